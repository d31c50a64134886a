//! Finding whom someone means, and telling who has a copy.

use futures_util::{StreamExt, TryStreamExt, stream};
use versia_entity::{Address, Domain, FullReference};
use versia_store::{deliveries::State, visibility::Viewer};

use super::{
    Recipient, Sharing,
    copies::{self, MAX_INSTANCES},
};
use crate::problem::{Problem, Result};

/// Each user may take a request to their instance.
const MAX_USERS_AT_ONCE: usize = 100;
const LOOK_UPS_AT_ONCE: usize = 8;

/// Someone who has a copy.
pub struct Holder {
    pub recipient: Recipient,
    /// The id that it travels under.
    pub copy: String,
    /// Of its latest version.
    pub progress: Progress,
    /// Why the last attempt failed.
    pub error: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Queued,
    Delivered,
    Failed,
    /// It was sent longer ago than deliveries are remembered.
    Unknown,
}

impl Progress {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Delivered => "delivered",
            Self::Failed => "failed",
            Self::Unknown => "unknown",
        }
    }
}

impl Holder {
    /// A domain, or a user's full reference.
    pub fn name(&self) -> &str {
        match &self.recipient {
            Recipient::Instance(domain) => domain,
            Recipient::User(user) => user,
        }
    }
}

impl Sharing {
    /// Reads domains, addresses and full references. `pointer` gives that of a name which is none of these.
    pub(crate) async fn identify(&self, names: &[String], pointer: fn(usize) -> String) -> Result<Vec<Recipient>> {
        if !(1..=MAX_INSTANCES).contains(&names.len()) {
            return Err(Problem::invalid("/to", format!("name between 1 and {MAX_INSTANCES} users and instances")));
        } else if names.iter().filter(|name| name.contains(['@', ':'])).count() > MAX_USERS_AT_ONCE {
            return Err(Problem::invalid("/to", format!("name at most {MAX_USERS_AT_ONCE} users at once")));
        }
        let look_ups = Vec::from_iter(
            names.iter().enumerate().map(|(place, name)| self.identify_one(name.trim(), pointer(place))),
        );
        stream::iter(look_ups).buffered(LOOK_UPS_AT_ONCE).try_collect().await
    }

    async fn identify_one(&self, name: &str, pointer: String) -> Result<Recipient> {
        let unfound = |problem: Problem| match problem.status.is_client_error() {
            true => Problem::invalid("/to", format!("{name} was not found: {problem}")),
            false => problem,
        };
        let user = match (Address::parse(name), FullReference::parse(name)) {
            (Ok(address), _) => {
                copies::federated(&self.instance, &address.domain)?;
                self.directory.find_address(&address).await.map_err(unfound)?
            }
            // Unless it names a known user, `example.com:8443` is a domain with a port.
            (_, Ok(user))
                if user.id().parse::<u16>().is_err() || self.entities.find(&Viewer::Node, &user).await?.is_some() =>
            {
                user
            }
            _ => return instance(name, &pointer),
        };
        copies::federated(&self.instance, user.host())?;
        self.entities.expect_user(&user).await.map_err(unfound).map(|()| Recipient::User(user))
    }

    /// The same for someone who has a copy. That needs no answer from their instance, which may be down or blocked.
    pub(crate) async fn identify_holder(&self, id: &str, name: &str) -> Result<Recipient> {
        let name = name.trim();
        let Ok(address) = Address::parse(name) else {
            return FullReference::parse(name).map(Recipient::User).or_else(|_| instance(name, "/to"));
        };
        let shares = copies::shares(self.store.read(), &self.instance, id).await?;
        for user in shares.get(address.domain.as_str()).iter().flat_map(|share| share.users.split_whitespace()) {
            let user = FullReference::parse(user).map_err(Problem::internal)?;
            if self.directory.username(&user).await?.eq_ignore_ascii_case(&address.name) {
                return Ok(Recipient::User(user));
            }
        }
        self.directory.find_address(&address).await.map(Recipient::User)
    }

    /// By domain.
    pub(crate) async fn holders(&self, id: &str) -> Result<Vec<Holder>> {
        let (db, mut holders, mut deliveries) = (self.store.read(), Vec::new(), std::collections::HashMap::new());
        for (domain, share) in copies::shares(db, &self.instance, id).await? {
            if !deliveries.contains_key(&share.copy) {
                deliveries.insert(
                    share.copy.clone(),
                    db.latest_deliveries(&self.instance.local_reference(&share.copy)?).await?,
                );
            }
            let delivery = deliveries[&share.copy].iter().find(|delivery| delivery.domain == domain);
            let progress = delivery.map_or(Progress::Unknown, |delivery| match delivery.state() {
                State::Queued => Progress::Queued,
                State::Delivered => Progress::Delivered,
                State::Failed => Progress::Failed,
            });
            let error = delivery.filter(|_| progress != Progress::Delivered).and_then(|it| it.last_error.clone());
            let whole = Domain::parse(&domain).ok().filter(|_| share.with_instance).map(Recipient::Instance);
            let users = share.users.split_whitespace().filter_map(|user| user.parse().ok()).map(Recipient::User);
            let holder = |recipient| Holder { recipient, copy: share.copy.clone(), progress, error: error.clone() };
            holders.extend(whole.into_iter().chain(users).map(holder));
        }
        Ok(holders)
    }
}

fn instance(name: &str, pointer: &str) -> Result<Recipient> {
    let unreadable = |error| Problem::invalid(pointer, format!("{error}, or an address such as @name@domain"));
    Domain::from_human(name).map(Recipient::Instance).map_err(unreadable)
}
