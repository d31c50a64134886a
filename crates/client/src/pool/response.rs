//! Reading a response's body, within its request's time and a size limit.

use std::sync::Arc;

use http::response::Parts;
use http_body_util::BodyExt;
use hyper::body::{Body, Incoming};

use super::connections::Connections;
use super::dial::Connection;
use super::queue::Place;
use crate::{Answer, Error, RawResponse};

/// Enough for a problem document that lists many faults.
const MAX_ANSWER_BODY: usize = 64 * 1024;

/// A response whose head has arrived. An HTTP/1.1 connection is closed unless the body is read to its end.
pub(crate) struct Response {
    pub head: Parts,
    body: Incoming,
    connection: Connection,
    connections: Arc<Connections>,
    place: Place,
}

impl Response {
    pub(super) fn new(
        response: http::Response<Incoming>,
        connection: Connection,
        connections: Arc<Connections>,
        place: Place,
    ) -> Self {
        let (head, body) = response.into_parts();
        Self { head, body, connection, connections, place }
    }

    /// Reads the whole body, and gives up as soon as it is known to be over `limit`.
    pub async fn read_all(self, limit: usize) -> Result<RawResponse, Error> {
        if self.body.size_hint().lower() > limit as u64 {
            return Err(Error::TooLarge);
        }
        let mut body = Vec::new();
        let (head, ended) = self.read(&mut body, limit).await;
        ended?;
        Ok(RawResponse {
            status: head.status.as_u16(),
            version: head.version,
            headers: head.headers,
            body: body.into(),
        })
    }

    /// Reads a response whose status is what counts: a broken or endless body does not change it.
    pub async fn read_answer(self) -> Answer {
        let mut body = Vec::new();
        let (head, _) = self.read(&mut body, MAX_ANSWER_BODY).await;
        Answer::new(head.status, head.version, &head.headers, &body)
    }

    /// Leaves in `bytes` what it could read, however it ends.
    async fn read(mut self, bytes: &mut Vec<u8>, limit: usize) -> (Parts, Result<(), Error>) {
        let peer = self.connections.name();
        let reading = async {
            while let Some(frame) = self.body.frame().await {
                let data = frame.map_err(|error| Error::from_request(peer, &error))?.into_data().unwrap_or_default();
                let room = limit - bytes.len();
                bytes.extend_from_slice(&data[..data.len().min(room)]);
                if data.len() > room {
                    return Err(Error::TooLarge);
                }
            }
            Ok(())
        };
        let ended = self.place.in_time(reading).await.unwrap_or_else(|| {
            self.place.forget_answer();
            self.connections.forget(&self.connection);
            Err(Error::request_timeout(peer))
        });
        if ended.is_ok() {
            self.connections.give_back(self.connection);
        }
        (self.head, ended)
    }
}
