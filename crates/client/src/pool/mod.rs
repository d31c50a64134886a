//! The connections that deliveries go over: never more to a host than it has requests in flight.
//!
//! reqwest's pool starts a connection for each request that finds none idle, and goes on with it even when another
//! comes free first. Under load that floods an HTTP/1.1 peer that is slow to accept with thousands of them.

pub mod dial;
pub mod queue;

use std::collections::HashMap;
use std::error::Error as _;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::time::Duration;

use bytes::Bytes;
use http::header::HOST;
use http::uri::PathAndQuery;
use http::{HeaderMap, HeaderValue, Method, Request, Response, Uri};
use http_body_util::Full;
use hyper::body::Incoming;
use parking_lot::Mutex;
use tokio::time::Instant;
use url::Url;
use versia_entity::Host;

use self::dial::{Connection, Dialer};
use self::queue::{Queue, was_not_processed};
use crate::transport::{MAX_IDLE_PER_HOST, read_answer};
use crate::{Answer, Error, paths};

const IDLE_TIMEOUT: Duration = Duration::from_secs(30);
/// Beyond this, a new host takes the place of one that has no request in flight.
const KEPT_HOSTS: usize = 2048;
const SWEEP_EVERY: Duration = Duration::from_secs(5);

type Inboxes = Mutex<HashMap<Host, Arc<Inbox>>>;

#[derive(Debug)]
pub(crate) struct Pool {
    dialer: Dialer,
    inboxes: Arc<Inboxes>,
}

#[derive(Debug)]
struct Inbox {
    url: Url,
    uri: Uri,
    /// The HTTP/2 connection, or the HTTP/1.1 ones that are not in use, each with when it last was.
    open: Mutex<Vec<(Connection, Instant)>>,
    /// Until this is known, connections are opened one at a time, since one may serve every request.
    speaks_http1: AtomicBool,
    dialing: tokio::sync::Mutex<()>,
    queue: Arc<Queue>,
}

impl Pool {
    pub fn new(dialer: Dialer) -> Self {
        Self { dialer, inboxes: Arc::default() }
    }

    /// `headers` is called again if the request is repeated.
    pub async fn post(&self, host: &Host, headers: impl Fn() -> HeaderMap, body: &Bytes) -> Result<Answer, Error> {
        let inbox = self.inbox(host)?;
        let mut place = inbox.queue.join(self.dialer.options.timeout);
        let mut has_broken = false;
        loop {
            // If one idle connection was closed, the next may well be too.
            let open = if has_broken { None } else { inbox.take() };
            let was_open = open.is_some();
            let mut connection = match open {
                Some(connection) => connection,
                None => {
                    let connected = place.in_time(Box::pin(inbox.connect(&self.dialer))).await;
                    place.go_to_back();
                    connected.ok_or_else(|| Error::connect_timeout(host.name()))??
                }
            };
            let error = match place.in_time(inbox.send(&mut connection, headers(), body.clone())).await {
                Some(Ok(response)) => {
                    place.note_answer(response.version());
                    let (answer, is_complete) = read_answer(response, place.deadline()).await;
                    if is_complete && matches!(connection, Connection::Http1(_)) {
                        inbox.put(connection);
                    }
                    return Ok(answer);
                }
                Some(Err(error)) => error,
                None => {
                    // An HTTP/2 connection that has silently died would otherwise be used for every later request.
                    inbox.forget(&connection);
                    return Err(Error::request_timeout(host.name()));
                }
            };
            let http2 = error.source().and_then(|cause| cause.downcast_ref::<h2::Error>());
            let is_of_one_stream = http2.is_some_and(h2::Error::is_reset);
            if !is_of_one_stream {
                inbox.forget(&connection);
            }
            let may_repeat = if was_not_processed(&error) {
                place.repeat().await
            } else {
                // The peer may have been closing it for being idle. A delivery that arrives twice does no harm.
                has_broken = true;
                was_open && !is_of_one_stream
            };
            if !may_repeat {
                return Err(Error::from_request(host.name(), &error));
            }
        }
    }

