//! Naming a copy's recipients as it leaves for one instance. The stored copy names none, so no instance can learn of
//! another's.

use memchr::memmem;
use serde::{Deserialize, de::IgnoredAny};
use versia_entity::{Domain, EntityType, FullReference, json};
use versia_store::{Db, Error, Result, sharing::Share, visibility::Viewer};

use crate::instance::LocalInstance;

/// The users on the receiving instance that a copy is for.
pub(super) const TO: &str = "to";
/// The user who shared it. It is not an `author`, since a record outlives them.
pub(super) const SHARED_BY: &str = "shared_by";
/// True if it is for the instance as well as for the users in `to`.
pub(super) const TO_INSTANCE: &str = "to_instance";

/// The reference of a local entity, if its canonical body may be that of a copy.
pub fn possible_copy(instance: &LocalInstance, body: &[u8]) -> Option<FullReference> {
    #[derive(Deserialize)]
    struct Head {
        id: String,
        r#type: String,
        group: Option<IgnoredAny>,
    }
    let has = |sign: &str| memmem::find(body, sign.as_bytes()).is_some();
    let body = Some(body).filter(|_| has(r#""entity_ref":"#) || has(r#":documents/Document""#))?;
    let Head { id, r#type, group } = serde_json::from_slice(body).ok()?;
    instance
        .local_reference(&id)
        .ok()
        .filter(|_| group.is_none() && EntityType::parse(&r#type).is_ok_and(|it| !it.is_known()))
}

/// A body as one instance gets it. `None` if it has been withdrawn from there.
pub async fn for_instance(db: &Db, copy: &FullReference, reader: &Domain, body: &[u8]) -> Result<Option<Vec<u8>>> {
    match db.share(copy.id(), reader).await? {
        Some(share) => with_recipients(body, &share).map(Some),
        None => Ok(db.entity(copy, &Viewer::Instance(reader.clone(), Vec::new())).await?.map(|_| body.into())),
    }
}

pub(super) fn with_recipients(body: &[u8], share: &Share) -> Result<Vec<u8>> {
    let mut copy = json::parse_stored(body).map_err(|faults| Error::Damaged(format!("{}: {faults}", share.copy)))?;
    let Some(members) = copy.as_object_mut().filter(|_| !share.users.is_empty()) else { return Ok(body.into()) };
    members.insert(TO.into(), share.users.split_whitespace().collect());
    members.extend(share.sender.as_deref().map(|sender| (SHARED_BY.into(), sender.into())));
    members.extend(share.with_instance.then(|| (TO_INSTANCE.into(), true.into())));
    Ok(json::canonical(&copy).into_bytes())
}

/// No fewer than [`with_recipients`] adds.
pub(super) fn added_bytes(share: &Share) -> usize {
    if share.users.is_empty() { 0 } else { 2 * share.users.len() + share.sender.as_ref().map_or(0, String::len) + 64 }
}
