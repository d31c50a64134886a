//! Liking, sharing, reacting to and voting on notes. [`Entities::undo`] takes any of them back.

use std::{collections::HashMap, sync::Arc};

use serde_json::json;
use versia_entity::{
    Body, FullReference,
    extensions::{likes::Like, polls::Vote, reactions::Reaction, share::Share},
};
use versia_store::Store;

use crate::{
    auth::Caller,
    entities::Entities,
    problem::{Problem, Result},
};

/// What one user has done to one note. The references are those to undo.
#[derive(Clone, Default)]
pub struct OwnInteractions {
    pub like: Option<FullReference>,
    pub share: Option<FullReference>,
    /// Each with its content.
    pub reactions: Vec<(String, FullReference)>,
    /// The options chosen.
    pub votes: Vec<u64>,
}

pub struct Interactions {
    pub(crate) store: Store,
    pub(crate) entities: Arc<Entities>,
}

impl Interactions {
    pub async fn like(&self, caller: &Caller, note: &FullReference) -> Result<()> {
        self.entities.act(caller, json!({ "type": Like::TYPE, "liked": note })).await
    }

    pub async fn share(&self, caller: &Caller, note: &FullReference) -> Result<()> {
        self.entities.act(caller, json!({ "type": Share::TYPE, "shared": note })).await
    }

    pub async fn react(&self, caller: &Caller, note: &FullReference, content: &str) -> Result<()> {
        if content.is_empty() {
            return Err(Problem::invalid("/content", "is required"));
        }
        self.entities.act(caller, json!({ "type": Reaction::TYPE, "object": note, "content": content })).await
    }

    /// Options are counted from 0.
    pub async fn vote(&self, caller: &Caller, note: &FullReference, option: u64) -> Result<()> {
        self.entities.act(caller, json!({ "type": Vote::TYPE, "poll": note, "option": option })).await
    }

    /// By note. One that the user has done nothing to is left out.
    pub async fn by_user(
        &self,
        user: &FullReference,
        notes: &[FullReference],
    ) -> Result<HashMap<FullReference, OwnInteractions>> {
        let mut all = HashMap::<_, OwnInteractions>::new();
        for stored in self.store.read().interactions_by(user, notes).await? {
            let (entity, reference) = (stored.entity()?, stored.header.reference);
            let Some(note) = stored.header.parent else { continue };
            let own = all.entry(note).or_default();
            own.votes.extend(entity.get::<Vote>().map(|vote| vote.option));
            own.reactions.extend(entity.get::<Reaction>().map(|it| (it.content.to_string(), reference.clone())));
            match entity.kind().as_str() {
                Like::TYPE => own.like = Some(reference),
                Share::TYPE => own.share = Some(reference),
                _ => {}
            }
        }
        Ok(all)
    }
}
