//! Telling local users what others have done. A notification is written with its cause, and deleted with it.

use std::{collections::BTreeSet, sync::Arc};

use async_trait::async_trait;
use versia_entity::{
    Body, Entity, EntityType, FullReference, Note,
    extensions::{likes::Like, polls::Vote, reactions::Reaction, share::Share},
};
use versia_store::{
    Db,
    entities::Stored,
    jobs::Job,
    page::Window,
    personal::{Choice, NewNotification},
    relationships::Place,
};

use super::{
    Case, Context, MAX_MENTIONS, Origin, Rule, Rules, quirks,
    remote_polls::{HORIZON_MS, end_of},
};
use crate::{
    jobs::Task,
    problem::{Problem, Result},
};

/// The users that one write tells of an edit, or of a poll's end.
const TOLD_AT_ONCE: usize = 50;
/// How far up a thread its mute is looked for.
const MAX_ANCESTORS: usize = 2000;

const TELL_SHARERS: Task<Rules> = Task { name: "tell sharers", run: |rules, job| Box::pin(tell_sharers(rules, job)) };
const TELL_VOTERS: Task<Rules> = Task { name: "tell voters", run: |rules, job| Box::pin(tell_voters(rules, job)) };

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Also a reply, or a quote.
    Mention,
    Follow,
    FollowRequest,
    Like,
    Share,
    Reaction,
    /// One that the user has made, or voted in.
    PollEnded,
    /// Of a note that the user has shared.
    Edit,
}

impl Kind {
    pub const ALL: [Self; 8] = [
        Self::Mention,
        Self::Follow,
        Self::FollowRequest,
        Self::Like,
        Self::Share,
        Self::Reaction,
        Self::PollEnded,
        Self::Edit,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Mention => "mention",
            Self::Follow => "follow",
            Self::FollowRequest => "follow_request",
            Self::Like => "like",
            Self::Share => "share",
            Self::Reaction => "reaction",
            Self::PollEnded => "poll_ended",
            Self::Edit => "edit",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.as_str() == name)
    }
}

/// A note and those that it answers, the nearest first. A mute of any of them is a mute of its thread.
pub async fn lineage(db: &Db, note: &FullReference) -> Result<Vec<String>> {
    let above = db.replies_above(note, MAX_ANCESTORS).await?;
    Ok([note.to_string()].into_iter().chain(above.into_iter().map(|reply| reply.parent)).collect())
}

pub async fn is_thread_muted(db: &Db, user: &FullReference, note: &FullReference) -> Result<bool> {
    // Most users have muted none.
    if db.choices(user, Choice::MuteThread, Window::first(1)).await?.items.is_empty() {
        return Ok(false);
    }
    let notes = lineage(db, note).await?;
    Ok(!db.chosen(user, Choice::MuteThread, &Vec::from_iter(notes.iter().map(String::as_str))).await?.is_empty())
}

/// Something that was done to a note.
struct Deed<'a> {
    kind: Kind,
    actor: &'a FullReference,
    note: &'a FullReference,
    cause: &'a FullReference,
}

impl Deed<'_> {
    async fn tell(&self, cx: &Context<'_>, owner: &FullReference) -> Result<()> {
        let &Self { kind, actor, note, cause } = self;
        if (owner != actor || kind == Kind::PollEnded) && !is_thread_muted(cx.tx, owner, note).await? {
            let new = NewNotification { owner, kind: kind.as_str(), actor, subject: Some(note), cause };
            cx.tx.add_notification(new, cx.now).await?;
        }
        Ok(())
    }

    /// In place of an earlier notification of the same.
    async fn tell_again(&self, cx: &Context<'_>, owner: &FullReference) -> Result<()> {
        cx.tx.withdraw_notifications_about(owner, self.kind.as_str(), self.note).await?;
        self.tell(cx, owner).await
    }
}

pub struct Notifying;

