//! Signed fetches of entities and collections.

use bytes::Bytes;
use versia_crypto::{Message, Signature, Signer, unix_now};
use versia_entity::{Collection, Entity, EntityType, FullReference, MEDIA_TYPE, json};

use crate::{Client, Error, Instance, RawResponse, paths, quirks};

/// A page holds many entities, so it may be this many times as large as one.
const COLLECTION_SIZE_FACTOR: usize = 8;
/// Parsed, each value takes some hundred bytes. Forty notes with dozens of attachments each have a fifth of this.
const MAX_COLLECTION_VALUES: usize = 100_000;

/// An entity that its instance signed, with the id and the type that were asked for.
#[derive(Clone, Debug)]
pub struct Fetched {
    /// The entity.
    pub entity: Entity,
    /// The bytes that it was read from.
    pub body: Bytes,
    /// The Unix time at which the instance signed it.
    pub signed_at: i64,
}

/// A page of a collection that its instance signed. The signature does not vouch for items of other instances.
#[derive(Clone, Debug)]
pub struct FetchedCollection {
    /// The page.
    pub collection: Collection,
    /// The Unix time at which the instance signed it.
    pub signed_at: i64,
}

/// A signed conversation with the instance that owns an entity.
struct Exchange<'a> {
    client: &'a Client,
    signer: &'a Signer,
    instance: &'a Instance,
    reference: &'a FullReference,
    size_limit: usize,
}

impl Client {
    /// Fetches an entity from `instance`, which `reference` must belong to.
    pub async fn fetch(
        &self,
        signer: &Signer,
        instance: &Instance,
        kind: &EntityType,
        reference: &FullReference,
    ) -> Result<Fetched, Error> {
        let exchange = Exchange { client: self, signer, instance, reference, size_limit: self.options.max_body };
        let (body, signed_at) = exchange.get_typed(kind, |kind| paths::entity(kind, reference.id())).await?;
        let entity = quirks::read_entity(&body, self.options.strict).map_err(Error::Invalid)?;
        if entity.kind() != kind {
            return Err(Error::unusable(format!("it is a {}, not a {kind}", entity.kind())));
        }
        if entity.id().is_none_or(|id| id.as_str() != reference.id()) {
            return Err(Error::unusable(format!("its id is not {}", reference.id())));
        }
        Ok(Fetched { entity, body, signed_at })
    }

    /// Fetches a page of the collection `name` of an entity from `instance`, which `reference` must belong to.
    #[expect(clippy::too_many_arguments, reason = "those of `fetch`, and the three that pick a page")]
    pub async fn collection(
        &self,
        signer: &Signer,
        instance: &Instance,
        kind: &EntityType,
        reference: &FullReference,
        name: &str,
        offset: u64,
        limit: u64,
    ) -> Result<FetchedCollection, Error> {
        let size_limit = self.options.max_body.saturating_mul(COLLECTION_SIZE_FACTOR);
        let exchange = Exchange { client: self, signer, instance, reference, size_limit };
        let page =
            |kind: &str| format!("{}?offset={offset}&limit={limit}", paths::collection(kind, reference.id(), name));
        let (body, signed_at) = exchange.get_typed(kind, page).await?;
        if count_values(&body) > MAX_COLLECTION_VALUES {
            return Err(Error::unusable(format!("the page has more than {MAX_COLLECTION_VALUES} values")));
        }
        let collection = json::parse_received(&body).and_then(Collection::from_value).map_err(Error::Invalid)?;
        Ok(FetchedCollection { collection, signed_at })
    }
}

/// Roughly how many values a JSON text has, without building them.
fn count_values(json: &[u8]) -> usize {
    let (mut in_string, mut is_escaped) = (false, false);
    let starts_value = |byte: &&u8| {
        in_string ^= **byte == b'"' && !is_escaped;
        is_escaped = **byte == b'\\' && !is_escaped;
        !in_string && matches!(byte, b',' | b'[' | b'{')
    };
    json.iter().filter(starts_value).count()
}

impl Exchange<'_> {
    /// Gets the path for the type's proper name, and failing that the one for the name that this peer may know it by.
    async fn get_typed(&self, kind: &EntityType, path: impl Fn(&str) -> String) -> Result<(Bytes, i64), Error> {
        let result = self.get(&path(kind.as_str())).await;
        if let Err(Error::Status { status: 404, .. }) = result
            && let Some(name) = quirks::alternative_type_name(self.instance, kind.as_str(), self.client.options.strict)
        {
            return self.get(&path(name)).await;
        }
        result
    }

    /// Gives the verified body and the time of its signature.
    async fn get(&self, path: &str) -> Result<(Bytes, i64), Error> {
        let host = self.reference.to_host();
        if host.name() != self.instance.domain.as_str() {
            return Err(Error::unusable(format!("{} does not belong to {}", self.reference, self.instance.domain)));
        }
        let request = self.client.get_request(&host, path, MEDIA_TYPE, Some(self.signer))?;
        let response = self.client.download(request, self.size_limit).await?;
        let signed_at = self.verify(path, &response).map_err(Error::Signature)?;
        self.client.check_content_type(&response)?;
        Ok((response.body, signed_at))
    }

    fn verify(&self, path: &str, response: &RawResponse) -> Result<i64, String> {
        let Instance { domain, key, .. } = self.instance;
        let signature = Signature::from_headers(&response.headers).map_err(|error| error.to_string())?;
        if signature.signed_by() != domain {
            return Err(format!("the signer is {}, not {domain}", signature.signed_by()));
        }
        signature.check_time(unix_now()).map_err(|error| error.to_string())?;
        signature.verify(key, &Message::new("GET", path, &response.body)).map_err(|error| error.to_string())?;
        Ok(signature.signed_at())
    }
}
