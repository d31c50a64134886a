//! Writing and editing notes, from what a person types.

mod conversation;
mod draft;
pub mod history;
pub mod interactions;
mod mentions;

use std::{collections::BTreeSet, sync::Arc};

pub use draft::{Audience, Draft, NewPoll, Targets};
use http::StatusCode;
pub use mentions::Named;
use mentions::Names;
use serde_json::{Value, json};
use versia_client::paths;
use versia_entity::{
    Body, Entity, EntityType, Extension, FullReference, Note, Timestamp, User, extensions::polls::Poll,
};
use versia_store::{Store, entities::Stored, now, visibility::Scope};

use crate::rules::note_options;
pub use crate::rules::{MAX_POLL_OPTIONS, note_options::language};

const MAX_WARNING_CHARACTERS: usize = 500;
use crate::{
    auth::Caller,
    content::{self, formatted},
    directory::Directory,
    entities::Entities,
    instance::LocalInstance,
    problem::{Problem, Result},
};

/// What a draft would become.
pub struct Preview {
    pub html: String,
    pub mentions: BTreeSet<FullReference>,
    pub hashtags: BTreeSet<String>,
}

pub struct Posts {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) directory: Arc<Directory>,
    pub(crate) entities: Arc<Entities>,
}

impl Posts {
    pub async fn publish(&self, caller: &Caller, draft: Draft, targets: Targets) -> Result<Stored> {
        self.entities.create(caller, self.compose(caller, draft, targets).await?).await
    }

    /// Does all that [`Posts::publish`] would do to a draft, and publishes nothing.
    pub async fn preview(&self, caller: &Caller, draft: Draft, targets: Targets) -> Result<Preview> {
        let mut json = self.compose(caller, draft, targets).await?;
        (json["id"], json["author"], json["created_at"]) =
            ("preview".into(), caller.as_user()?.id().into(), Timestamp::now().as_str().into());
        let entity = Entity::draft(json, self.instance.domain())?;
        let note = entity.get::<Note>().ok_or_else(|| Problem::internal("a preview is not a note"))?;
        Ok(Preview {
            html: note
                .content
                .as_ref()
                .and_then(|content| content.get("text/html"))
                .map(|html| html.content.clone())
                .unwrap_or_default(),
            mentions: note.mentions.iter().map(|user| self.instance.locate(user)).collect(),
            hashtags: content::hashtags(note),
        })
    }

    /// What a reply starts with: the others in the conversation, and the note's audience, warning and language.
    pub async fn start_reply(&self, caller: &Caller, note: &FullReference) -> Result<Draft> {
        let stored = self.entities.lookup(&caller.viewer(), &EntityType::of::<Note>(), note).await?;
        let others = self.conversation(&stored, caller.as_user()?).await?;
        let text = others.handles.iter().map(|handle| format!("{handle} ")).collect();
        Ok(Draft { text, shown: others.people, ..draft_of(&stored)? })
    }

    /// What an edit starts with: the draft that would leave the caller's note as it is.
    pub async fn start_edit(&self, caller: &Caller, note: &FullReference) -> Result<Draft> {
        let stored = self.entities.lookup(&caller.viewer(), &EntityType::of::<Note>(), note).await?;
        if stored.header.author.as_ref() != Some(caller.as_user()?) {
            return Err(Problem::forbidden("only its author can edit a note"));
        }
        let unnamed = self.mentioned_in(&stored).await?.unnamed.into_iter().map(|named| named.user).collect();
        Ok(Draft { unnamed, ..draft_of(&stored)? })
    }

    /// `targets` may repeat what the note answers and quotes, but not change it.
    pub async fn edit(
        &self,
        caller: &Caller,
        note: &FullReference,
        mut draft: Draft,
        targets: Targets,
    ) -> Result<Stored> {
        let stored = &self.entities.lookup(&caller.viewer(), &EntityType::of::<Note>(), note).await?;
        let (mut note, mut before) = (stored.entity()?.into_json(), self.mentioned_in(stored).await?);
        for (field, given) in [("replies_to", targets.replies_to), ("quotes", targets.quotes)] {
            let known = note[field].as_str().and_then(|it| it.parse().ok()).map(|it| self.instance.locate(&it));
            if given.is_some() && given != known {
                return Err(Problem::invalid(format!("/{field}"), "an edit cannot change this"));
            }
        }
        check_text(&draft.text)?;
        self.drop_doubtful(&mut before, &mut draft).await;
        self.fill_in(&mut note, draft, before.names).await?;
        self.entities.replace(caller, stored, note, BTreeSet::new()).await
    }

