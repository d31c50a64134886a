//! The copies of a local record or document, and whom each is for.
//!
//! One copy serves all instances. But to a peer a deletion is final, so an instance from which it was withdrawn gets
//! a further copy, with a new id, if it is shared there again.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};
use versia_entity::{Body, Delete, Domain, FullReference, Host};
use versia_store::{
    Db,
    deliveries::Payload,
    entities::{Stored, UniqueKey},
    sharing::Share,
};

use super::addressing;
use crate::{
    instance::LocalInstance,
    peers::MAX_ENTITY_BYTES,
    problem::{Problem, Result},
    rules::{Change, Context, Publication},
};

/// The instances that one record or document may be shared with, however many times it is shared.
pub(super) const MAX_INSTANCES: usize = 1000;
pub(super) const MAX_USERS_ON_INSTANCE: usize = 100;
const MAX_COPIES: usize = 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Recipient {
    Instance(Domain),
    User(FullReference),
}

impl Recipient {
    pub fn domain(&self) -> &str {
        match self {
            Self::Instance(domain) => domain,
            Self::User(user) => user.host(),
        }
    }
}

/// What peers get of a record or document.
pub struct Outgoing {
    /// The original's.
    pub id: String,
    /// Its type after the colon, such as `crm/Invoice`.
    pub name: String,
    /// An object.
    pub fields: Value,
}

/// Marks an entity as the node's own copy. Without it, a user could publish one with a record's id and be sent its changes.
fn copy_key(reference: &FullReference) -> UniqueKey {
    UniqueKey::of(reference, "copy")
}

/// The instances that have a copy, by domain.
pub(super) async fn shares(db: &Db, instance: &LocalInstance, id: &str) -> Result<BTreeMap<String, Share>> {
    let mut known =
        BTreeMap::from_iter(db.shares(id).await?.into_iter().map(|it| ((it.copy.clone(), it.domain.clone()), it)));
    let latest = db.copy_id(id).await?.unwrap_or_else(|| id.into());
    let mut shares = BTreeMap::new();
    for copy in BTreeSet::from_iter(known.keys().map(|(copy, _)| copy.clone()).chain([latest])) {
        let Some(reference) = db.holder(&copy_key(&instance.local_reference(&copy)?)).await? else { continue };
        for domain in db.grantees(&reference).await? {
            let share = known.remove(&(copy.clone(), domain.clone())).unwrap_or_else(|| Share {
                copy: copy.clone(),
                domain: domain.clone(),
                sender: None,
                users: String::new(),
                with_instance: true,
            });
            shares.insert(domain, share);
        }
    }
    Ok(shares)
}

fn copy_ids(shares: &BTreeMap<String, Share>) -> BTreeSet<String> {
    shares.values().map(|share| share.copy.clone()).collect()
}

/// How many instances have a copy.
pub async fn copy_count(db: &Db, instance: &LocalInstance, id: &str) -> Result<usize> {
    Ok(shares(db, instance, id).await?.len())
}

pub async fn is_shared(cx: &Context<'_>, id: &str) -> Result<bool> {
    Ok(copy_count(cx.tx, cx.instance, id).await? > 0)
}

