//! The client, and the one way by which every request leaves it.

use std::sync::Arc;

use bytes::Bytes;
use http::header::{ACCEPT, CONTENT_TYPE};
use http::{HeaderMap, HeaderValue, Method};
use reqwest::{Request, Response};
use url::Url;
use versia_crypto::{Message, Signer, unix_now};
use versia_entity::{Domain, Host, MEDIA_TYPE};

use crate::{Error, Options, guard, quirks, transport};

/// Talks to Versia instances. Clones are cheap and share their connections.
#[derive(Clone, Debug)]
pub struct Client {
    http: reqwest::Client,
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
        Ok(Self { http: transport::build(&options)?, options: Arc::new(options) })
    }

    /// Gets any `path`, which may have a query, for diagnostics. Any HTTP status is `Ok`.
    pub async fn get(
        &self,
        host: &Host,
        path: &str,
        accept: &str,
        signer: Option<&Signer>,
    ) -> Result<RawResponse, Error> {
        let response = self.execute(self.get_request(host, path, accept, signer)?).await?;
        RawResponse::read(response, self.options.max_body).await
    }

    /// Sends `request`, and takes only a successful response of at most `limit` bytes.
    pub(crate) async fn download(&self, request: Request, limit: usize) -> Result<RawResponse, Error> {
        let response = self.execute(request).await?;
        if !response.status().is_success() {
            return Err(transport::read_answer(response).await.into());
        }
        RawResponse::read(response, limit).await
    }

    pub(crate) async fn execute(&self, request: Request) -> Result<Response, Error> {
        guard::check_literal(request.url())?;
        self.http.execute(request).await.map_err(Error::from_transport)
    }

    pub(crate) fn get_request(
        &self,
        host: &Host,
        path: &str,
        accept: &str,
        signer: Option<&Signer>,
    ) -> Result<Request, Error> {
        let accept = HeaderValue::from_str(accept).map_err(|_| Error::Setup(format!("{accept:?} is no media type")))?;
        let mut request = Request::new(Method::GET, self.url(host, path)?);
        request.headers_mut().insert(ACCEPT, accept);
        if let Some(signer) = signer {
            let signature = signer.sign(&Message::new("GET", request.url().path(), b""), unix_now());
            signature.write_to(request.headers_mut());
        }
        Ok(request)
    }

    pub(crate) fn post_request(
        &self,
        host: &Host,
        path: &str,
        content_type: &'static str,
        body: Bytes,
    ) -> Result<Request, Error> {
        let mut request = Request::new(Method::POST, self.url(host, path)?);
        request.headers_mut().insert(ACCEPT, const { HeaderValue::from_static(MEDIA_TYPE) });
        request.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
        *request.body_mut() = Some(body.into());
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

    fn url(&self, host: &Host, path: &str) -> Result<Url, Error> {
        if !path.starts_with('/') {
            return Err(Error::Setup(format!("the path {path:?} does not start with a slash")));
        }
        let mut url = Url::parse(&["https://", host.as_str(), path].concat())
            .map_err(|error| Error::Refused(format!("{} is not a usable host: {error}", host.as_str())))?;
        // A URL's port beats the configured one, so a peer's reference could reach any port of a private address.
        if url.port().is_some()
            && Domain::parse(host.name()).is_ok_and(|domain| self.options.addresses.contains_key(&domain))
        {
            url.set_port(None).map_err(|()| Error::Refused(format!("{} is not a usable host", host.as_str())))?;
        }
        Ok(url)
    }
}

impl RawResponse {
    async fn read(mut response: Response, limit: usize) -> Result<Self, Error> {
        let body = transport::read_body(&mut response, limit).await?;
        let headers = std::mem::take(response.headers_mut());
        Ok(Self { status: response.status().as_u16(), version: response.version(), headers, body })
    }
}
