//! Who is sent a local entity.

use std::collections::BTreeSet;

use versia_entity::{FullReference, Host};
use versia_store::{
    deliveries::Payload,
    entities::Header,
    relationships::Circle,
    visibility::{Scope, Viewer},
};

use super::{Case, Context, Plan, share};
use crate::problem::Result;

/// The interactions by which an instance passes a note on to its own readers.
const PASSING_ON: [&str; 3] = ["reply", "quote", share::INTERACTION];

impl Context<'_> {
    /// Queues a local entity for its audience: the planned one, its author's followers, the instances named, and
    /// whoever has an earlier version. None of them gets what it could not fetch.
    pub(super) async fn send(&self, case: &Case<'_>, plan: &Plan, body: &[u8]) -> Result<()> {
        let mut hosts = plan.audience.clone();
        hosts.extend(case.change.publication().iter().flat_map(|publication| &publication.to).map(Host::from));
        if let Some(reference) = &case.reference {
            if let Some(author) = &case.actor {
                hosts.extend(self.tx.circle_hosts(&Circle::Followers(author.clone())).await?);
            }
            let holders = match case.previous {
                Some(_) => self.tx.recipients(reference).await?,
                None => BTreeSet::new(),
            };
            hosts.extend(holders.iter().cloned());
            if let Some(mut readers) = self.readers(plan).await? {
                // Who is in a remote group is not known here, but those who fetched the note as members were.
                if let Scope::Circle(Circle::Members(group)) = &plan.scope {
                    for host in holders.iter().filter(|_| !self.is_local(group)) {
                        if self.tx.is_admitted(reference, group, host).await? {
                            readers.insert(host.name().to_owned());
                        }
                    }
                }
                hosts.retain(|host| readers.contains(host.name()));
            }
        }

        let about = plan.about.as_ref().map(|(subject, sequence)| (subject, sequence.as_str()));
        let own = case.reference.as_ref().or(case.actor.as_ref()).map(|reference| (reference, reference.as_str()));
        let Some((reference, sequence)) = about.or(own) else { return Ok(()) };
        self.enqueue(case, Payload { kind: case.change.entity.kind(), reference, sequence, body }, hosts).await
    }

    /// Queues a payload for those of the hosts that are peers, and notes that they know of the entity and its actor.
    pub(super) async fn enqueue(&self, case: &Case<'_>, payload: Payload<'_>, mut hosts: BTreeSet<Host>) -> Result<()> {
        hosts.retain(|host| *host != self.instance.domain().as_str() && !self.instance.is_blocked(host));
        self.tx.enqueue(payload, &hosts, self.now).await?;
        for known in case.reference.iter().chain(&case.actor) {
            self.tx.add_recipients(known, &hosts).await?;
        }
        Ok(())
    }

    /// An instance that answers, quotes or shares a local note keeps its copy even if it takes that back.
    pub(super) async fn remember_holder(&self, case: &Case<'_>, plan: &Plan) -> Result<()> {
        let source = &case.change.source;
        for (interaction, note) in plan.interactions.iter().filter(|_| !case.is_local()) {
            let Header { reference, author, .. } = &note.header;
            if PASSING_ON.contains(interaction)
                && self.is_local(reference)
                && !self.tx.is_recipient(reference, source).await?
                && self.tx.entity(reference, &Viewer::Instance(source.clone(), Vec::new())).await?.is_some()
            {
                for known in author.iter().chain([reference]) {
                    self.tx.add_recipients(known, &BTreeSet::from([source.into()])).await?;
                }
            }
        }
        Ok(())
    }

    /// The domains that could fetch the entity, or `None` if all could.
    async fn readers(&self, plan: &Plan) -> Result<Option<BTreeSet<String>>> {
        let mut readers = plan.grants.clone();
        match &plan.scope {
            Scope::Public => return Ok(None),
            Scope::Circle(circle) if self.tx.is_open(circle).await? => return Ok(None),
            Scope::Circle(circle) => {
                readers.extend(self.tx.circle_hosts(circle).await?.iter().map(|host| host.name().to_owned()))
            }
            Scope::Direct | Scope::Workspace => {}
        }
        if let Some(parent) = plan.parent.as_ref().filter(|_| plan.follows_parent) {
            readers.extend(self.tx.grantees(parent).await?);
        }
        Ok(Some(readers))
    }

    /// The instances that know of a local entity: those that were sent it or anything by it, and those with a follower,
    /// a member, a reply or the like in its collections.
    pub(super) async fn informed_of(&self, reference: &FullReference) -> Result<BTreeSet<Host>> {
        Ok(&self.tx.recipients(reference).await? | &self.tx.collection_hosts(reference).await?)
    }
}