#[async_trait(?Send)]
impl Rule for Notifying {
    fn concerns(&self, kind: &EntityType) -> bool {
        [Note::TYPE, Like::TYPE, Share::TYPE, Reaction::TYPE, Vote::TYPE].contains(&kind.as_str())
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        let (Some(cause), Some(actor)) = (&case.reference, &case.actor) else { return Ok(()) };
        if matches!(case.change.origin, Origin::Stored) {
            return Ok(());
        }
        if let Some(vote) = case.get::<Vote>().filter(|_| case.is_local()) {
            return await_poll(cx, &case.resolve(&vote.poll)).await;
        }
        if case.get::<Note>().is_some() {
            return tell_of_note(cx, case, Deed { kind: Kind::Mention, actor, note: cause, cause }).await;
        }
        let deed = None
            .or_else(|| case.get().map(|it: &Like| (Kind::Like, &it.liked)))
            .or_else(|| case.get().map(|it: &Share| (Kind::Share, &it.shared)))
            .or_else(|| case.get().map(|it: &Reaction| (Kind::Reaction, &it.object)));
        if let Some((kind, note)) =
            deed.filter(|_| case.previous.is_none()).map(|(kind, note)| (kind, case.resolve(note)))
            && let Some(author) = cx.local_author(&note).await?
        {
            Deed { kind, actor, note: &note, cause }.tell(cx, &author).await?;
        }
        Ok(())
    }

    async fn removed(&self, cx: &Context<'_>, stored: &Stored) -> Result<()> {
        match stored.header.kind == Note::TYPE {
            true => forget_poll(cx, &stored.header.reference, end_of(&stored.entity()?)).await,
            false => Ok(()),
        }
    }

    fn tasks(&self) -> &'static [Task<Rules>] {
        &[TELL_SHARERS, TELL_VOTERS]
    }
}

/// An edit tells only those whom it adds.
async fn tell_of_note(cx: &Context<'_>, case: &Case<'_>, mention: Deed<'_>) -> Result<()> {
    let (entity, previous) = (&case.change.entity, case.previous.as_ref().map(Stored::entity).transpose()?);
    let (now, before) = (addressees(cx, case, Some(entity)).await?, addressees(cx, case, previous.as_ref()).await?);
    for user in now.difference(&before) {
        mention.tell(cx, user).await?;
    }
    for user in before.difference(&now) {
        cx.tx.withdraw_notification(user, Kind::Mention.as_str(), mention.cause).await?;
    }
    let end_before = previous.as_ref().and_then(end_of);
    if end_of(entity) != end_before && (case.is_local() || previous.is_some()) {
        forget_poll(cx, mention.note, end_before).await?;
        match end_of(entity) {
            // It was closed early.
            Some(end) if end < cx.now && previous.is_some() && end_before.is_none_or(|before| before > cx.now) => {
                cx.tx.queue_once(&end_job(mention.note, end), cx.now).await?
            }
            _ => await_poll(cx, mention.note).await?,
        }
    }
    Ok(())
}

/// The local users whom a note mentions, answers or quotes.
async fn addressees(cx: &Context<'_>, case: &Case<'_>, note: Option<&Entity>) -> Result<BTreeSet<FullReference>> {
    let mut users = BTreeSet::new();
    let Some(note) = note.and_then(Entity::get::<Note>) else { return Ok(users) };
    let mentions = BTreeSet::from_iter(quirks::mentions(cx.instance, cx.tx, note, &case.change.source).await?);
    for user in mentions.into_iter().filter(|user| cx.is_local(user)).take(MAX_MENTIONS) {
        if cx.tx.circumstances(Some(&user), None).await?.stored {
            users.insert(user);
        }
    }
    for target in note.replies_to.iter().chain(&note.quotes) {
        users.extend(cx.local_author(&case.resolve(target)).await?);
    }
    Ok(users)
}

