use std::io::ErrorKind;
use std::net::TcpListener;
use std::time::Duration;

use http::Version;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use versia_client::{Client, Error, Options, paths};
use versia_entity::Host;
use wiremock::ResponseTemplate;

use crate::peer::{DOMAIN, Peer, assert_fails, domain, entity, host, identity, signer};

#[tokio::test]
async fn speaks_http2_and_falls_back() {
    for (protocol, version) in [("h2", Version::HTTP_2), ("http/1.1", Version::HTTP_11)] {
        let peer = Peer::speaking(protocol).await;
        let response = peer.client().get(&host(), "/", "*/*", None).await.unwrap();
        assert_eq!((response.status, response.version), (404, version));
    }
}

#[tokio::test]
async fn loopback_is_never_dialled_unless_configured() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let port = listener.local_addr().unwrap().port();
    let client = Client::new(Options::default()).unwrap();
    for name in ["127.0.0.1", "[::ffff:127.0.0.1]", "localhost"] {
        let host = Host::parse(&format!("{name}:{port}")).unwrap();
        assert_fails!(client.versions(&host).await, Error::Refused(_));
        assert_fails!(client.send(&signer("local.test"), &host, &entity()).await, Error::Refused(_));
    }
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}

#[tokio::test]
async fn a_configured_domain_is_dialled_on_its_configured_port_only() {
    let peer = Peer::speaking("http/1.1").await;
    let other = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = Host::parse(&format!("{DOMAIN}:{}", other.local_addr().unwrap().port())).unwrap();
    peer.client().get(&host, "/", "*/*", None).await.unwrap();
    peer.client().send(&signer("local.test"), &host, &entity()).await.unwrap();
    let requests = peer.requests().await;
    assert_eq!([&requests[0].headers["host"], &requests[1].headers["host"]], [DOMAIN; 2]);
}

#[tokio::test]
async fn a_redirect_is_not_followed() {
    let peer = Peer::start().await;
    peer.serve(paths::VERSIONS, ResponseTemplate::new(302).insert_header("location", "/elsewhere")).await;
    assert_fails!(peer.client().versions(&host()).await, Error::Status { status: 302, .. });
    assert_eq!(peer.requests().await.len(), 1);
}

#[tokio::test]
async fn an_oversize_body_is_refused_with_or_without_a_length() {
    let peer = Peer::speaking("http/1.1").await;
    let get = async |limit| peer.client_with(|options| options.max_body = limit).get(&host(), "/", "*/*", None).await;
    let sized = ResponseTemplate::new(200).set_body_bytes(vec![b' '; 100]);
    for response in [sized.clone(), sized.insert_header("transfer-encoding", "chunked")] {
        peer.serve("/", response).await;
        assert_eq!(get(100).await.unwrap().body.len(), 100);
        assert_fails!(get(99).await, Error::TooLarge);
    }
}

#[tokio::test]
async fn a_hanging_peer_times_out() {
    let peer = Peer::start().await;
    peer.serve(paths::VERSIONS, ResponseTemplate::new(200).set_delay(Duration::from_secs(3600))).await;
    let client = peer.client_with(|options| options.timeout = Duration::from_millis(100));
    let error = client.versions(&host()).await.unwrap_err();
    assert!(error.is_temporary() && error.to_string().contains("timed out"), "{error}");
}

#[tokio::test]
async fn a_body_that_stalls_times_out_and_changes_no_status() {
    let ((certificate, tls), listener) =
        (identity("http/1.1"), tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap());
    let addresses = [(domain(), listener.local_addr().unwrap())].into();
    tokio::spawn(async move {
        let mut stalled = Vec::new();
        while let Ok((stream, _)) = listener.accept().await {
            let mut stream = tls.accept(stream).await.unwrap();
            stream.read_u8().await.unwrap();
            stream.write_all(b"HTTP/1.1 503 Busy\r\ncontent-length: 99\r\n\r\nlater").await.unwrap();
            stalled.push(stream);
        }
    });
    let timeout = Duration::from_secs(2);
    let client =
        Client::new(Options { root_certificates: vec![certificate], addresses, timeout, ..Options::default() });
    let (client, host) = (client.unwrap(), host());
    let (whole, refusal) = tokio::join!(client.get(&host, "/", "*/*", None), client.versions(&host));
    assert_fails!(whole, Error::Network(reason) if reason.contains("timed out"));
    assert_fails!(refusal, Error::Status { status: 503, detail, .. } if detail == "later");
}

#[tokio::test]
async fn a_path_is_escaped_and_the_client_names_itself() {
    for protocol in ["h2", "http/1.1"] {
        let peer = Peer::speaking(protocol).await;
        let client = peer.client_with(|options| options.user_agent = "tester".into());
        client.get(&host(), "/a b/é?c=d e#f", "text/plain", None).await.unwrap();
        let request = &peer.requests().await[0];
        assert_eq!((request.url.path(), request.url.query()), ("/a%20b/%C3%A9", Some("c=d%20e")));
        assert_eq!([&request.headers["user-agent"], &request.headers["accept"]], ["tester", "text/plain"]);
    }
}

#[tokio::test]
async fn an_untrusted_certificate_is_named_as_the_cause() {
    let peer = Peer::start().await;
    let client = peer.client_with(|options| options.root_certificates.clear());
    assert_fails!(client.versions(&host()).await, Error::Network(reason) if reason.contains("certificate"));
}
