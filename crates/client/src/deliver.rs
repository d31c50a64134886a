//! Posting to an instance.

use bytes::Bytes;
use versia_crypto::{Message, Signature, Signer, unix_now};
use versia_entity::{CONTENT_TYPE, Entity, Host};

use crate::transport::read_answer;
use crate::{Answer, Client, Error, paths};

impl Client {
    /// Posts `body` to an inbox. Any HTTP status is `Ok`.
    ///
    /// The caller signs a `POST` of `body` to [`paths::INBOX`]. A signature does not cover the host, so one serves
    /// every recipient.
    pub async fn deliver(&self, host: &Host, body: Bytes, signature: &Signature) -> Result<Answer, Error> {
        let mut request = self.post_request(host, paths::INBOX, CONTENT_TYPE, body)?;
        signature.write_to(request.headers_mut());
        Ok(read_answer(self.execute(request).await?).await)
    }

    /// Signs `entity` and [delivers](Self::deliver) it. Any HTTP status is `Ok`.
    pub async fn send(&self, signer: &Signer, host: &Host, entity: &Entity) -> Result<Answer, Error> {
        let body = Bytes::from(entity.canonical());
        let signature = signer.sign(&Message::new("POST", paths::INBOX, &body), unix_now());
        self.deliver(host, body, &signature).await
    }

    /// Sends unsigned text to an instance's operator, by the instance messaging extension.
    pub async fn message(&self, host: &Host, text: &str) -> Result<(), Error> {
        let request = self.post_request(host, paths::MESSAGING, "text/plain; charset=utf-8", text.to_owned().into())?;
        let answer = read_answer(self.execute(request).await?).await;
        if answer.is_success() { Ok(()) } else { Err(answer.into()) }
    }
}
