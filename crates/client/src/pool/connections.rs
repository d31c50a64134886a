//! The open connections to one host, for one purpose.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bytes::Bytes;
use http::header::HOST;
use http::uri::{Authority, Scheme};
use http::{HeaderValue, Request, Response, Uri};
use http_body_util::Full;
use hyper::body::Incoming;
use parking_lot::Mutex;
use tokio::time::Instant;
use url::Url;

use super::Purpose;
use super::dial::{Connection, Dialer};
use super::queue::{Place, Queue, TURNS};
use crate::Error;

#[derive(Debug)]
pub(super) struct Connections {
    pub purpose: Purpose,
    pub queue: Arc<Queue>,
    url: Url,
    authority: Authority,
    host_header: HeaderValue,
    /// The HTTP/2 connection, or the HTTP/1.1 ones that are not in use, each with when it last brought an answer.
    open: Mutex<Vec<(Connection, Instant)>>,
    /// Until this is known, connections are opened one at a time, since one may serve every request.
    speaks_http1: AtomicBool,
    dialing: tokio::sync::Mutex<()>,
}

impl Connections {
    pub fn new(purpose: Purpose, url: Url) -> Result<Self, Error> {
        let (Ok(authority), Ok(host_header)) = (url.authority().parse(), url.authority().parse()) else {
            return Err(Error::Refused(format!("{} is not a usable host", url.authority())));
        };
        Ok(Self {
            purpose,
            queue: Arc::default(),
            url,
            authority,
            host_header,
            open: Mutex::default(),
            speaks_http1: false.into(),
            dialing: ().into(),
        })
    }

    /// The host without its port.
    pub fn name(&self) -> &str {
        self.authority.host()
    }

    pub fn take(&self) -> Option<Connection> {
        let mut open = self.open.lock();
        while let Some((connection, answered_at)) = open.pop() {
            if self.is_usable(&connection, answered_at) {
                if let Connection::Http2(handle) = &connection {
                    open.push((Connection::Http2(handle.clone()), answered_at));
                }
                return Some(connection);
            }
        }
        None
    }

    /// For a connection whose response was read to its end.
    pub fn give_back(&self, connection: Connection) {
        if matches!(connection, Connection::Http1(_)) {
            self.keep(connection);
        } else if let Some((_, answered_at)) = self.open.lock().iter_mut().find(|(open, _)| open.is(&connection)) {
            *answered_at = Instant::now();
        }
    }

    /// Keeps later requests off an HTTP/2 connection. Those that are on it go on.
    pub fn forget(&self, connection: &Connection) {
        self.open.lock().retain(|(open, _)| !open.is(connection));
    }

    /// Returns how many are left.
    pub fn close_idle(&self) -> usize {
        let mut open = self.open.lock();
        open.retain(|(connection, answered_at)| self.is_usable(connection, *answered_at));
        open.len()
    }

    pub async fn connect(&self, dialer: &Dialer, place: &Place) -> Result<Connection, Error> {
        let was_unknown = !self.speaks_http1.load(Relaxed);
        let alone = Some(self.dialing.lock().await).filter(|_| !self.speaks_http1.load(Relaxed));
        if was_unknown && alone.is_none() {
            // It has waited for the first connection to open, and has its own still to dial.
            place.restart_time();
        }
        if let Some(opened_meanwhile) = alone.as_ref().and_then(|_| self.take()) {
            return Ok(opened_meanwhile);
        }
        let connection = dialer.dial(&self.url).await?;
        self.speaks_http1.store(matches!(connection, Connection::Http1(_)), Relaxed);
        if let Connection::Http2(handle) = &connection {
            self.keep(Connection::Http2(handle.clone()));
        }
        Ok(connection)
    }

    /// The request's URI is a path. The host is added here, since each version of HTTP has its own place for it.
    pub async fn send(
        &self,
        connection: &mut Connection,
        mut request: Request<Full<Bytes>>,
    ) -> hyper::Result<Response<Incoming>> {
        match connection {
            Connection::Http1(handle) => {
                request.headers_mut().insert(HOST, self.host_header.clone());
                handle.ready().await?;
                handle.send_request(request).await
            }
            Connection::Http2(handle) => {
                let mut uri = std::mem::take(request.uri_mut()).into_parts();
                (uri.scheme, uri.authority) = (Some(Scheme::HTTPS), Some(self.authority.clone()));
                *request.uri_mut() = Uri::from_parts(uri).expect("it has a scheme, a host and a path");
                (**handle).clone().send_request(request).await
            }
        }
    }

    fn keep(&self, connection: Connection) {
        let mut open = self.open.lock();
        if open.len() < TURNS {
            open.push((connection, Instant::now()));
        }
    }

    fn is_usable(&self, connection: &Connection, answered_at: Instant) -> bool {
        !connection.is_closed() && answered_at.elapsed() < self.purpose.idle_timeout()
    }
}
