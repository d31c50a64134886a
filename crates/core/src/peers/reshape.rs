//! The shapes in which Versia Server reads our entities. It acknowledges any other, and drops it.

use memchr::memmem;
use serde_json::{Value, json};
use versia_entity::{
    Body, Delete, Domain, Extension,
    extensions::{custom_emojis::CustomEmojis, share::Share, vanity::Vanity},
    json,
};
use versia_store::Db;

use super::quirks::apply_to;
use crate::{instance::LocalInstance, problem::Result};

const ITS_SHARE: &str = "pub.versia:shares/Share";
const UNDONE_SHARE: &str = r#""deleted_type":"pub.versia:share/Share""#;

/// Whether it is worth parsing a canonical body.
fn may_differ(body: &[u8]) -> bool {
    [CustomEmojis::NAME, Vanity::NAME, UNDONE_SHARE].iter().any(|sign| memmem::find(body, sign.as_bytes()).is_some())
}

/// A local entity or a page of them as Versia Server reads them, if that is any different.
pub fn reshaped(body: &[u8]) -> Option<Vec<u8>> {
    let mut value = json::parse_stored(Some(body).filter(|body| may_differ(body))?).ok()?;
    match value.get("type") {
        Some(_) => reshape(&mut value),
        None => value.get_mut("items")?.as_array_mut()?.iter_mut().for_each(reshape),
    }
    Some(json::canonical(&value).into_bytes()).filter(|reshaped| reshaped != body)
}

/// The answer to a fetch by `asker`.
pub async fn answer_for(instance: &LocalInstance, db: &Db, asker: &Domain, body: Vec<u8>) -> Result<Vec<u8>> {
    let bends = may_differ(&body) && apply_to(instance, db, asker).await?;
    Ok(bends.then(|| reshaped(&body)).flatten().unwrap_or(body))
}

fn reshape(entity: &mut Value) {
    if entity["type"] == Delete::TYPE && entity["deleted_type"] == Share::TYPE {
        entity["deleted_type"] = ITS_SHARE.into();
    }
    let Some(extensions) = entity.get_mut("extensions").and_then(Value::as_object_mut) else { return };
    if let Some(vanity) = extensions.get_mut(Vanity::NAME).filter(|it| it.is_object() && it["pronouns"].is_null()) {
        vanity["pronouns"] = json!({});
    }
    let emojis = extensions.get_mut(CustomEmojis::NAME).and_then(|it| it.get_mut("emojis")?.as_array_mut());
    for emoji in emojis.into_iter().flatten() {
        *emoji = json!({ "name": emoji["name"], "url": emoji["content"] });
    }
}
