//! The bodies being sent, each read and hashed once for all its recipients.

use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use moka::future::Cache;
use versia_client::paths;
use versia_crypto::{BodyDigest, Message, Signature};
use versia_store::{Error, Result};

use crate::node::Node;

const CACHED_BYTES: u64 = 8 << 20;
const OVERHEAD_BYTES: usize = 512;

pub struct Bodies(Cache<i64, Option<Arc<Body>>>);

pub struct Body {
    pub bytes: Bytes,
    digest: BodyDigest,
}

impl Default for Bodies {
    fn default() -> Self {
        let weigh = |_: &i64, body: &Option<Arc<Body>>| {
            u32::try_from(body.as_ref().map_or(0, |body| body.bytes.len()) + OVERHEAD_BYTES).unwrap_or(u32::MAX)
        };
        let builder = Cache::builder().max_capacity(CACHED_BYTES).weigher(weigh);
        Self(builder.eviction_policy(moka::policy::EvictionPolicy::lru()).time_to_idle(Duration::from_secs(10)).build())
    }
}

impl Bodies {
    pub async fn get(&self, node: &Node, payload: i64) -> Result<Option<Arc<Body>>> {
        let load = async {
            let bytes = node.store.point().payload_body(payload).await?;
            let body = |bytes: Vec<u8>| Body { digest: BodyDigest::of(&bytes), bytes: bytes.into() };
            Ok::<_, Error>(bytes.map(body).map(Arc::new))
        };
        self.0.try_get_with(payload, load).await.map_err(Arc::unwrap_or_clone)
    }
}

impl Body {
    pub fn signature(&self, node: &Node) -> Signature {
        node.signer().sign_now(&Message { method: "post", path: paths::INBOX, digest: self.digest })
    }
}
