//! Writing and editing notes, from what a person types.

mod conversation;
pub mod interactions;
mod mentions;

use std::{collections::BTreeSet, sync::Arc};

pub use mentions::Named;
use mentions::Names;
use serde_json::{Value, json};
use versia_client::paths;
use versia_entity::{
    Body, EntityType, Extension, FullReference, Note, Timestamp, User, Visibility, extensions::polls::Poll,
};
use versia_store::{Store, entities::Stored, visibility::Viewer};

pub use crate::rules::MAX_POLL_OPTIONS;
use crate::{
    auth::Caller,
    content::{self, formatted, unformatted},
    directory::Directory,
    entities::Entities,
    instance::LocalInstance,
    problem::{Problem, Result},
};

/// What a new note and an edit have in common.
pub struct Draft {
    /// Markdown.
    pub text: String,
    /// With `None`, only those mentioned.
    pub audience: Option<Visibility>,
    pub warning: Option<String>,
    /// Whom the writer was shown under these handles. They are meant, whoever has the names by now.
    pub shown: Vec<Named>,
    /// Those to mention though the text does not name them.
    pub unnamed: Vec<FullReference>,
}

pub struct NewPoll {
    pub options: Vec<String>,
    pub multiple_choice: bool,
    pub expires_at: Option<Timestamp>,
}

impl NewPoll {
    fn json(&self) -> Result<Value> {
        if self.options.len() < 2 {
            return Err(Problem::invalid("/options", "a poll needs at least 2 options"));
        }
        let options: Vec<_> = self.options.iter().map(|text| unformatted(text)).collect();
        let mut poll = json!({ "options": options, "multiple_choice": self.multiple_choice });
        if let Some(end) = &self.expires_at {
            poll["expires_at"] = end.as_str().into();
        }
        Ok(poll)
    }
}

pub struct Posts {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) directory: Arc<Directory>,
    pub(crate) entities: Arc<Entities>,
}

impl Posts {
    pub async fn publish(
        &self,
        caller: &Caller,
        draft: Draft,
        replies_to: Option<FullReference>,
        poll: Option<NewPoll>,
    ) -> Result<Stored> {
        let mut names = Names::default();
        if let (Some(parent), Some(writer)) = (&replies_to, caller.user())
            && let Some(parent) = self.store.lookup().entity(parent, &Viewer::User(writer.clone())).await?
        {
            names.extend(self.conversation(&parent, writer).await?.people);
        }
        let mut note = json!({ "type": Note::TYPE, "replies_to": replies_to });
        if let Some(poll) = poll {
            note["extensions"] = json!({ Poll::NAME: poll.json()? });
        }
        self.fill_in(&mut note, draft, names).await?;
        self.entities.create(caller, note).await
    }

    pub async fn edit(&self, caller: &Caller, note: &FullReference, mut draft: Draft) -> Result<Stored> {
        let stored = &self.entities.lookup(&caller.viewer(), &EntityType::of::<Note>(), note).await?;
        let (mut note, mut before) = (stored.entity()?.into_json(), self.mentioned_in(stored).await?);
        content::check_length(&draft.text)?;
        self.drop_doubtful(&mut before, &mut draft).await;
        self.fill_in(&mut note, draft, before.names).await?;
        self.entities.replace(caller, stored, note, BTreeSet::new()).await
    }

    async fn fill_in(&self, note: &mut Value, draft: Draft, mut names: Names) -> Result<()> {
        if draft.text.trim().is_empty() {
            return Err(Problem::invalid("/text", "write something first"));
        }
        content::check_length(&draft.text)?;
        names.extend(draft.shown);
        let found = self.find_mentions(&draft.text, &names).await?;
        let link = |user: &FullReference| format!("https://{}{}", user.host(), paths::entity(User::TYPE, user.id()));
        note["content"] = formatted(&draft.text, |handle| found.get(handle).map(link))?;

        let mentions: BTreeSet<_> = found.into_values().chain(draft.unnamed).collect();
        if draft.audience.is_none() && mentions.is_empty() {
            let detail = "a direct note goes only to those it mentions, and this one mentions nobody; check the names";
            return Err(Problem::invalid("/text", detail));
        }
        note["mentions"] = json!(mentions);
        note["group"] = draft.audience.as_ref().map(Visibility::as_str).into();
        if note["subject"].as_str().filter(|subject| !subject.is_empty()) != draft.warning.as_deref() {
            note["is_sensitive"] = draft.warning.is_some().into();
        }
        note["subject"] = draft.warning.into();
        Ok(())
    }
}
