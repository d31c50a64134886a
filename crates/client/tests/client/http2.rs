//! Peers that take few streams at once, or replace their connections.

use std::time::Duration;

use bytes::Bytes;
use http::Response;
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use versia_client::{Client, Options};

use crate::peer::{domain, entity, host, identity, signer};

#[derive(Clone, Copy)]
struct Habits {
    streams: u32,
    /// It says GOAWAY after so many.
    requests_per_connection: usize,
    latency: Duration,
}

async fn client_of(habits: Habits, timeout: Duration) -> Client {
    let ((certificate, tls), listener) = (identity("h2"), TcpListener::bind("127.0.0.1:0").await.unwrap());
    let addresses = [(domain(), listener.local_addr().unwrap())].into();
    tokio::spawn(async move {
        while let Ok((stream, _)) = listener.accept().await {
            stream.set_nodelay(true).unwrap();
            let handshake = tls.accept(stream);
            tokio::spawn(async move {
                let mut builder = h2::server::Builder::new();
                let connection = builder.max_concurrent_streams(habits.streams).handshake(handshake.await.ok()?);
                let mut connection = connection.await.ok()?;
                for taken in 0.. {
                    if taken == habits.requests_per_connection {
                        connection.graceful_shutdown();
                    }
                    let (request, mut respond) = connection.accept().await?.ok()?;
                    tokio::spawn(async move {
                        if taken >= habits.requests_per_connection {
                            respond.send_reset(h2::Reason::REFUSED_STREAM);
                            return None;
                        }
                        let mut body = request.into_body();
                        while body.data().await.is_some() {}
                        tokio::time::sleep(habits.latency).await;
                        let mut answer = respond.send_response(Response::new(()), false).ok()?;
                        answer.send_data(Bytes::from_static(br#"{"versions":[]}"#), true).ok()
                    });
                }
                Some(())
            });
        }
    });
    Client::new(Options { root_certificates: vec![certificate], addresses, timeout, ..Options::default() }).unwrap()
}

/// Makes so many deliveries and as many fetches, all at once, and returns the errors.
async fn failures(client: &Client, count: usize) -> Vec<String> {
    let mut requests = JoinSet::new();
    for _ in 0..count {
        let (sender, fetcher) = (client.clone(), client.clone());
        requests.spawn(async move { sender.send(&signer("local.test"), &host(), &entity()).await.err() });
        requests.spawn(async move { fetcher.versions(&host()).await.err() });
    }
    requests.join_all().await.into_iter().flatten().map(|error| error.to_string()).collect()
}

#[tokio::test]
async fn a_graceful_goaway_fails_no_request() {
    for (streams, requests_per_connection) in [(100, 5), (100, 1), (1, 3)] {
        let habits = Habits { streams, requests_per_connection, latency: Duration::from_millis(5) };
        assert_eq!(failures(&client_of(habits, Duration::from_secs(60)).await, 30).await, [""; 0]);
    }
}

#[tokio::test]
async fn a_wait_for_a_stream_is_not_part_of_the_time_limit() {
    let habits = Habits { streams: 1, requests_per_connection: usize::MAX, latency: Duration::from_millis(150) };
    assert_eq!(failures(&client_of(habits, Duration::from_secs(3)).await, 30).await, [""; 0]);
}

#[tokio::test]
async fn a_peer_that_takes_nothing_or_never_answers_is_a_failure() {
    let refusing = Habits { streams: 100, requests_per_connection: 0, latency: Duration::ZERO };
    assert_eq!(failures(&client_of(refusing, Duration::from_secs(60)).await, 1).await.len(), 2);

    let hanging = Habits { streams: 1, requests_per_connection: usize::MAX, latency: Duration::from_secs(3600) };
    let errors = failures(&client_of(hanging, Duration::from_millis(500)).await, 3).await;
    assert!(errors.len() == 6 && errors.iter().all(|error| error.contains("timed out")), "{errors:?}");
}
