//! The bodies being sent, each read and hashed once for all its recipients.

use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use moka::future::Cache;
use versia_client::{paths, quirks::is_reference_server};
use versia_crypto::{BodyDigest, Message, Signature};
use versia_entity::{FullReference, Host};
use versia_store::{Error, Result};

use super::DeliveryQueue;
use crate::{peers::reshape, sharing::addressing};

const CACHED_BYTES: u64 = 8 << 20;
const OVERHEAD_BYTES: usize = 512;

pub struct Bodies(Cache<i64, Option<Arc<Body>>>);

pub struct Body {
    pub bytes: Bytes,
    digest: BodyDigest,
    /// What the reference server is sent instead, if it cannot read this.
    reshaped: Option<Box<Body>>,
    /// If it may be a shared record or document, which names other users for each peer.
    copy: Option<FullReference>,
}

impl Default for Bodies {
    fn default() -> Self {
        let weigh = |_: &i64, body: &Option<Arc<Body>>| {
            u32::try_from(body.as_ref().map_or(0, |body| body.size()) + OVERHEAD_BYTES).unwrap_or(u32::MAX)
        };
        let builder = Cache::builder().max_capacity(CACHED_BYTES).weigher(weigh);
        Self(builder.eviction_policy(moka::policy::EvictionPolicy::lru()).time_to_idle(Duration::from_secs(10)).build())
    }
}

impl Bodies {
    pub async fn get(&self, queue: &DeliveryQueue, payload: i64) -> Result<Option<Arc<Body>>> {
        let load = async {
            let bytes = queue.store.lookup().payload_body(payload).await?;
            let body = |bytes: Vec<u8>| {
                let reshaped = if queue.instance.config.federation.strict { None } else { reshape::reshaped(&bytes) };
                let copy = addressing::possible_copy(&queue.instance, &bytes);
                Body { reshaped: reshaped.map(Body::new).map(Box::new), copy, ..Body::new(bytes) }
            };
            Ok::<_, Error>(bytes.map(body).map(Arc::new))
        };
        self.0.try_get_with(payload, load).await.map_err(Arc::unwrap_or_clone)
    }
}

impl Body {
    fn new(bytes: Vec<u8>) -> Self {
        Self { digest: BodyDigest::of(&bytes), bytes: bytes.into(), reshaped: None, copy: None }
    }

    fn size(&self) -> usize {
        self.bytes.len() + self.reshaped.as_ref().map_or(0, |body| body.size())
    }

    /// The body with the names of its recipients at a peer. `None` if it has just been withdrawn from there.
    pub async fn addressed(self: Arc<Self>, queue: &DeliveryQueue, host: &Host) -> Result<Option<Arc<Self>>> {
        let (Some(copy), Some(domain)) = (&self.copy, host.domain()) else { return Ok(Some(self)) };
        let bytes = addressing::for_instance(queue.store.lookup(), copy, &domain, &self.bytes).await?;
        Ok(bytes.map(|bytes| if bytes == self.bytes { self.clone() } else { Arc::new(Self::new(bytes)) }))
    }

    /// The body in the shape that the peer reads. One whose metadata cannot be had gets the specification's.
    pub async fn for_peer(&self, queue: &Arc<DeliveryQueue>, host: &Host) -> &Self {
        let (Some(reshaped), Some(domain)) = (&self.reshaped, host.domain()) else { return self };
        match queue.peers.metadata(&domain).await {
            Ok(instance) if is_reference_server(&instance) => reshaped,
            _ => self,
        }
    }

    pub fn signature(&self, queue: &DeliveryQueue) -> Signature {
        queue.instance.signer().sign_now(&Message { method: "post", path: paths::INBOX, digest: self.digest })
    }
}
