//! What blocks, mutes, bookmarks, followed hashtags and the members of lists have in common: a user has only so many.

use versia_entity::FullReference;
use versia_store::{
    Db, Store, Tx,
    entities::Stored,
    now,
    page::{Cursor, Page, Window},
    personal::{Choice, Chosen},
};

use crate::{
    auth::Caller,
    paging,
    problem::{Problem, Result},
};

pub const MAX_LIST_MEMBERS: u64 = 1000;
pub(crate) const MAX_OF_A_KIND: u64 = 10_000;

/// Stores a choice, if the user has room for it.
pub(crate) async fn add(tx: &Tx, user: &FullReference, kind: Choice, chosen: &Chosen) -> Result<()> {
    let (most, what) = match kind {
        Choice::FollowTag => (versia_store::MAX_FOLLOWED_TAGS as u64, "followed hashtags"),
        Choice::ListMember(_) => (MAX_LIST_MEMBERS, "people in one list"),
        Choice::Bookmark => (MAX_OF_A_KIND, "bookmarks"),
        Choice::Block | Choice::BlockDomain => (MAX_OF_A_KIND, "blocks of one kind"),
        _ => (MAX_OF_A_KIND, "mutes of one kind"),
    };
    if tx.count_choices(user, kind).await? >= most && !has(tx, user, kind, &chosen.target).await? {
        tx.drop_choices(user, kind, now()).await?;
        if tx.count_choices(user, kind).await? >= most {
            return Err(Problem::conflict(format!("a user may have at most {most} {what}; remove one first")));
        }
    }
    Ok(tx.choose(user, kind, chosen).await?)
}

pub(crate) async fn has(db: &Db, user: &FullReference, kind: Choice, target: &str) -> Result<bool> {
    Ok(!db.chosen(user, kind, &[target]).await?.is_empty())
}

/// Makes a choice in a write of its own.
pub(crate) async fn make(store: &Store, caller: &Caller, kind: Choice, chosen: Chosen) -> Result<()> {
    let user = caller.as_user()?.clone();
    store.write(async move |tx| add(tx, &user, kind, &chosen).await).await
}

pub(crate) async fn take_back(store: &Store, caller: &Caller, kind: Choice, target: impl ToString) -> Result<()> {
    let (user, target) = (caller.as_user()?.clone(), target.to_string());
    Ok(store.write(async move |tx| tx.unchoose(&user, kind, &target).await).await?)
}

/// A user whom the caller has blocked, muted or put in a list.
pub struct ChosenUser {
    pub reference: FullReference,
    /// `None` while it is not stored, or is hidden.
    pub profile: Option<Stored>,
    /// When a mute ends.
    pub expires_at: Option<i64>,
    /// Whether a mute lets notifications through.
    pub notifies: bool,
}

/// A page of choices with what they name, as far as that fits in a page's bytes.
pub(crate) async fn with_entities(
    store: &Store,
    caller: &Caller,
    kind: Choice,
    window: Window,
) -> Result<Page<(Chosen, FullReference, Option<Stored>)>> {
    let Page { mut items, mut next } = store.read().choices(caller.as_user()?, kind, window).await?;
    let references: Vec<FullReference> =
        items.iter().map(|it| it.target.parse().map_err(Problem::internal)).collect::<Result<_>>()?;
    let (found, rest) = store.read().first_entities(&references, &caller.viewer()).await?;
    if !rest.is_empty() {
        items.truncate(items.len() - rest.len());
        next = items.last().map(|last| Cursor::row(last.id));
    }
    let mut found = found.into_iter().peekable();
    let pair = |(chosen, reference): (Chosen, FullReference)| {
        let stored = found.next_if(|stored| stored.header.reference == reference);
        (chosen, reference, stored)
    };
    Ok(Page { items: items.into_iter().zip(references).map(pair).collect(), next })
}

pub(crate) async fn users(store: &Store, caller: &Caller, kind: Choice, window: Window) -> Result<Page<ChosenUser>> {
    paging::convert(with_entities(store, caller, kind, window).await?, |(chosen, reference, profile)| {
        Ok(ChosenUser { reference, profile, expires_at: chosen.expires_at, notifies: chosen.notifies })
    })
}

/// The targets alone.
pub(crate) async fn names(store: &Store, caller: &Caller, kind: Choice, window: Window) -> Result<Page<String>> {
    paging::convert(store.read().choices(caller.as_user()?, kind, window).await?, |chosen| Ok(chosen.target))
}
