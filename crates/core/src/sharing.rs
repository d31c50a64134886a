//! The copies of records and documents that travel to peers as custom entities.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use versia_entity::{Body, Delete, Domain, FullReference};
use versia_store::{
    Db,
    entities::{Stored, UniqueKey},
};

use crate::{
    instance::LocalInstance,
    problem::{Problem, Result},
    rules::{Context, Publication},
};

/// The instances that one record or document may be shared with, however many times it is shared.
pub const MAX_RECIPIENTS: usize = 1000;

/// Marks an entity as the node's own copy. Without it, a user could publish one with a record's id and be sent its changes.
fn copy_key(reference: &FullReference) -> UniqueKey {
    UniqueKey::of(reference, "copy")
}

/// The copy of the record or document with this id, while it is shared.
pub async fn copy_of(db: &Db, instance: &LocalInstance, id: &str) -> Result<Option<FullReference>> {
    let reference = instance.local_reference(db.copy_id(id).await?.as_deref().unwrap_or(id))?;
    Ok(db.holder(&copy_key(&reference)).await?)
}

/// The instances that the record or document with this id is shared with.
pub async fn shared_with(db: &Db, instance: &LocalInstance, id: &str) -> Result<Vec<String>> {
    match copy_of(db, instance, id).await? {
        Some(copy) => Ok(db.grantees(&copy).await?),
        None => Ok(Vec::new()),
    }
}

pub async fn is_shared(cx: &Context<'_>, id: &str) -> Result<bool> {
    Ok(copy_of(cx.tx, cx.instance, id).await?.is_some())
}

async fn find_copy(cx: &Context<'_>, id: &str) -> Result<Option<Stored>> {
    match copy_of(cx.tx, cx.instance, id).await? {
        Some(copy) => cx.find(&copy).await,
        None => Ok(None),
    }
}

/// Publishes or updates a copy, for the instances in `to` and those that it was shared with before.
/// `name` is its type after the colon, such as `crm/Invoice`, and `fields` is an object.
pub async fn share_copy(
    cx: &Context<'_>,
    id: &str,
    name: &str,
    mut fields: Value,
    to: BTreeSet<Domain>,
) -> Result<Stored> {
    let previous = find_copy(cx, id).await?;
    check_recipients(cx, id, &to).await?;
    let reference = match &previous {
        Some(previous) => {
            fields["created_at"] = previous.entity()?.created_at().as_str().into();
            previous.header.reference.clone()
        }
        None if to.is_empty() => return Err(Problem::invalid("/to", "name at least one instance")),
        None => unspent_reference(cx, id).await?,
    };
    fields["id"] = reference.id().into();
    fields["type"] = format!("{}:{name}", cx.instance.domain().reversed()).into();
    let is_edit = previous.is_some();
    let stored = cx.publish(fields, Publication { to, is_edit, ..Publication::default() }).await?;
    if !is_edit {
        cx.tx.claim_unique_key(&copy_key(&reference), &reference, 0).await?;
        cx.tx.put_copy_id(id, reference.id()).await?;
    }
    stored.ok_or_else(|| Problem::internal("a shared copy was not stored"))
}

async fn check_recipients(cx: &Context<'_>, id: &str, to: &BTreeSet<Domain>) -> Result<()> {
    if let Some(domain) = to.iter().find(|domain| !may_be_sent_copies(cx, domain)) {
        return Err(Problem::invalid("/to", format!("{domain} is not an instance that this one federates with")));
    }
    if to.is_empty() {
        return Ok(());
    }
    let mut all = BTreeSet::from_iter(shared_with(cx.tx, cx.instance, id).await?);
    let before = all.len();
    all.extend(to.iter().map(Domain::to_string));
    if all.len() > MAX_RECIPIENTS.max(before) {
        let detail = format!("it may be shared with at most {MAX_RECIPIENTS} instances, and {before} have it");
        return Err(Problem::invalid("/to", detail));
    }
    Ok(())
}

fn may_be_sent_copies(cx: &Context<'_>, domain: &Domain) -> bool {
    domain != cx.instance.domain() && !cx.instance.is_blocked(domain)
}

/// The original's own id if nothing has travelled under it, and otherwise a new one: to a peer, a deletion is final.
async fn unspent_reference(cx: &Context<'_>, id: &str) -> Result<FullReference> {
    let own = cx.instance.local_reference(id)?;
    let known = cx.tx.circumstances(Some(&own), None).await?;
    match known.stored || known.has_tombstone || cx.tx.copy_id(id).await?.is_some() {
        true => cx.instance.local_reference(&uuid::Uuid::now_v7().to_string()),
        false => Ok(own),
    }
}

/// Deletes the copy, if there is one, here and at every instance that has it.
pub async fn withdraw_copy(cx: &Context<'_>, id: &str) -> Result<()> {
    if let Some(Stored { header, .. }) = find_copy(cx, id).await? {
        let copy = header.reference.id();
        let delete = json!({ "type": Delete::TYPE, "author": null, "deleted": copy, "deleted_type": header.kind });
        cx.publish(delete, Publication::default()).await?;
        cx.tx.put_copy_id(id, copy).await?;
    }
    Ok(())
}

/// Release 0.1.0 shared a restored record under its old id, which peers drop, and kept no id on file. This withdraws
/// such a copy, so that the next one gets a new id, and returns the instances that it was for.
pub async fn withdraw_revived_copy(cx: &Context<'_>, id: &str) -> Result<Vec<Domain>> {
    if cx.tx.copy_id(id).await?.is_some() {
        return Ok(Vec::new());
    }
    let instances = shared_with(cx.tx, cx.instance, id).await?;
    withdraw_copy(cx, id).await?;
    let domains = instances.iter().filter_map(|name| Domain::parse(name).ok());
    Ok(domains.filter(|domain| may_be_sent_copies(cx, domain)).collect())
}
