//! Limits on rates, connections and time.

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use crate::support::{entities::*, *};

/// Sends some bytes, and returns all that the node says before it closes the connection.
async fn send_and_stall(node: &Node, bytes: &str) -> String {
    let (mut stream, mut answer) = (TcpStream::connect(node.address()).await.unwrap(), Vec::new());
    stream.write_all(bytes.as_bytes()).await.unwrap();
    // A reset closes it as well.
    let _ = in_time("the node to hang up", stream.read_to_end(&mut answer)).await;
    String::from_utf8_lossy(&answer).into()
}

#[tokio::test]
async fn only_its_own_verified_requests_count_against_a_peer() {
    let world = World::new();
    let a = world.node_with("a.test", json!({ "limits.requests_per_minute": 3 })).await;
    let (p, q) = tokio::join!(world.peer("p.test"), world.peer("q.test"));

    for _ in 0..5 {
        let altered = p.delivery(&a, "{}", versia_crypto::unix_now()).body("[]");
        Reply::to(altered).await.expect(401);
    }
    for id in ["one", "two", "three"] {
        p.send(&a, &note(id)).await;
    }
    let refused = p.offer(&a, &note("four")).await;
    refused.expect(429);
    assert_eq!(["ratelimit-limit", "ratelimit-remaining"].map(|name| refused.header(name)), ["3", "0"]);
    assert!((1..=60).contains(&refused.header("retry-after").parse::<u64>().unwrap()));
    q.send(&a, &note("one")).await;
}

#[tokio::test]
async fn only_a_trusted_proxy_names_the_address_that_a_request_counts_against() {
    let world = World::new();
    let settings = |proxies: Value| json!({ "tls.mode": "proxy", "http.trusted_proxies": proxies, "limits.requests_per_minute": 100, "limits.unsigned_per_minute": 2 });
    let (trusting, wary) = tokio::join!(
        world.node_with("a.test", settings(json!(["127.0.0.1"]))),
        world.node_with("b.test", settings(json!([])))
    );

    for (node, expected) in [(&trusting, [200, 200, 429, 200]), (&wary, [200, 200, 429, 429])] {
        for (client, status) in ["192.0.2.1", "192.0.2.1", "192.0.2.1", "192.0.2.2"].into_iter().zip(expected) {
            let request = node.http.get(node.url("/.well-known/versia")).header("x-forwarded-for", client);
            Reply::to(request).await.expect(status);
        }
    }
}

#[tokio::test]
async fn messages_and_first_key_fetches_have_limits_of_their_own() {
    let world = World::new();
    let limits =
        json!({ "limits.requests_per_minute": 100, "limits.messages_per_minute": 1, "limits.new_peers_per_minute": 1 });
    let (a, p, q) = tokio::join!(world.node_with("a.test", limits), world.peer("p.test"), world.peer("q.test"));

    for status in [202, 429] {
        Reply::to(a.http.post(a.url("/.versia/v0.6/messaging")).body("Hello")).await.expect(status);
    }
    p.send(&a, &note("n")).await;
    q.offer(&a, &note("n")).await.expect(429);
    assert!(q.server.received_requests().await.unwrap().is_empty());
}

#[tokio::test]
async fn a_stalled_handshake_header_or_body_is_cut_off() {
    let world = World::new();
    let hurried = json!({ "limits.header_timeout": "2s", "limits.body_timeout": "1s" });
    let plain = world.node_with("a.test", hurried.clone().with(json!({ "tls.mode": "proxy" })));
    let (plain, encrypted) = tokio::join!(plain, world.node_with("b.test", hurried));

    let start = format!("POST {INBOX} HTTP/1.1\r\nHost: a.test\r\n");
    let with_some_body = format!("{start}Content-Length: 100\r\n\r\n{{");
    let (handshake, header, body) = tokio::join!(
        send_and_stall(&encrypted, ""),
        send_and_stall(&plain, &start),
        send_and_stall(&plain, &with_some_body)
    );
    assert_eq!(handshake, "");
    assert!(header.is_empty() || header.starts_with("HTTP/1.1 408"), "{header}");
    assert!(body.starts_with("HTTP/1.1 408"), "{body}");
}

#[tokio::test]
async fn the_header_timeout_spares_an_idle_connection_but_not_its_next_header() {
    let world = World::new();
    let a = world.node_with("a.test", json!({ "tls.mode": "proxy", "limits.header_timeout": "2s" })).await;
    let mut kept = TcpStream::connect(a.address()).await.unwrap();
    let mut ask = async || {
        kept.write_all(b"HEAD /health HTTP/1.1\r\nHost: a.test\r\n\r\n").await.unwrap();
        let mut head = Vec::new();
        while !head.ends_with(b"\r\n\r\n") {
            head.push(in_time("an answer", kept.read_u8()).await.unwrap());
        }
        assert!(head.starts_with(b"HTTP/1.1 200"));
    };
    ask().await;
    // Another connection's end shows that the timeout has passed.
    assert_eq!(send_and_stall(&a, "").await, "");
    ask().await;

    kept.write_all(b"GET /hea").await.unwrap();
    assert!(in_time("the node to hang up", kept.read_u8()).await.is_err());
}

#[tokio::test]
async fn one_address_gets_only_so_many_connections() {
    let world = World::new();
    let limits =
        json!({ "http.trusted_proxies": [], "limits.connections_per_address": 2, "limits.header_timeout": "1h" });
    let a = world.node_with("a.test", limits).await;
    let connections = async || a.metrics().await["versia_connections"];
    eventually_eq(1, &connections).await;

    let second = TcpStream::connect(a.address()).await.unwrap();
    eventually_eq(2, &connections).await;
    assert_eq!(send_and_stall(&a, "").await, "");
    drop(second);
    eventually_eq(1, &connections).await;
}
