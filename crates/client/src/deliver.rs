//! Posting to an instance.

use bytes::Bytes;
use http::uri::PathAndQuery;
use http::{HeaderValue, Method, Request, header};
use versia_crypto::{Message, SIGNATURE, SIGNED_AT, Signature, Signer, unix_now};
use versia_entity::{CONTENT_TYPE, Entity, Host, MEDIA_TYPE};

use crate::pool::Purpose;
use crate::{Answer, Client, Error, paths};

impl Client {
    /// Posts `body` to an inbox. Any HTTP status is `Ok`.
    ///
    /// The caller signs a `POST` of `body` to [`paths::INBOX`]. A signature does not cover the host, so one serves
    /// every recipient. If a connection that was already open breaks, the body is posted again on a new one.
    pub async fn deliver(&self, host: &Host, body: Bytes, signature: &Signature) -> Result<Answer, Error> {
        let request = || {
            let (path, content_type) =
                const { (PathAndQuery::from_static(paths::INBOX), HeaderValue::from_static(CONTENT_TYPE)) };
            let mut request = self.post_request(path, content_type, body.clone());
            let headers = request.headers_mut();
            signature.write_to(headers);
            // These never repeat, so HTTP/2 is told not to keep them for each connection.
            for name in [SIGNATURE, SIGNED_AT] {
                headers.get_mut(name).into_iter().for_each(|value| value.set_sensitive(true));
            }
            request
        };
        let turn = self.pool.turn(Purpose::Delivery, host).await?;
        Ok(turn.send(request).await?.read_answer().await)
    }

    /// Signs `entity` and [delivers](Self::deliver) it. Any HTTP status is `Ok`.
    pub async fn send(&self, signer: &Signer, host: &Host, entity: &Entity) -> Result<Answer, Error> {
        let body = Bytes::from(entity.canonical());
        let signature = signer.sign(&Message::new("POST", paths::INBOX, &body), unix_now());
        self.deliver(host, body, &signature).await
    }

    /// Sends unsigned text to an instance's operator, by the instance messaging extension.
    pub async fn message(&self, host: &Host, text: &str) -> Result<(), Error> {
        let content_type = HeaderValue::from_static("text/plain; charset=utf-8");
        let request =
            self.post_request(PathAndQuery::from_static(paths::MESSAGING), content_type, text.to_owned().into());
        let turn = self.pool.turn(Purpose::Fetch, host).await?;
        let answer = turn.send(|| request.clone()).await?.read_answer().await;
        if answer.is_success() { Ok(()) } else { Err(answer.into()) }
    }

    fn post_request(&self, path: PathAndQuery, content_type: HeaderValue, body: Bytes) -> Request<Bytes> {
        let length = body.len().into();
        let mut request = self.request(Method::POST, path, const { HeaderValue::from_static(MEDIA_TYPE) }, body);
        request.headers_mut().insert(header::CONTENT_TYPE, content_type);
        request.headers_mut().insert(header::CONTENT_LENGTH, length);
        request
    }
}
