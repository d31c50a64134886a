//! Signed fetches from peers, under the node's policies.

use std::{
    collections::HashSet,
    sync::Arc,
    time::{Duration, Instant},
};

use axum::http::StatusCode;
use moka::future::Cache;
use versia_client::{Error, Fetched, FetchedCollection, Instance};
use versia_entity::{Body, Domain, EntityType, FullReference, extensions::groups::Group};

use crate::{
    node::Node,
    problem::{Problem, Result},
    rules,
    rules::Change,
};

/// The most items that a peer must put in a page.
pub const PAGE: u64 = 40;
/// The most items read of a collection.
pub const MAX_ITEMS: u64 = 2000;
const MEMBERS_CACHED_FOR: Duration = Duration::from_secs(30);
/// A cached "no" is believed only this long, since someone may just have joined.
const MEMBERS_DOUBTED_AFTER: Duration = Duration::from_secs(1);
const CACHED_GROUPS: u64 = 1000;

/// Which instances have a member in a remote group.
pub struct Memberships(Cache<FullReference, Arc<Members>>);

struct Members {
    at: Instant,
    open: bool,
    hosts: HashSet<String>,
}

impl Default for Memberships {
    fn default() -> Self {
        Self(Cache::builder().max_capacity(CACHED_GROUPS).time_to_live(MEMBERS_CACHED_FOR).build())
    }
}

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

impl Node {
    pub fn refuse_blocked(&self, host: &str) -> Result<()> {
        if self.is_blocked(host) {
            return Err(Problem::forbidden(format!("{} does not federate with {host}", self.domain())));
        }
        Ok(())
    }

    /// Runs a signed request; if the answer's signature fails, once more with the peer's current key.
    async fn ask<T, F>(self: &Arc<Self>, about: &FullReference, request: impl Fn(Arc<Instance>) -> F) -> Result<T>
    where
        F: Future<Output = Result<T, Error>>,
    {
        let host = about.to_host();
        self.refuse_blocked(&host)?;
        let as_gateway = |problem: Problem| problem.with_status(StatusCode::BAD_GATEWAY);
        let Some(domain) = host.domain() else {
            // Whatever answers on another port is not taken for the domain's own instance, so its key is not kept.
            let (instance, _) =
                self.client.instance_at(&host).await.map_err(|error| as_gateway(failure(&host, &error)))?;
            return request(Arc::new(instance)).await.map_err(|error| failure(&host, &error));
        };
        let instance = self.instance(&domain).await.map_err(as_gateway)?;
        let mut answer = request(instance.clone()).await;
        if matches!(answer, Err(Error::Signature(_)))
            && let Ok(current) = self.refetch_instance(&domain).await
            && current.key != instance.key
        {
            answer = request(current).await;
        }
        if let Err(Error::Invalid(faults)) = &answer {
            rules::messaging::tell_of_invalid(self, &instance, about, faults).await?;
        }
        answer.map_err(|error| failure(&host, &error))
    }

    /// Fetches and verifies an entity, without storing it.
    pub async fn fetch(self: &Arc<Self>, kind: &EntityType, reference: &FullReference) -> Result<Fetched> {
        self.ask(
            reference,
            |instance| async move { self.client.fetch(&self.signer(), &instance, kind, reference).await },
        )
        .await
    }

    /// Fetches an entity and applies it, with a budget for fetching what it refers to.
    pub async fn fetch_and_apply(
        self: &Arc<Self>,
        kind: &EntityType,
        reference: &FullReference,
        budget: i64,
    ) -> Result<Fetched> {
        let fetched = self.fetch(kind, reference).await?;
        if let Some(source) = reference.to_host().domain() {
            let change =
                Change::fetched(source, fetched.entity.clone(), fetched.body.clone(), fetched.signed_at, budget);
            self.apply(change).await?;
        }
        Ok(fetched)
    }

    pub async fn fetch_collection(
        self: &Arc<Self>,
        kind: &EntityType,
        owner: &FullReference,
        name: &str,
        (offset, limit): (u64, u64),
    ) -> Result<FetchedCollection> {
        let request = |instance: Arc<Instance>| async move {
            self.client.collection(&self.signer(), &instance, kind, owner, name, offset, limit).await
        };
        self.ask(owner, request).await
    }

    /// The references in a remote collection, up to [`MAX_ITEMS`].
    pub async fn fetch_references(
        self: &Arc<Self>,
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

    /// Whether a remote group is open or, by its own account, has a member on `domain`.
    pub async fn group_admits(self: &Arc<Self>, group: &FullReference, domain: &Domain) -> Result<bool> {
        let cache = &self.memberships.0;
        let admits = |members: &Members| members.open || members.hosts.contains(domain.as_str());
        if let Some(members) = cache.get(group).await {
            if admits(&members) || members.at.elapsed() < MEMBERS_DOUBTED_AFTER {
                return Ok(admits(&members));
            }
            cache.invalidate(group).await;
        }
        let members = cache.try_get_with_by_ref(group, self.fetch_members(group)).await;
        members.map(|members| admits(&members)).map_err(Arc::unwrap_or_clone)
    }

    async fn fetch_members(self: &Arc<Self>, group: &FullReference) -> Result<Arc<Members>> {
        let kind = EntityType::of::<Group>();
        let fetched = self.fetch_and_apply(&kind, group, 0).await;
        let open = fetched.is_ok_and(|fetched| fetched.entity.get::<Group>().is_some_and(|group| group.open));
        let members = match open {
            true => Vec::new(),
            false => match self.fetch_references(&kind, group, "members").await {
                Err(problem) if problem.is_temporary() => {
                    let detail = format!("cannot ask the {} who its members are: {problem}", Group::TYPE);
                    return Err(Problem::unavailable(detail, Duration::from_secs(10)));
                }
                other => other.unwrap_or_default(),
            },
        };
        let hosts = members.iter().map(|member| member.host().to_owned()).collect();
        Ok(Arc::new(Members { at: Instant::now(), open, hosts }))
    }
}

/// The domain that bare references in an entity belong to.
pub fn origin_of(reference: &FullReference) -> Result<Domain> {
    Domain::parse(reference.to_host().name()).map_err(|error| Problem::new(StatusCode::BAD_GATEWAY, error))
}
