//! How a user keeps others away: blocks, mutes, and blocks of whole domains. No peer is told of any of them.

mod moving;
mod parting;

use std::{sync::Arc, time::Duration};

pub(crate) use moving::Moves;
pub(crate) use parting::TASKS;
use versia_entity::{Domain, FullReference};
use versia_store::{
    Store, now,
    page::{Page, Window},
    personal::{Choice, Chosen},
};

use crate::{
    auth::Caller,
    choices::{self, ChosenUser},
    entities::Entities,
    instance::LocalInstance,
    problem::{Problem, Result},
    rules::Rules,
    time::millis,
};

const LONGEST_MUTE: Duration = Duration::from_secs(10 * 366 * 86_400);

/// The terms of a mute.
#[derive(Clone, Copy, Default)]
pub struct Mute {
    /// `None` until it is lifted.
    pub lasts: Option<Duration>,
    /// Whether the user's mentions and the like still notify.
    pub notifies: bool,
}

/// What the caller has done about one user.
#[derive(Clone, Copy, Default)]
pub struct Stance {
    pub is_blocked: bool,
    pub is_domain_blocked: bool,
    pub is_muted: bool,
    pub mute_expires_at: Option<i64>,
}

pub struct Safety {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) rules: Arc<Rules>,
    pub(crate) entities: Arc<Entities>,
}

impl Safety {
    /// Ends both follows, and takes the other's replies and reactions off the caller's notes. Lifting it restores neither.
    pub async fn block(&self, caller: &Caller, other: &FullReference) -> Result<()> {
        let (user, other) = (self.check(caller, other).await?.clone(), other.clone());
        self.rules
            .transact(async move |cx| {
                choices::add(cx.tx, &user, Choice::Block, &Chosen::of(&other)).await?;
                cx.tx.delete_notifications_from(&user, &other).await?;
                parting::part_from_user(cx, &user, &other).await
            })
            .await
    }

    pub async fn unblock(&self, caller: &Caller, other: &FullReference) -> Result<()> {
        choices::take_back(&self.store, caller, Choice::Block, other).await
    }

    /// The latest first.
    pub async fn blocks(&self, caller: &Caller, window: Window) -> Result<Page<ChosenUser>> {
        choices::users(&self.store, caller, Choice::Block, window).await
    }

    /// Hides the other's notes from timelines, threads and searches. Muting again changes the terms.
    pub async fn mute(&self, caller: &Caller, other: &FullReference, mute: Mute) -> Result<()> {
        if mute.lasts.is_some_and(|lasts| lasts.is_zero() || lasts > LONGEST_MUTE) {
            return Err(Problem::invalid(
                "/duration",
                "must be between a second and ten years; leave it out for a mute that lasts",
            ));
        }
        self.check(caller, other).await?;
        let chosen = Chosen {
            expires_at: mute.lasts.map(|lasts| now() + millis(lasts)),
            notifies: mute.notifies,
            ..Chosen::of(other)
        };
        choices::make(&self.store, caller, Choice::Mute, chosen).await
    }

    pub async fn unmute(&self, caller: &Caller, other: &FullReference) -> Result<()> {
        choices::take_back(&self.store, caller, Choice::Mute, other).await
    }

    /// The latest first.
    pub async fn mutes(&self, caller: &Caller, window: Window) -> Result<Page<ChosenUser>> {
        choices::users(&self.store, caller, Choice::Mute, window).await
    }

    /// Blocks every user of exactly this domain, and ends all follows with them.
    pub async fn block_domain(&self, caller: &Caller, domain: &Domain) -> Result<()> {
        if domain == self.instance.domain() {
            return Err(Problem::invalid("/domain", "this is your own instance"));
        }
        let (user, domain) = (caller.as_user()?.clone(), domain.clone());
        self.rules
            .transact(async move |cx| {
                choices::add(cx.tx, &user, Choice::BlockDomain, &Chosen::of(&domain)).await?;
                cx.tx.delete_notifications_from(&user, &domain).await?;
                parting::part_from_domain(cx, &user, &domain).await
            })
            .await
    }

    pub async fn unblock_domain(&self, caller: &Caller, domain: &Domain) -> Result<()> {
        choices::take_back(&self.store, caller, Choice::BlockDomain, domain).await
    }

    /// The latest first.
    pub async fn blocked_domains(&self, caller: &Caller, window: Window) -> Result<Page<String>> {
        choices::names(&self.store, caller, Choice::BlockDomain, window).await
    }

    pub async fn stance(&self, caller: &Caller, other: &FullReference) -> Result<Stance> {
        let (user, db) = (caller.as_user()?, self.store.lookup());
        let mute = db.chosen(user, Choice::Mute, &[other]).await?.pop();
        Ok(Stance {
            is_blocked: choices::has(db, user, Choice::Block, other).await?,
            is_domain_blocked: choices::has(db, user, Choice::BlockDomain, other.host()).await?,
            is_muted: mute.is_some(),
            mute_expires_at: mute.and_then(|mute| mute.expires_at),
        })
    }

    async fn check<'a>(&self, caller: &'a Caller, other: &FullReference) -> Result<&'a FullReference> {
        let user = caller.as_user()?;
        if user == other {
            return Err(Problem::invalid("", "nobody can block or mute themselves"));
        }
        self.entities.expect_user(other).await.map(|()| user)
    }
}
