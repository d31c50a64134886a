//! More requests for one host than may be in flight.

use versia_client::Error;
use versia_client::paths::{INBOX, VERSIONS};

use crate::holding_peer::{HoldingPeer, burst, request};

#[tokio::test]
async fn a_host_gets_32_requests_at_once_and_no_more_connections() {
    for (protocol, connections) in [("http/1.1", 32), ("h2", 1)] {
        for path in [INBOX, VERSIONS] {
            let peer = HoldingPeer::speaking(protocol).await;
            peer.change(|state| state.held_paths = vec![path]);
            let requests = burst(&peer.client, path, 100);
            peer.wait_for(|state| state.in_flight >= 32).await;
            peer.change(|state| state.held_paths.clear());
            requests.join_all().await.into_iter().for_each(Result::unwrap);

            let state = peer.state.borrow();
            assert_eq!(
                (state.requests, state.most_in_flight, state.opened),
                (100, 32, connections),
                "{protocol} {path}"
            );
        }
    }
}

#[tokio::test]
async fn deliveries_and_fetches_do_not_wait_for_each_other() {
    for protocol in ["http/1.1", "h2"] {
        for (held, other) in [(INBOX, VERSIONS), (VERSIONS, INBOX)] {
            let peer = HoldingPeer::speaking(protocol).await;
            peer.change(|state| state.held_paths = vec![held]);
            let mut backlog = burst(&peer.client, held, 40);
            peer.wait_for(|state| state.in_flight >= 32).await;
            request(peer.client.clone(), other).await.unwrap();
            assert!(backlog.try_join_next().is_none());
        }
    }
}

#[tokio::test]
async fn a_request_that_is_dropped_gives_up_its_turn() {
    for protocol in ["http/1.1", "h2"] {
        let peer = HoldingPeer::speaking(protocol).await;
        peer.change(|state| state.held_paths = vec![VERSIONS]);
        let mut dropped = burst(&peer.client, VERSIONS, 40);
        peer.wait_for(|state| state.in_flight >= 32).await;
        dropped.shutdown().await;
        peer.change(|state| state.held_paths.clear());
        request(peer.client.clone(), VERSIONS).await.unwrap();
    }
}

#[tokio::test]
async fn a_pause_holds_back_the_fetches_that_wait_for_a_turn() {
    let peer = HoldingPeer::speaking("h2").await;
    peer.change(|state| {
        state.held_paths = vec![VERSIONS];
        state.headers = vec![("ratelimit-remaining", "0"), ("ratelimit-reset", "3600")];
    });
    let fetches = burst(&peer.client, VERSIONS, 40);
    peer.wait_for(|state| state.in_flight >= 32).await;
    peer.change(|state| state.held_paths.clear());
    let outcomes = fetches.join_all().await;
    assert_eq!(outcomes.iter().filter(|outcome| matches!(outcome, Err(Error::Status { status: 429, .. }))).count(), 8);
    assert_eq!(peer.state.borrow().requests, 32);
}
