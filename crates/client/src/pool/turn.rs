//! Sending one request, and sending it again where that is safe.

use std::error::Error as _;
use std::sync::Arc;

use bytes::Bytes;
use http::Request;
use http_body_util::Full;

use super::connections::Connections;
use super::dial::Dialer;
use super::queue::{Place, was_not_processed};
use super::{Purpose, Response};
use crate::Error;

/// The right to have one request in flight to a host.
pub(crate) struct Turn<'a> {
    pub(super) dialer: &'a Dialer,
    pub(super) connections: Arc<Connections>,
    pub(super) place: Place,
}

impl Turn<'_> {
    /// `request` is called for each try, and its URI is a path.
    pub async fn send(self, request: impl Fn() -> Request<Bytes>) -> Result<Response, Error> {
        let Self { dialer, connections, mut place } = self;
        let mut has_broken = false;
        // Ends because `Place::repeat` counts its repeats, and only one try follows a broken connection.
        loop {
            // If one idle connection was closed, the next may well be too.
            let open = if has_broken { None } else { connections.take() };
            let was_open = open.is_some();
            let mut connection = match open {
                Some(connection) => connection,
                None => {
                    let connected = place.in_time(Box::pin(connections.connect(dialer, &place))).await;
                    place.go_to_back();
                    connected.ok_or_else(|| Error::connect_timeout(connections.name()))??
                }
            };
            let request = request().map(Full::new);
            let may_arrive_twice = connections.purpose == Purpose::Delivery || request.method().is_safe();
            let error = match place.in_time(connections.send(&mut connection, request)).await {
                Some(Ok(response)) => {
                    place.note_answer(response.version());
                    return Ok(Response::new(response, connection, connections, place));
                }
                Some(Err(error)) => error,
                None => {
                    // An HTTP/2 connection that has silently died would otherwise be used for later requests.
                    connections.forget(&connection);
                    return Err(Error::request_timeout(connections.name()));
                }
            };
            let http2 = error.source().and_then(|cause| cause.downcast_ref::<h2::Error>());
            let is_of_one_stream = http2.is_some_and(h2::Error::is_reset);
            if !is_of_one_stream {
                connections.forget(&connection);
            }
            let may_repeat = if was_not_processed(&error) {
                place.repeat().await
            } else {
                // The peer may have been closing it for being idle.
                has_broken = true;
                was_open && may_arrive_twice && !is_of_one_stream
            };
            if !may_repeat {
                return Err(Error::from_request(connections.name(), &error));
            }
        }
    }
}
