//! Which instances have a member in a group that lives elsewhere.

use std::{
    collections::HashSet,
    sync::Arc,
    time::{Duration, Instant},
};

use moka::future::Cache;
use versia_entity::{Body, Domain, EntityType, FullReference, extensions::groups::Group};

use crate::{
    peers::fetch::Fetcher,
    problem::{Problem, Result},
    rules::Rules,
};

const MEMBERS_CACHED_FOR: Duration = Duration::from_secs(30);
/// A cached "no" is believed only this long, since someone may just have joined.
const MEMBERS_DOUBTED_AFTER: Duration = Duration::from_secs(1);
const CACHED_GROUPS: u64 = 1000;

pub struct RemoteGroups {
    rules: Arc<Rules>,
    fetcher: Arc<Fetcher>,
    members: Cache<FullReference, Arc<Members>>,
}

struct Members {
    at: Instant,
    open: bool,
    hosts: HashSet<String>,
}

impl RemoteGroups {
    pub fn new(rules: &Arc<Rules>, fetcher: &Arc<Fetcher>) -> Self {
        let members = Cache::builder().max_capacity(CACHED_GROUPS).time_to_live(MEMBERS_CACHED_FOR).build();
        Self { rules: rules.clone(), fetcher: fetcher.clone(), members }
    }

    /// Whether a remote group is open or, by its own account, has a member on `domain`.
    pub async fn admits(&self, group: &FullReference, domain: &Domain) -> Result<bool> {
        let cache = &self.members;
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

    async fn fetch_members(&self, group: &FullReference) -> Result<Arc<Members>> {
        let kind = EntityType::of::<Group>();
        let fetched = self.rules.fetch_and_apply(&kind, group, 0).await;
        let open = fetched.is_ok_and(|fetched| fetched.entity.get::<Group>().is_some_and(|group| group.open));
        let members = match open {
            true => Vec::new(),
            false => match self.fetcher.fetch_references(&kind, group, "members").await {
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
