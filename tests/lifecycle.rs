//! Being stopped and being killed.

use futures_util::future::join_all;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
    process::Command,
};

use crate::support::{entities::*, *};

#[tokio::test]
async fn what_was_acknowledged_or_queued_survives_a_kill() {
    let world = World::new();
    let (mut a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let metadata = a.visit("/.versia/v0.6/instance").await.body;
    let for_absent_peer = a.user("alice").await.note(json!({ "mentions": ["q.test:pat"] })).await;
    let notes: Vec<_> = (0..50).map(|number| note(&format!("n{number}"))).collect();
    join_all(notes.iter().map(|note| p.send(&a, note))).await;

    a.kill();
    let q = world.peer("q.test").await;
    a.start().await;
    assert_eq!(a.list("/entities?type=Note&domain=p.test").await.len(), notes.len());
    assert_eq!(a.visit("/.versia/v0.6/instance").await.body, metadata);
    q.awaits(json!({ "id": id_of(&for_absent_peer) })).await;
}

#[tokio::test]
async fn a_shutdown_answers_the_request_under_way_and_ends_event_streams() {
    let world = World::new();
    let mut a = world.node_with("a.test", json!({ "tls.mode": "proxy" })).await;
    let mut events = a.events(None).await;
    let body = json!({ "type": "User", "id": "late", "username": "late" }).to_string();
    let head = format!(
        "POST /node/v1/entities HTTP/1.1\r\nHost: a.test\r\nAuthorization: Bearer {}\r\n\
         Content-Length: {}\r\nExpect: 100-continue\r\n\r\n",
        a.token,
        body.len(),
    );
    let mut stream = TcpStream::connect(a.address()).await.unwrap();
    stream.write_all(head.as_bytes()).await.unwrap();
    let mut go_on = *b"HTTP/1.1 ... Continue\r\n\r\n";
    in_time("the request to be taken up", stream.read_exact(&mut go_on)).await.unwrap();

    a.terminate().await;
    assert!(events.next().await.is_none());
    stream.write_all(body.as_bytes()).await.unwrap();
    let mut answer = String::new();
    in_time("the answer", stream.read_to_string(&mut answer)).await.unwrap();
    assert!(answer.starts_with("HTTP/1.1 201"), "{answer}");
    assert!(a.ended().await.success());

    a.start().await;
    assert!(a.has("User", "late").await);
}

#[tokio::test]
async fn a_hangup_does_not_end_the_node() {
    let world = World::new();
    let mut a = world.node("a.test").await;
    run(Command::new("sh").args(["-c", r#"kill -HUP "$0""#, &a.pid()]), b"").await.success();
    a.user("alice").await;
    a.stop().await;
}
