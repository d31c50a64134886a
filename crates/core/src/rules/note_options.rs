//! What Versia has no field for: that a note is unlisted, and its language. They travel in an extension of our own,
//! which other servers ignore.

use async_trait::async_trait;
use versia_entity::{Body, Entity, EntityType, Note};
use versia_store::entities::UniqueKey;

use super::{Case, Context, Rule};
use crate::problem::Result;

pub const EXTENSION: &str = "node.versia:note";

/// Whether anyone may see a note, but public timelines, feeds and others' searches leave it out.
pub fn is_unlisted(note: &Entity) -> bool {
    note.json()["extensions"][EXTENSION]["unlisted"] == true
}

/// A tag such as `en` or `pt-BR`.
pub fn language(note: &Entity) -> Option<&str> {
    note.json()["extensions"][EXTENSION]["language"].as_str().filter(|tag| is_language(tag))
}

pub fn is_language(tag: &str) -> bool {
    let is_part = |part: &str| (1..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let first = tag.split('-').next().unwrap_or_default();
    tag.len() <= 35
        && (2..=3).contains(&first.len())
        && first.bytes().all(|byte| byte.is_ascii_alphabetic())
        && tag.split('-').all(is_part)
}

pub struct NoteOptions;

#[async_trait(?Send)]
impl Rule for NoteOptions {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == Note::TYPE
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        let Some(note) = &case.reference else { return Ok(()) };
        if is_unlisted(&case.change.entity) {
            cx.tx.claim_unique_key(&UniqueKey::unlisted(note), note, 0).await?;
        } else if case.previous.is_some() {
            cx.tx.release_unique_key(&UniqueKey::unlisted(note), note).await?;
        }
        Ok(())
    }
}
