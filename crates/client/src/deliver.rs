//! Posting to an instance.

use bytes::Bytes;
use http::{HeaderMap, HeaderValue, Method, header};
use reqwest::Request;
use versia_crypto::{Message, SIGNATURE, SIGNED_AT, Signature, Signer, unix_now};
use versia_entity::{CONTENT_TYPE, Entity, Host, MEDIA_TYPE};

use crate::transport::read_answer;
use crate::{Answer, Client, Error, paths};

impl Client {
    /// Posts `body` to an inbox. Any HTTP status is `Ok`.
    ///
    /// The caller signs a `POST` of `body` to [`paths::INBOX`]. A signature does not cover the host, so one serves
    /// every recipient. If a connection that was already open breaks, the body is posted again on a new one.
    pub async fn deliver(&self, host: &Host, body: Bytes, signature: &Signature) -> Result<Answer, Error> {
        let headers = || {
            let mut headers = HeaderMap::with_capacity(8);
            headers.insert(header::ACCEPT, const { HeaderValue::from_static(MEDIA_TYPE) });
            headers.insert(header::CONTENT_TYPE, const { HeaderValue::from_static(CONTENT_TYPE) });
            headers.insert(header::CONTENT_LENGTH, body.len().into());
            headers.insert(header::USER_AGENT, self.user_agent.clone());
            signature.write_to(&mut headers);
            // These never repeat, so HTTP/2 is told not to keep them for each connection.
            for name in [SIGNATURE, SIGNED_AT] {
                headers.get_mut(name).into_iter().for_each(|value| value.set_sensitive(true));
            }
            headers
        };
        self.inboxes.post(host, headers, &body).await
    }

    /// Signs `entity` and [delivers](Self::deliver) it. Any HTTP status is `Ok`.
    pub async fn send(&self, signer: &Signer, host: &Host, entity: &Entity) -> Result<Answer, Error> {
        let body = Bytes::from(entity.canonical());
        let signature = signer.sign(&Message::new("POST", paths::INBOX, &body), unix_now());
        self.deliver(host, body, &signature).await
    }

    /// Sends unsigned text to an instance's operator, by the instance messaging extension.
    pub async fn message(&self, host: &Host, text: &str) -> Result<(), Error> {
        let mut request = Request::new(Method::POST, self.options.url(host, paths::MESSAGING)?);
        request.headers_mut().insert(header::ACCEPT, HeaderValue::from_static(MEDIA_TYPE));
        request.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static("text/plain; charset=utf-8"));
        *request.body_mut() = Some(text.to_owned().into());
        let (response, place) = self.fetchers.execute(request).await?;
        let (answer, _) = read_answer(response.into(), place.deadline()).await;
        if answer.is_success() { Ok(()) } else { Err(answer.into()) }
    }
}
