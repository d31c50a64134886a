//! What its notes mean.

use std::collections::BTreeMap;

use versia_entity::{Domain, Entity, FullReference, Note, Visibility, extensions::polls::Poll};
use versia_store::{Db, visibility::Viewer};

use crate::{
    content::links_to_users,
    instance::LocalInstance,
    peers::quirks::apply_to,
    problem::Result,
    rules::{MAX_MENTIONS, user::find_local},
};

/// It sends a direct note as one for followers, and only a mention tells that it might be one.
pub async fn is_direct(instance: &LocalInstance, db: &Db, note: &Note, origin: &Domain) -> Result<bool> {
    Ok(note.group == Some(Visibility::Followers) && !note.mentions.is_empty() && apply_to(instance, db, origin).await?)
}

/// Its outbox has an empty note in place of each share.
pub async fn stands_for_share(instance: &LocalInstance, db: &Db, entity: &Entity, origin: &Domain) -> Result<bool> {
    let is_empty = entity.get::<Note>().is_some_and(|note| {
        let mut texts = note.content.iter().flat_map(|content| content.iter()).map(|(_, text)| &text.content);
        texts.all(String::is_empty)
            && note.subject.as_ref().is_none_or(String::is_empty)
            && note.attachments.is_empty()
            && note.quotes.is_none()
            && entity.extension::<Poll>().is_none()
    });
    Ok(is_empty && apply_to(instance, db, origin).await?)
}

/// Whom a note mentions. It names our users by ids of its own, which the links in its HTML pair with their handles.
pub async fn mentions(instance: &LocalInstance, db: &Db, note: &Note, origin: &Domain) -> Result<Vec<FullReference>> {
    let mut mentions: Vec<_> = note.mentions.iter().map(|mention| mention.resolve(origin)).collect();
    if !mentions.iter().any(|user| instance.is_local(user)) || !apply_to(instance, db, origin).await? {
        return Ok(mentions);
    }
    let handles = BTreeMap::from_iter(links_to_users(note, origin));
    for mention in mentions.iter_mut().filter(|user| instance.is_local(user)).take(MAX_MENTIONS) {
        if let Some(handle) = handles.get(mention)
            && !db.circumstances(Some(mention), None).await?.stored
            && let Some(user) = find_local(db, instance.domain(), &handle.name, &Viewer::Node).await?
        {
            *mention = user.header.reference;
        }
    }
    Ok(mentions)
}