/// Sends a copy to these recipients, besides those that have it. Returns it as the first of them gets it.
pub async fn share(cx: &Context<'_>, outgoing: &Outgoing, sender: &FullReference, to: &[Recipient]) -> Result<Stored> {
    let (id, mut shares) = (&outgoing.id, shares(cx.tx, cx.instance, &outgoing.id).await?);
    let (before, existing) = (shares.len(), copy_ids(&shares));
    let mut spent_on = BTreeMap::new();
    for copy in &existing {
        spent_on.insert(copy.clone(), cx.tx.recipients(&cx.instance.local_reference(copy)?).await?);
    }
    let mut named = BTreeMap::<_, BTreeSet<_>>::new();
    for recipient in to {
        let domain = federated(cx.instance, recipient.domain())?;
        if !shares.contains_key(domain.as_str()) {
            let usable = spent_on.iter().find(|(_, hosts)| !hosts.contains(&Host::from(&domain)));
            let copy = match usable {
                Some((copy, _)) => copy.clone(),
                None => unspent_id(cx, id).await?,
            };
            spent_on.entry(copy.clone()).or_default();
            let share =
                Share { copy, domain: domain.to_string(), sender: None, users: String::new(), with_instance: false };
            shares.insert(domain.to_string(), share);
        }
        if let Some(share) = shares.get_mut(domain.as_str()) {
            add(share, sender, recipient)?;
            named.entry(share.copy.clone()).or_default().insert(domain);
        }
    }
    if shares.len() > MAX_INSTANCES.max(before) {
        let detail = format!("it may be shared with at most {MAX_INSTANCES} instances, and {before} have it");
        return Err(Problem::invalid("/to", detail));
    } else if spent_on.len() > MAX_COPIES {
        return Err(Problem::invalid(
            "/to",
            "it was withdrawn and shared again too often; withdraw it from everybody first",
        ));
    }
    cx.tx.replace_shares(id, shares.values().cloned()).await?;
    let first = to.first().and_then(|first| shares.get(first.domain()));
    let mut answer = None;
    for (copy, domains) in named {
        let stored = publish(cx, outgoing, &copy, domains, &shares).await?;
        if !existing.contains(&copy) {
            cx.tx.claim_unique_key(&copy_key(&stored.header.reference), &stored.header.reference, 0).await?;
            cx.tx.put_copy_id(id, &copy).await?;
        }
        if let Some(first) = first.filter(|first| first.copy == copy) {
            answer = Some(Stored { body: addressing::with_recipients(&stored.body, first)?, ..stored });
        }
    }
    answer.ok_or_else(|| Problem::invalid("/to", "name at least one user or instance"))
}

pub(super) fn federated(instance: &LocalInstance, name: &str) -> Result<Domain> {
    let domain = Domain::parse(name).ok().filter(|domain| domain != instance.domain() && !instance.is_blocked(domain));
    domain.ok_or_else(|| Problem::invalid("/to", format!("{name} is not an instance that this one federates with")))
}

fn add(share: &mut Share, sender: &FullReference, recipient: &Recipient) -> Result<()> {
    let Recipient::User(user) = recipient else {
        share.with_instance = true;
        share.sender = Some(sender.to_string());
        return Ok(());
    };
    let users = BTreeSet::from_iter(share.users.split_whitespace().chain([user.as_str()]));
    if users.len() > MAX_USERS_ON_INSTANCE {
        return Err(Problem::invalid(
            "/to",
            format!("it may be shared with at most {MAX_USERS_ON_INSTANCE} users of one instance"),
        ));
    }
    (share.users, share.sender) = (Vec::from_iter(users).join(" "), Some(sender.to_string()));
    Ok(())
}

/// Sends a new version to everybody who has a copy.
pub async fn update_copies(cx: &Context<'_>, outgoing: &Outgoing) -> Result<()> {
    let shares = shares(cx.tx, cx.instance, &outgoing.id).await?;
    for copy in copy_ids(&shares) {
        publish(cx, outgoing, &copy, BTreeSet::new(), &shares).await?;
    }
    Ok(())
}

/// Publishes or updates one copy, for the instances in `to` and those that have it.
async fn publish(
    cx: &Context<'_>,
    outgoing: &Outgoing,
    copy: &str,
    to: BTreeSet<Domain>,
    shares: &BTreeMap<String, Share>,
) -> Result<Stored> {
    let (previous, mut fields) = (cx.find(&cx.instance.local_reference(copy)?).await?, outgoing.fields.clone());
    if let Some(previous) = &previous {
        fields["created_at"] = previous.entity()?.created_at().as_str().into();
    }
    fields["id"] = copy.into();
    fields["type"] = format!("{}:{}", cx.instance.domain().reversed(), outgoing.name).into();
    let stored = cx.publish(fields, Publication { to, is_edit: previous.is_some(), ..Publication::default() }).await?;
    let stored = stored.ok_or_else(|| Problem::internal("a shared copy was not stored"))?;
    let names = shares.values().map(addressing::added_bytes).max().unwrap_or(0);
    if stored.body.len() + names > MAX_ENTITY_BYTES {
        let detail =
            format!("with the names of its recipients it has over {MAX_ENTITY_BYTES} bytes, which peers do not take");
        return Err(Problem::new(http::StatusCode::PAYLOAD_TOO_LARGE, detail));
    }
    Ok(stored)
}

