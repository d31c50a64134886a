//! Getting a certificate from Pebble, the test server of Let's Encrypt.

use std::{fs, path::PathBuf, process::Stdio};

use tokio::{
    net::UdpSocket,
    process::{Child, Command},
};

use crate::support::*;

/// Answers every DNS question for an IPv4 address with 127.0.0.1, and any other with nothing.
async fn resolve_to_loopback(socket: UdpSocket) {
    const HEADER: usize = 12;
    /// The question's name, type A, class IN, one minute, and four bytes of address.
    const LOOPBACK: [u8; 16] = [0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 60, 0, 4, 127, 0, 0, 1];
    let mut query = [0; 512];
    while let Ok((_, asker)) = socket.recv_from(&mut query).await {
        let name_end = HEADER + memchr::memchr(0, &query[HEADER..]).unwrap() + 1;
        let wants_ipv4 = query[name_end..name_end + 2] == [0, 1];
        let flags_and_counts = [0x85, 0x80, 0, 1, 0, wants_ipv4.into(), 0, 0, 0, 0];
        let record: &[u8] = if wants_ipv4 { &LOOPBACK } else { &[] };
        let answer = [&query[..2], &flags_and_counts, &query[HEADER..name_end + 4], record].concat();
        socket.send_to(&answer, asker).await.unwrap();
    }
}

/// Pebble, and a node that is set to order from it.
struct Trial {
    node: Node,
    pebble: Child,
    _ports: [Port; 3],
}

/// `reachable` is whether Pebble's validation finds the node.
async fn trial(world: &World, reachable: bool) -> Trial {
    let mut a = Node::prepare(world, "a.test").await;
    let (directory, management, unused) = (Port::reserve(), Port::reserve(), Port::reserve());
    let leaf = world.authority.issue("127.0.0.1");
    let settings = json!({ "pebble": {
        "listenAddress": directory.address,
        "managementListenAddress": management.address,
        "certificate": "pebble.pem",
        "privateKey": "pebble.key",
        "tlsPort": if reachable { a.address() } else { unused.address }.port(),
        "httpPort": unused.address.port(),
    }});
    for (name, text) in
        [("pebble.json", settings.to_string()), ("pebble.pem", leaf.certificate), ("pebble.key", leaf.key)]
    {
        fs::write(a.path(name), text).unwrap();
    }
    let dns = UdpSocket::bind("127.0.0.1:0").await.unwrap();
    let pebble = Command::new("pebble")
        .args(["-config", "pebble.json", "-dnsserver", &dns.local_addr().unwrap().to_string()])
        .envs([("PEBBLE_VA_NOSLEEP", "1"), ("PEBBLE_WFE_NONCEREJECT", "5")])
        .current_dir(a.path(""))
        .stdout(Stdio::null())
        .kill_on_drop(true)
        .spawn()
        .expect("pebble on the PATH");
    tokio::spawn(resolve_to_loopback(dns));

    let client = tls::client(&world.authority.pem(), "127.0.0.1", directory.address);
    let answer_of = async |url: &str| wait_for("pebble", async || Reply::attempt(client.get(url)).await.ok()).await;
    let directory_url = format!("https://{}/dir", directory.address);
    answer_of(&directory_url).await.expect(200);
    a.trust(answer_of(&format!("https://{}/roots/0", management.address)).await.text());

    a.configure(
        json!({ "tls.mode": "acme", "tls.acme_directory": directory_url, "tls.acme_contact": ["admin@a.test"] }),
    );
    Trial { node: a, pebble, _ports: [directory, management, unused] }
}

/// The file in the node's ACME folder whose name starts like this.
fn kept_file(node: &Node, start: &str) -> PathBuf {
    let mut files = fs::read_dir(node.path("data/acme")).unwrap().map(Result::unwrap);
    files.find(|file| file.file_name().to_string_lossy().starts_with(start)).expect(start).path()
}

async fn logs(node: &Node, words: &str) {
    eventually(words, async || node.log().contains(words)).await;
}

#[tokio::test]
#[ignore = "needs pebble"]
async fn a_certificate_is_ordered_by_tls_alpn_and_kept_across_restarts() {
    let world = World::new();
    let Trial { node: a, pebble, .. } = &mut trial(&world, true).await;
    a.start().await;
    a.visit("/.well-known/versia").await.expect(200);

    pebble.kill().await.unwrap();
    a.restart().await;
    a.visit("/.well-known/versia").await.expect(200);
}

#[tokio::test]
#[ignore = "needs pebble"]
async fn empty_and_damaged_files_are_named_and_replaced() {
    let world = World::new();
    let Trial { node: a, .. } = &mut trial(&world, true).await;
    a.start().await;
    for kept_bytes in [0, 20] {
        a.stop().await;
        let files = ["cached_account", "cached_cert", "orders"].map(|start| kept_file(a, start));
        for file in &files {
            fs::write(file, &fs::read(file).unwrap()[..kept_bytes]).unwrap();
        }
        a.start().await;
        assert!(files.iter().all(|file| a.log().contains(&*file.file_name().unwrap().to_string_lossy())));
    }
}

#[tokio::test]
#[ignore = "needs pebble"]
async fn a_restart_does_not_hasten_the_order_after_a_failed_validation() {
    let world = World::new();
    let Trial { node: a, .. } = &mut trial(&world, false).await;
    a.spawn(program(&["serve"]));
    logs(a, "port 443 of a.test must reach http.listen").await;
    a.kill();

    fs::remove_file(a.path("serve.log")).unwrap();
    a.spawn(program(&["serve"]));
    logs(a, "waiting before the next certificate order").await;
    assert!(!a.log().contains("validation failed"));
}

#[tokio::test]
async fn an_authority_that_never_answers_is_given_up_and_tried_again() {
    let (world, port) = (World::new(), Port::reserve());
    let (mut a, authority) = (Node::prepare(&world, "a.test").await, port.listen());
    a.configure(json!({ "tls.mode": "acme", "tls.acme_directory": format!("https://{}/dir", port.address) }));
    a.spawn(program(&["serve"]));
    let _unanswered = in_time("a first request", authority.accept()).await.unwrap();
    in_time("a second request", authority.accept()).await.unwrap();
    assert!(a.log().contains("did not answer within"));
}