    fn inbox(&self, host: &Host) -> Result<Arc<Inbox>, Error> {
        let mut inboxes = self.inboxes.lock();
        if let Some(inbox) = inboxes.get(host) {
            return Ok(inbox.clone());
        }
        let url = self.dialer.options.url(host, paths::INBOX)?;
        let uri = Uri::try_from(url.as_str()).map_err(|error| Error::Refused(format!("{url} is unusable: {error}")))?;
        if inboxes.is_empty() {
            tokio::spawn(sweep(Arc::downgrade(&self.inboxes)));
        }
        if inboxes.len() >= KEPT_HOSTS {
            inboxes.extract_if(|_, inbox| Arc::strong_count(inbox) == 1).next();
        }
        let inbox = Inbox {
            url,
            uri,
            open: Mutex::default(),
            speaks_http1: false.into(),
            dialing: ().into(),
            queue: Arc::default(),
        };
        Ok(inboxes.entry(host.clone()).or_insert(Arc::new(inbox)).clone())
    }
}

/// Closes idle connections, for as long as there are inboxes.
async fn sweep(inboxes: Weak<Inboxes>) {
    loop {
        tokio::time::sleep(SWEEP_EVERY).await;
        let Some(inboxes) = inboxes.upgrade() else { return };
        let mut inboxes = inboxes.lock();
        inboxes.retain(|_, inbox| {
            let mut open = inbox.open.lock();
            open.retain(|(_, used_at)| used_at.elapsed() < IDLE_TIMEOUT);
            !open.is_empty() || Arc::strong_count(inbox) > 1
        });
        if inboxes.is_empty() {
            return;
        }
    }
}

impl Inbox {
    fn take(&self) -> Option<Connection> {
        let mut open = self.open.lock();
        while let Some((connection, _)) = open.pop() {
            match &connection {
                Connection::Http1(handle) if !handle.is_closed() => return Some(connection),
                Connection::Http2(handle) if !handle.is_closed() => {
                    open.push((Connection::Http2(handle.clone()), Instant::now()));
                    return Some(connection);
                }
                _ => {}
            }
        }
        None
    }

    fn put(&self, connection: Connection) {
        let mut open = self.open.lock();
        if open.len() < MAX_IDLE_PER_HOST {
            open.push((connection, Instant::now()));
        }
    }

    fn forget(&self, connection: &Connection) {
        let Connection::Http2(failed) = connection else { return };
        self.open.lock().retain(|(open, _)| !matches!(open, Connection::Http2(handle) if Arc::ptr_eq(handle, failed)));
    }

    async fn connect(&self, dialer: &Dialer) -> Result<Connection, Error> {
        let turn = Some(self.dialing.lock().await).filter(|_| !self.speaks_http1.load(Relaxed));
        if let Some(opened_meanwhile) = turn.as_ref().and_then(|_| self.take()) {
            return Ok(opened_meanwhile);
        }
        let connection = dialer.dial(&self.url).await?;
        self.speaks_http1.store(matches!(connection, Connection::Http1(_)), Relaxed);
        if let Connection::Http2(handle) = &connection {
            self.put(Connection::Http2(handle.clone()));
        }
        Ok(connection)
    }

    async fn send(
        &self,
        connection: &mut Connection,
        headers: HeaderMap,
        body: Bytes,
    ) -> hyper::Result<Response<Incoming>> {
        let mut request = Request::new(Full::new(body));
        (*request.method_mut(), *request.headers_mut()) = (Method::POST, headers);
        match connection {
            Connection::Http1(handle) => {
                *request.uri_mut() = PathAndQuery::from_static(paths::INBOX).into();
                let authority = self.uri.authority().and_then(|it| HeaderValue::from_str(it.as_str()).ok());
                request.headers_mut().extend(authority.map(|authority| (HOST, authority)));
                handle.ready().await?;
                handle.send_request(request).await
            }
            Connection::Http2(handle) => {
                *request.uri_mut() = self.uri.clone();
                (**handle).clone().send_request(request).await
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, transport};

    #[tokio::test]
    async fn only_an_unused_host_gives_way_to_a_new_one() {
        let options = Arc::new(Options::default());
        let pool = Pool::new(Dialer { tls: Arc::new(transport::tls(&options).unwrap()), options });
        let inbox = |number: usize| pool.inbox(&Host::parse(&format!("{number}.test")).unwrap()).unwrap();
        let in_use: Vec<_> = (0..KEPT_HOSTS / 2).map(inbox).collect();
        (KEPT_HOSTS..2 * KEPT_HOSTS).map(inbox).for_each(drop);

        assert_eq!(pool.inboxes.lock().len(), KEPT_HOSTS);
        assert!(in_use.iter().enumerate().all(|(number, held)| Arc::ptr_eq(held, &inbox(number))));
    }
}