/// The original's own id if nothing has travelled under it, and otherwise a new one.
async fn unspent_id(cx: &Context<'_>, id: &str) -> Result<String> {
    let known = cx.tx.circumstances(Some(&cx.instance.local_reference(id)?), None).await?;
    let is_spent = known.stored || known.has_tombstone || cx.tx.copy_id(id).await?.is_some();
    Ok(if is_spent { uuid::Uuid::now_v7().to_string() } else { id.into() })
}

/// Withdraws a copy from one user, or from an instance with all its users.
pub async fn unshare(cx: &Context<'_>, id: &str, from: &Recipient) -> Result<()> {
    let mut shares = shares(cx.tx, cx.instance, id).await?;
    let not_shared = || Problem::not_found("such recipient: it is not shared with them");
    let mut share = shares.remove(from.domain()).ok_or_else(not_shared)?;
    let stored = cx.find(&cx.instance.local_reference(&share.copy)?).await?.ok_or_else(not_shared)?;
    let domain = Domain::parse(&share.domain).map_err(Problem::internal)?;
    let mut others_stay = false;
    if let Recipient::User(user) = from {
        let (gone, left): (Vec<_>, Vec<_>) = share.users.split_whitespace().partition(|it| *it == user.as_str());
        gone.first().ok_or_else(not_shared)?;
        others_stay = share.with_instance || !left.is_empty();
        share.users = left.join(" ");
    }
    let (reference, copy) = (&stored.header.reference, share.copy.clone());
    let readers = Vec::from_iter(shares.values().filter(|it| it.copy == copy).map(|it| it.domain.clone()));
    cx.tx.replace_shares(id, shares.into_values().chain(others_stay.then_some(share))).await?;
    if others_stay {
        let again = Publication { to: BTreeSet::from([domain]), is_edit: true, ..Publication::default() };
        return cx.publish(stored.entity()?.into_json(), again).await.map(drop);
    } else if readers.is_empty() {
        return delete(cx, id, &stored).await;
    }
    cx.tx.set_grants(reference, readers.iter().map(String::as_str)).await?;
    let mut draft = deletion(&stored);
    draft["created_at"] = cx.instance.distinct_timestamp().as_str().into();
    let body = Change::local(cx.instance, draft, Publication::default())?.body;
    let hosts = BTreeSet::from_iter([Host::from(&domain)].into_iter().filter(|host| !cx.instance.is_blocked(host)));
    Ok(cx
        .tx
        .enqueue(Payload { kind: Delete::TYPE, reference, sequence: reference, body: &body }, &hosts, cx.now)
        .await?)
}

fn deletion(Stored { header, .. }: &Stored) -> Value {
    json!({ "type": Delete::TYPE, "author": null, "deleted": header.reference.id(), "deleted_type": header.kind })
}

async fn delete(cx: &Context<'_>, id: &str, copy: &Stored) -> Result<()> {
    cx.publish(deletion(copy), Publication::default()).await?;
    if cx.tx.copy_id(id).await?.is_none() {
        cx.tx.put_copy_id(id, copy.header.reference.id()).await?;
    }
    Ok(())
}

/// Deletes the copies, if there are any, here and at every instance that has one.
pub async fn withdraw_copies(cx: &Context<'_>, id: &str) -> Result<()> {
    for copy in copy_ids(&shares(cx.tx, cx.instance, id).await?) {
        if let Some(stored) = cx.find(&cx.instance.local_reference(&copy)?).await? {
            delete(cx, id, &stored).await?;
        }
    }
    Ok(cx.tx.replace_shares(id, std::iter::empty()).await?)
}

/// Release 0.1.0 shared a restored record under its old id, which peers drop, and kept no id on file. This withdraws
/// such a copy, so that the next one gets a new id, and returns the instances that it was for.
pub async fn withdraw_revived_copy(cx: &Context<'_>, id: &str) -> Result<Vec<Recipient>> {
    if cx.tx.copy_id(id).await?.is_some() {
        return Ok(Vec::new());
    }
    let shares = shares(cx.tx, cx.instance, id).await?;
    withdraw_copies(cx, id).await?;
    Ok(shares.keys().filter_map(|name| federated(cx.instance, name).ok()).map(Recipient::Instance).collect())
}
