//! The client, and the steps that its fetches share.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Instant;

use bytes::Bytes;
use http::header::{ACCEPT, CONTENT_TYPE, USER_AGENT};
use http::uri::PathAndQuery;
use http::{HeaderMap, HeaderValue, Method, Request};
use url::{Position, Url};
use versia_crypto::{Message, Signer, unix_now};
use versia_entity::{Host, MEDIA_TYPE};

use crate::pauses::Pauses;
use crate::pool::{Pool, Purpose};
use crate::{Answer, Error, Options, quirks};

type Download<'a> = Pin<Box<dyn Future<Output = Result<RawResponse, Error>> + Send + 'a>>;

/// Talks to Versia instances. Clones are cheap and share their connections.
#[derive(Clone, Debug)]
pub struct Client {
    pub(crate) pool: Arc<Pool>,
    pauses: Arc<Pauses>,
    user_agent: HeaderValue,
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

/// A `GET` that is ready to be sent.
pub(crate) struct Get {
    host: Host,
    url: Url,
    request: Request<Bytes>,
}

impl Client {
    /// Makes a client. Fails if a root certificate or the user agent is malformed.
    pub fn new(options: Options) -> Result<Self, Error> {
        let user_agent = HeaderValue::from_str(&options.user_agent)
            .map_err(|error| Error::Setup(format!("bad user agent: {error}")))?;
        let options = Arc::new(options);
        Ok(Self { pool: Arc::new(Pool::new(options.clone())?), pauses: Arc::default(), user_agent, options })
    }

    /// Gets any `path`, which may have a query, for diagnostics. Any HTTP status is `Ok`, and no pause holds it back.
    pub async fn get(
        &self,
        host: &Host,
        path: &str,
        accept: &str,
        signer: Option<&Signer>,
    ) -> Result<RawResponse, Error> {
        let Get { request, .. } = self.get_request(host, path, accept, signer)?;
        let turn = self.pool.turn(Purpose::Fetch, host).await?;
        turn.send(|| request.clone()).await?.read_all(self.options.max_body).await
    }

    /// Sends `get` unless its host has asked for a pause, and takes only a successful response of at most `limit`
    /// bytes.
    ///
    /// It is boxed so that the HTTP stack is compiled once, and not again in each crate that awaits a fetch.
    pub(crate) fn download(&self, get: Get, limit: usize) -> Download<'_> {
        Box::pin(self.download_unboxed(get, limit))
    }

    async fn download_unboxed(&self, get: Get, limit: usize) -> Result<RawResponse, Error> {
        let Get { host, url, request } = get;
        self.pauses.check(url.authority(), Instant::now())?;
        let turn = self.pool.turn(Purpose::Fetch, &host).await?;
        // An answer may have asked for one during the wait.
        self.pauses.check(url.authority(), Instant::now())?;
        let response = turn.send(|| request.clone()).await?;
        let head = &response.head;
        if let Some(pause) = Answer::new(head.status, head.version, &head.headers, b"").pause() {
            self.pauses.begin(url.authority(), Instant::now(), pause);
        }
        if !head.status.is_success() {
            return Err(response.read_answer().await.into());
        }
        response.read_all(limit).await
    }

    pub(crate) fn get_request(
        &self,
        host: &Host,
        path: &str,
        accept: &str,
        signer: Option<&Signer>,
    ) -> Result<Get, Error> {
        let accept = HeaderValue::from_str(accept).map_err(|_| Error::Setup(format!("{accept:?} is no media type")))?;
        let url = self.options.url(host, path)?;
        let escaped = PathAndQuery::try_from(&url[Position::BeforePath..Position::AfterQuery])
            .map_err(|error| Error::Setup(format!("the path cannot be sent: {error}")))?;
        let mut request = self.request(Method::GET, escaped, accept, Bytes::new());
        if let Some(signer) = signer {
            signer.sign(&Message::new("GET", url.path(), b""), unix_now()).write_to(request.headers_mut());
        }
        Ok(Get { host: host.clone(), url, request })
    }

    /// A request with the headers that every one has.
    pub(crate) fn request(
        &self,
        method: Method,
        path: PathAndQuery,
        accept: HeaderValue,
        body: Bytes,
    ) -> Request<Bytes> {
        let mut headers = HeaderMap::with_capacity(8);
        headers.insert(ACCEPT, accept);
        headers.insert(USER_AGENT, self.user_agent.clone());
        let mut request = Request::new(body);
        (*request.method_mut(), *request.uri_mut(), *request.headers_mut()) = (method, path.into(), headers);
        request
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
