//! Signed fetches from peers, under the node's policies.

use std::{sync::Arc, time::Duration};

use http::StatusCode;
use versia_client::{Client, Error, Fetched, FetchedCollection, Instance};
use versia_entity::{Address, Domain, EntityType, FullReference};
use versia_store::Store;

use super::{keys::Peers, messages};
use crate::{
    instance::LocalInstance,
    problem::{Problem, Result},
};

/// The most items that a peer must put in a page.
pub const PAGE: u64 = 40;
/// The most items read of a collection.
pub const MAX_ITEMS: u64 = 2000;
/// The peer's 404 is 404, and no answer or a bad one is 502.
pub fn failure(host: &str, error: &Error) -> Problem {
    if error.is_not_found() {
        return Problem::new(StatusCode::NOT_FOUND, format!("{host} answered that there is no such thing"));
    }
    let problem = Problem::new(StatusCode::BAD_GATEWAY, format!("no usable answer from {host}: {error}"));
    match error {
        Error::Status { retry_after: Some(wait), .. } if error.is_temporary() => problem.retry_after(*wait),
        _ if error.is_temporary() => problem.retry_after(Duration::ZERO),
        _ => problem,
    }
}

pub struct Fetcher {
    pub(super) instance: Arc<LocalInstance>,
    pub(super) store: Store,
    pub(super) client: Client,
    peers: Arc<Peers>,
}

impl Fetcher {
    pub(crate) fn new(instance: &Arc<LocalInstance>, store: &Store, client: &Client, peers: &Arc<Peers>) -> Self {
        Self { instance: instance.clone(), store: store.clone(), client: client.clone(), peers: peers.clone() }
    }

    /// Asks an instance who has an address.
    pub async fn webfinger(&self, address: &Address) -> Result<FullReference> {
        self.instance.refuse_blocked(&address.domain)?;
        self.client.webfinger(address).await.map_err(|error| failure(&address.domain, &error))
    }

    /// Runs a signed request; if the answer's signature fails, once more with the peer's current key.
    async fn ask<T, F>(&self, about: &FullReference, request: impl Fn(Arc<Instance>) -> F) -> Result<T>
    where
        F: Future<Output = Result<T, Error>>,
    {
        let host = about.to_host();
        self.instance.refuse_blocked(&host)?;
        let as_gateway = |problem: Problem| problem.with_status(StatusCode::BAD_GATEWAY);
        let Some(domain) = host.domain() else {
            // Whatever answers on another port is not taken for the domain's own instance, so its key is not kept.
            let (instance, _) =
                self.client.instance_at(&host).await.map_err(|error| as_gateway(failure(&host, &error)))?;
            return request(Arc::new(instance)).await.map_err(|error| failure(&host, &error));
        };
        let instance = self.peers.metadata(&domain).await.map_err(as_gateway)?;
        let mut answer = request(instance.clone()).await;
        if matches!(answer, Err(Error::Signature(_)))
            && let Ok(current) = self.peers.refetch_metadata(&domain).await
            && current.key != instance.key
        {
            answer = request(current).await;
        }
        if let Err(Error::Invalid(faults)) = &answer {
            messages::tell_of_invalid(self, &instance, about, faults).await?;
        }
        answer.map_err(|error| failure(&host, &error))
    }

    /// Fetches and verifies an entity, without storing it.
    pub async fn fetch(&self, kind: &EntityType, reference: &FullReference) -> Result<Fetched> {
        self.ask(reference, |instance| async move {
            self.client.fetch(&self.instance.signer(), &instance, kind, reference).await
        })
        .await
    }

    pub async fn fetch_collection(
        &self,
        kind: &EntityType,
        owner: &FullReference,
        name: &str,
        (offset, limit): (u64, u64),
    ) -> Result<FetchedCollection> {
        let request = |instance: Arc<Instance>| async move {
            self.client.collection(&self.instance.signer(), &instance, kind, owner, name, offset, limit).await
        };
        self.ask(owner, request).await
    }

    /// The references in a remote collection, up to [`MAX_ITEMS`].
    pub async fn fetch_references(
        &self,
        kind: &EntityType,
        owner: &FullReference,
        name: &str,
    ) -> Result<Vec<FullReference>> {
        let origin = origin_of(owner)?;
        let (mut references, mut offset) = (Vec::new(), 0);
        for _ in 0..MAX_ITEMS / PAGE {
            let page = self.fetch_collection(kind, owner, name, (offset, PAGE)).await?.collection;
            references.extend(page.references(&origin));
            offset += page.items.len() as u64;
            if page.items.is_empty() || offset >= page.total.min(MAX_ITEMS) {
                break;
            }
        }
        Ok(references)
    }
}

/// The domain that bare references in an entity belong to.
pub fn origin_of(reference: &FullReference) -> Result<Domain> {
    Domain::parse(reference.to_host().name()).map_err(|error| Problem::new(StatusCode::BAD_GATEWAY, error))
}
