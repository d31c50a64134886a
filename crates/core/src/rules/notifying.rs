//! Telling local users what others have done. A notification is written with its cause, and deleted with it.

use std::{collections::BTreeSet, sync::Arc};

use versia_entity::{
    Body, Entity, FullReference, Note,
    extensions::{likes::Like, reactions::Reaction, share::Share},
};
use versia_store::{
    Db,
    entities::Stored,
    jobs::Job,
    page::Window,
    personal::{Choice, NewNotification},
    relationships::Place,
};

use super::{Case, Context, MAX_MENTIONS, Origin, Plan, Rules, quirks};
use crate::{jobs::Task, problem::Result};

/// The users that one write tells of an edit, or of a poll's end.
const TOLD_AT_ONCE: usize = 50;
/// How far up a thread its mute is looked for.
const MAX_ANCESTORS: usize = 2000;

pub const TASKS: &[Task<Rules>] = &[TELL_SHARERS];
const TELL_SHARERS: Task<Rules> = Task { name: "tell sharers", run: |rules, job| Box::pin(tell_sharers(rules, job)) };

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
    /// A record or a document, by a peer.
    Shared,
}

impl Kind {
    pub const ALL: [Self; 9] = [
        Self::Mention,
        Self::Follow,
        Self::FollowRequest,
        Self::Like,
        Self::Share,
        Self::Reaction,
        Self::PollEnded,
        Self::Edit,
        Self::Shared,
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
            Self::Shared => "shared",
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
pub(super) struct Deed<'a> {
    pub kind: Kind,
    pub actor: &'a FullReference,
    pub note: &'a FullReference,
    pub cause: &'a FullReference,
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
    pub async fn tell_again(&self, cx: &Context<'_>, owner: &FullReference) -> Result<()> {
        cx.tx.withdraw_notifications_about(owner, self.kind.as_str(), self.note).await?;
        self.tell(cx, owner).await
    }
}

/// Tells those whom an entity concerns, once it is stored.
pub(super) async fn tell(cx: &Context<'_>, case: &Case<'_>, plan: &Plan) -> Result<()> {
    let (Some(cause), Some(actor)) = (&case.reference, &case.actor) else { return Ok(()) };
    if matches!(case.change.origin, Origin::Stored) {
        return Ok(());
    }
    if let Some(note) = case.get::<Note>() {
        return tell_of_note(cx, case, plan, note, Deed { kind: Kind::Mention, actor, note: cause, cause }).await;
    }
    let kind = match case.change.entity.kind().as_str() {
        Like::TYPE => Kind::Like,
        Share::TYPE => Kind::Share,
        Reaction::TYPE => Kind::Reaction,
        _ => return Ok(()),
    };
    if let Some(note) = plan.parent.as_ref().filter(|_| case.previous.is_none())
        && let Some(author) = cx.local_author(plan, note).await?
    {
        Deed { kind, actor, note, cause }.tell(cx, &author).await?;
    }
    Ok(())
}

/// An edit tells only those whom it adds.
async fn tell_of_note(cx: &Context<'_>, case: &Case<'_>, plan: &Plan, note: &Note, mention: Deed<'_>) -> Result<()> {
    let listed = plan.collection_items.iter().filter(|item| item.name == "mentions");
    let mut now = BTreeSet::from_iter(listed.filter_map(|item| item.owner.parse().ok()));
    now.extend(answered_by(cx, case, plan, note).await?);
    let (previous, mut before) = (case.previous.as_ref().map(Stored::entity).transpose()?, BTreeSet::new());
    if let Some(note) = previous.as_ref().and_then(Entity::get::<Note>) {
        let mentions = BTreeSet::from_iter(quirks::mentions(cx.instance, cx.tx, note, &case.change.source).await?);
        before.extend(mentions.into_iter().filter(|user| cx.is_local(user)).take(MAX_MENTIONS));
        before.extend(answered_by(cx, case, plan, note).await?);
    }
    for user in now.difference(&before) {
        mention.tell(cx, user).await?;
    }
    for user in before.difference(&now) {
        cx.tx.withdraw_notification(user, Kind::Mention.as_str(), mention.cause).await?;
    }
    Ok(())
}

/// The local users whom a note answers or quotes.
async fn answered_by(cx: &Context<'_>, case: &Case<'_>, plan: &Plan, note: &Note) -> Result<Vec<FullReference>> {
    let mut users = Vec::new();
    for target in note.replies_to.iter().chain(&note.quotes) {
        users.extend(cx.local_author(plan, &case.resolve(target)).await?);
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

async fn tell_sharers(rules: Arc<Rules>, job: Job) -> Result<()> {
    let note = super::subject(&job)?;
    rules
        .transact(async move |cx| match cx.find(&note).await? {
            Some(note) => tell_those_behind(cx, &job, &note, Share::TYPE, Kind::Edit).await,
            None => Ok(()),
        })
        .await
}

/// Tells the authors of some of a note's local shares, or votes. The job's detail says how far it has come.
pub(super) async fn tell_those_behind(
    cx: &Context<'_>,
    job: &Job,
    note: &Stored,
    of_type: &str,
    kind: Kind,
) -> Result<()> {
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