    async fn compose(&self, caller: &Caller, draft: Draft, Targets { replies_to, quotes }: Targets) -> Result<Value> {
        let (writer, mut names) = (caller.as_user()?, Names::default());
        check_text(&draft.text)?;
        if draft.poll.as_ref().and_then(|poll| poll.expires_at.as_ref()).is_some_and(|end| end.millis() <= now()) {
            return Err(Problem::invalid("/poll/expires_at", "must be in the future"));
        }
        if let Some(parent) = &replies_to {
            names.extend(self.conversation(&self.target(caller, parent, "/replies_to").await?, writer).await?.people);
        }
        if let Some(quoted) = &quotes {
            let quoted = self.target(caller, quoted, "/quotes").await?.header;
            if quoted.scope != Scope::Public && quoted.author.as_ref() != Some(writer) {
                return Err(Problem::invalid("/quotes", "only a public note, or one of your own, can be quoted"));
            }
        }
        let mut note = json!({ "type": Note::TYPE, "replies_to": replies_to, "quotes": quotes });
        self.fill_in(&mut note, draft, names).await.map(|()| note)
    }

    async fn target(&self, caller: &Caller, note: &FullReference, pointer: &str) -> Result<Stored> {
        self.entities.lookup_or_fetch(&caller.viewer(), &EntityType::of::<Note>(), note).await.map_err(|problem| {
            if problem.status == StatusCode::NOT_FOUND {
                Problem::invalid(pointer, format!("there is no note {note} that you can see"))
            } else {
                problem
            }
        })
    }

    async fn fill_in(&self, note: &mut Value, draft: Draft, mut names: Names) -> Result<()> {
        write_options(note, &draft)?;
        names.extend(draft.shown);
        let found = self.find_mentions(&draft.text, &names).await?;
        let link = |typed: &str| match found.get(typed) {
            Some(user) => Some(format!("https://{}{}", user.host(), paths::entity(User::TYPE, user.id()))),
            None => Some(format!(
                "https://{}/tags/{}",
                self.instance.domain(),
                content::hashtag(typed.strip_prefix(['#', '＃'])?).ok()?
            )),
        };
        note["content"] = formatted(&draft.text, link)?;
        let mentions: BTreeSet<_> = found.into_values().chain(draft.unnamed).collect();
        if draft.audience == Audience::Direct && mentions.is_empty() && draft.needs_a_reader {
            let detail = "a direct note goes only to those it mentions, and this one mentions nobody; check the names";
            return Err(Problem::invalid("/text", detail));
        }
        note["mentions"] = json!(mentions);
        Ok(())
    }
}

fn check_text(text: &str) -> Result<()> {
    if text.trim().is_empty() {
        return Err(Problem::invalid("/text", "write something first"));
    }
    content::check_length(text)
        .map_err(|problem| Problem::invalid("/text", problem.errors.first().map_or("", |fault| &fault.detail)))
}

/// Writes all of a draft but its text into a note.
fn write_options(note: &mut Value, draft: &Draft) -> Result<()> {
    let warning = draft.warning.as_deref().map(str::trim).filter(|warning| !warning.is_empty());
    if note["subject"].as_str().filter(|subject| !subject.is_empty()) != warning {
        if warning.is_some_and(|warning| warning.chars().count() > MAX_WARNING_CHARACTERS) {
            return Err(Problem::invalid(
                "/warning",
                format!("a warning may have at most {MAX_WARNING_CHARACTERS} characters"),
            ));
        }
        note["is_sensitive"] = warning.is_some().into();
    }
    if draft.language.as_deref().is_some_and(|tag| !note_options::is_language(tag)) {
        return Err(Problem::invalid("/language", "give a language tag, such as en or pt-BR"));
    }
    (note["subject"], note["group"]) = (warning.into(), draft.audience.json());
    if let Some(poll) = &draft.poll {
        note["extensions"][Poll::NAME] = poll.json()?;
    }
    let is_unlisted = draft.audience == Audience::Unlisted;
    if is_unlisted
        || draft.language.is_some()
        || note.get("extensions").is_some_and(|all| !all[note_options::EXTENSION].is_null())
    {
        note["extensions"][note_options::EXTENSION] = json!({ "unlisted": is_unlisted, "language": draft.language });
    }
    Ok(())
}

fn draft_of(stored: &Stored) -> Result<Draft> {
    let entity = stored.entity()?;
    let note = entity.get::<Note>();
    let text = note.and_then(|note| note.content.as_deref()).map_or("", content::source);
    Ok(Draft {
        warning: note.and_then(|note| note.subject.clone()).filter(|subject| !subject.is_empty()),
        language: language(&entity).map(Into::into),
        ..Draft::new(text, Audience::of(stored, &entity))
    })
}