/// After a user's place among another's followers has changed.
pub(super) async fn tell_of_follow(
    cx: &Context<'_>,
    owner: &FullReference,
    follower: &FullReference,
    place: Place,
) -> Result<()> {
    for (kind, told_at) in [(Kind::FollowRequest, Place::Pending), (Kind::Follow, Place::Inside)]
        .into_iter()
        .filter(|_| cx.is_local(owner))
    {
        let new = NewNotification { owner, kind: kind.as_str(), actor: follower, subject: None, cause: follower };
        match place == told_at {
            true => cx.tx.add_notification(new, cx.now).await?,
            false => cx.tx.withdraw_notification(owner, new.kind, follower).await?,
        }
    }
    Ok(())
}

pub(super) async fn tell_of_edit(cx: &Context<'_>, note: &FullReference) -> Result<()> {
    if cx.tx.collection_hosts(note).await?.iter().any(|host| host == cx.instance.domain().as_str()) {
        cx.tx.queue_again(&TELL_SHARERS.job(note, ""), cx.now).await?;
    }
    Ok(())
}

/// The end is part of the job's name, so that a job for an earlier end cannot finish the one for a later.
fn end_job(note: &FullReference, end: i64) -> Job {
    TELL_VOTERS.job(format!("{note} {end}"), "")
}

async fn forget_poll(cx: &Context<'_>, note: &FullReference, end: Option<i64>) -> Result<()> {
    if let Some(end) = end {
        cx.tx.finish_job(&end_job(note, end)).await?;
    }
    Ok(())
}

async fn await_poll(cx: &Context<'_>, note: &FullReference) -> Result<()> {
    let entity = cx.find(note).await?.map(|stored| stored.entity()).transpose()?;
    if let Some(end) = entity.as_ref().and_then(end_of).filter(|end| (cx.now..cx.now + HORIZON_MS).contains(end)) {
        cx.tx.queue_once(&end_job(note, end), end).await?;
    }
    Ok(())
}

async fn tell_sharers(rules: Arc<Rules>, job: Job) -> Result<()> {
    let note = super::subject(&job)?;
    rules
        .transact(async move |cx| match cx.find(&note).await? {
            Some(note) => tell_those_behind(cx, &job, &note, Share::TYPE, Kind::Edit).await,
            None => Ok(()),
        })
        .await
}

async fn tell_voters(rules: Arc<Rules>, job: Job) -> Result<()> {
    let (note, end) = job.subject.split_once(' ').unwrap_or_default();
    let (note, end) = (FullReference::parse(note).map_err(Problem::internal)?, end.parse().ok());
    rules
        .transact(async move |cx| {
            let Some(stored) = cx.find(&note).await? else { return Ok(()) };
            if end_of(&stored.entity()?) != end {
                return Ok(());
            }
            if let Some(author) = stored.header.author.as_ref().filter(|_| cx.is_local(&note) && job.detail.is_empty())
            {
                Deed { kind: Kind::PollEnded, actor: author, note: &note, cause: &note }.tell_again(cx, author).await?;
            }
            tell_those_behind(cx, &job, &stored, Vote::TYPE, Kind::PollEnded).await
        })
        .await
}

/// Tells the authors of some of a note's local shares, or votes. The job's detail says how far it has come.
async fn tell_those_behind(cx: &Context<'_>, job: &Job, note: &Stored, of_type: &str, kind: Kind) -> Result<()> {
    let (Some(actor), note) = (&note.header.author, &note.header.reference) else { return Ok(()) };
    let after = job.detail.parse().unwrap_or(0);
    let (some, next) = cx.tx.dependents_from(note, of_type, cx.instance.domain(), after, TOLD_AT_ONCE).await?;
    for (cause, user) in some.iter().filter(|(_, user)| user != actor) {
        Deed { kind, actor, note, cause }.tell_again(cx, user).await?;
    }
    if let Some(next) = next {
        cx.tx.queue_again(&Job { detail: next.to_string(), ..job.clone() }, cx.now).await?;
    }
    Ok(())
}
