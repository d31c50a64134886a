//! An edited note keeps its earlier versions, and those who shared it are told.

use std::collections::BTreeSet;

use async_trait::async_trait;
use versia_entity::{Body, EntityType, Note};
use versia_store::visibility::Scope;

use super::{Case, Context, Rule, notifying};
use crate::problem::Result;

/// What counts as an edit when it changes. A poll's counts do not.
const WORDING: [&str; 4] = ["/content", "/subject", "/attachments", "/extensions/pub.versia:polls/options"];

pub struct Edits;

#[async_trait(?Send)]
impl Rule for Edits {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == Note::TYPE
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        let (Some((note, reference)), Some(previous)) = (case.stored::<Note>(), &case.previous) else { return Ok(()) };
        let (before, after) = (previous.entity()?, &case.change.entity);
        let differs = |pointer: &&str| {
            let [before, after] =
                [&before, after].map(|it| it.json().pointer(pointer).filter(|value| !value.is_null()));
            before != after
        };
        if WORDING.iter().any(differs) {
            cx.tx.add_revision(reference, &previous.body, cx.now).await?;
            notifying::tell_of_edit(cx, reference).await?;
        }
        // Words that were written for a few are not shown to those who are let in later.
        if previous.header.scope != Scope::Public {
            let mentioned = |note: &Note| BTreeSet::from_iter(note.mentions.iter().map(|it| case.resolve(it)));
            let has_new_readers = before.get().is_none_or(|before| !mentioned(note).is_subset(&mentioned(before)))
                || cx.find(reference).await?.is_some_and(|now| now.header.scope != previous.header.scope);
            if has_new_readers {
                cx.tx.close_revisions(reference).await?;
            }
        }
        Ok(())
    }
}
