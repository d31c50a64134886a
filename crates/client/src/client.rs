//! The client, and the steps that its fetches share.

use std::sync::Arc;
use std::time::Instant;

use bytes::Bytes;
use http::header::{ACCEPT, CONTENT_TYPE};
use http::{HeaderMap, HeaderValue, Method};
use reqwest::{Request, Response};
use versia_crypto::{Message, Signer, unix_now};
use versia_entity::{Host, MEDIA_TYPE};

use crate::fetchers::{Fetchers, host_of};
use crate::pauses::Pauses;
use crate::pool::Pool;
use crate::pool::dial::Dialer;
use crate::pool::queue::Place;
use crate::{Answer, Error, Options, quirks, transport};

/// Talks to Versia instances. Clones are cheap and share their connections.
#[derive(Clone, Debug)]
pub struct Client {
    pub(crate) fetchers: Arc<Fetchers>,
    pub(crate) inboxes: Arc<Pool>,
    pauses: Arc<Pauses>,
    pub(crate) user_agent: HeaderValue,
    pub(crate) options: Arc<Options>,
}

/// A response as it came, with nothing checked but its size.
#[derive(Clone, Debug)]
pub struct RawResponse {
    /// The HTTP status.
    pub status: u16,
    /// The version of HTTP that was spoken.
    pub version: http::Version,
    /// The headers.
    pub headers: HeaderMap,
    /// The body.
    pub body: Bytes,
}

impl Client {
    /// Makes a client. Fails if a root certificate or the user agent is malformed.
    pub fn new(options: Options) -> Result<Self, Error> {
        let user_agent = HeaderValue::from_str(&options.user_agent)
            .map_err(|error| Error::Setup(format!("bad user agent: {error}")))?;
        let (tls, options) = (transport::tls(&options)?, Arc::new(options));
        let fetchers = Arc::new(Fetchers::new(&options, &tls)?);
        let inboxes = Arc::new(Pool::new(Dialer { tls: Arc::new(tls), options: options.clone() }));
        Ok(Self { fetchers, inboxes, pauses: Arc::default(), user_agent, options })
    }

    /// Gets any `path`, which may have a query, for diagnostics. Any HTTP status is `Ok`, and no pause holds it back.
    pub async fn get(
        &self,
        host: &Host,
        path: &str,
        accept: &str,
        signer: Option<&Signer>,
    ) -> Result<RawResponse, Error> {
        let (response, place) = self.fetchers.execute(self.get_request(host, path, accept, signer)?).await?;
        RawResponse::read(response, &place, self.options.max_body).await
    }

    /// Sends `request` unless its host has asked for a pause, and takes only a successful response of at most `limit`
    /// bytes.
    pub(crate) async fn download(&self, request: Request, limit: usize) -> Result<RawResponse, Error> {
        self.pauses.check(host_of(request.url()), Instant::now())?;
        let (response, place) = self.fetchers.execute(request).await?;
        if let Some(pause) = Answer::new(response.status(), response.version(), response.headers(), b"").pause() {
            self.pauses.begin(host_of(response.url()), Instant::now(), pause);
        }
        if !response.status().is_success() {
            return Err(transport::read_answer(response.into(), place.deadline()).await.0.into());
        }
        RawResponse::read(response, &place, limit).await
    }

    pub(crate) fn get_request(
        &self,
        host: &Host,
        path: &str,
        accept: &str,
        signer: Option<&Signer>,
    ) -> Result<Request, Error> {
        let accept = HeaderValue::from_str(accept).map_err(|_| Error::Setup(format!("{accept:?} is no media type")))?;
        let mut request = Request::new(Method::GET, self.options.url(host, path)?);
        request.headers_mut().insert(ACCEPT, accept);
        if let Some(signer) = signer {
            let signature = signer.sign(&Message::new("GET", request.url().path(), b""), unix_now());
            signature.write_to(request.headers_mut());
        }
        Ok(request)
    }

    /// Keeps a file that somebody uploaded to an instance from passing for the instance's word.
    pub(crate) fn check_content_type(&self, response: &RawResponse) -> Result<(), Error> {
        let content_type = response.headers.get(CONTENT_TYPE).map(|value| value.to_str().unwrap_or("unreadable"));
        if quirks::response_type_allowed(content_type, self.options.strict) {
            return Ok(());
        }
        Err(Error::unusable(format!(
            "its Content-Type must be {MEDIA_TYPE}, but is {}",
            content_type.unwrap_or("missing")
        )))
    }
}

impl RawResponse {
    async fn read(mut response: Response, place: &Place, limit: usize) -> Result<Self, Error> {
        let body = place.in_time(transport::read_body(&mut response, limit)).await;
        let body = body.ok_or_else(|| Error::request_timeout(response.url().host_str().unwrap_or_default()))??;
        let headers = std::mem::take(response.headers_mut());
        Ok(Self { status: response.status().as_u16(), version: response.version(), headers, body })
    }
}
