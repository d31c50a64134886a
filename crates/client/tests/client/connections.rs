//! Connections that end, by the peer's doing or the client's.

use std::time::Duration;

use versia_client::Error;
use versia_client::paths::{INBOX, VERSIONS};

use crate::holding_peer::{HoldingPeer, burst, request};
use crate::peer::{assert_fails, host};

#[tokio::test]
async fn a_peer_that_closes_after_each_answer_fails_no_request() {
    for path in [INBOX, VERSIONS] {
        let peer = HoldingPeer::speaking("http/1.1").await;
        peer.change(|state| state.headers = vec![("connection", "close")]);
        burst(&peer.client, path, 100).join_all().await.into_iter().for_each(Result::unwrap);
        assert_eq!(peer.state.borrow().requests, 100);
    }
}

#[tokio::test]
async fn a_request_is_sent_once_more_if_an_open_connection_breaks() {
    for path in [INBOX, VERSIONS] {
        let peer = HoldingPeer::speaking("http/1.1").await;
        for (hang_ups, succeeds, requests) in [(0, true, 1), (1, true, 3), (9, false, 5)] {
            peer.change(|state| state.hang_ups = hang_ups);
            assert_eq!(request(peer.client.clone(), path).await.is_ok(), succeeds);
            assert_eq!(peer.state.borrow().requests, requests);
        }
    }
}

#[tokio::test]
async fn a_message_never_arrives_twice() {
    let peer = HoldingPeer::speaking("http/1.1").await;
    peer.client.message(&host(), "first").await.unwrap();
    peer.change(|state| state.hang_ups = 1);
    assert_fails!(peer.client.message(&host(), "second").await, Error::Network(_));
    assert_eq!(peer.state.borrow().requests, 2);
}

#[tokio::test]
async fn an_idle_connection_is_closed_and_sooner_after_a_fetch() {
    for protocol in ["http/1.1", "h2"] {
        let peer = HoldingPeer::speaking(protocol).await;
        for path in [INBOX, VERSIONS] {
            request(peer.client.clone(), path).await.unwrap();
        }
        for (seconds, closed) in [(6, 1), (30, 2)] {
            tokio::time::pause();
            tokio::time::advance(Duration::from_secs(seconds)).await;
            tokio::time::resume();
            peer.wait_for(|state| state.closed == closed).await;
        }
    }
}
