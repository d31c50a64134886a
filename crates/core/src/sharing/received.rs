//! Reading what peers have shared, and handing on what names nobody.

use versia_entity::FullReference;
use versia_store::{entities::Stored, sharing::Received, visibility::Viewer};

use super::{
    Sharing,
    arrivals::{self, OPERATOR},
};
use crate::{
    auth::{Caller, staff::Administrator},
    paging::{Page, Window},
    problem::{Problem, Result},
    rules::Context,
};

const MAX_WORKSPACES: usize = 1000;
const MAX_HAND_OVERS: usize = 100;

/// A record or document that a peer has shared.
pub struct Arrival {
    pub stored: Stored,
    pub sender: Option<FullReference>,
    /// Since when it is in the list.
    pub at: i64,
    /// The UUID of the workspace through which the reader has it.
    pub workspace: Option<String>,
}

/// Whom the operator hands a copy to.
#[derive(Clone)]
pub enum Destination {
    /// A local user's name, id or reference.
    User(String),
    /// Its UUID. Every member then sees the copy.
    Workspace(String),
}

fn not_found() -> Problem {
    Problem::not_found("such shared record or document")
}

impl Sharing {
    async fn lists_of(&self, caller: &Caller) -> Result<Vec<String>> {
        let Some(user) = caller.user() else { return Ok(vec![OPERATOR.into()]) };
        let memberships = self.store.read().memberships(user, MAX_WORKSPACES).await?;
        Ok(memberships.into_iter().map(|it| it.workspace).chain([user.to_string()]).collect())
    }

    /// `None` if moderation hides it. Being in the reader's list is what lets them see it.
    async fn arrival(&self, listed: Received) -> Result<Option<Arrival>> {
        let copy = FullReference::parse(&listed.reference).map_err(Problem::internal)?;
        let Some(stored) = self.entities.find(&Viewer::Administrator, &copy).await? else { return Ok(None) };
        let workspace = Some(listed.holder).filter(|holder| holder != OPERATOR && !holder.contains(':'));
        Ok(Some(Arrival { sender: arrivals::sender(&stored.entity()?, &copy), stored, at: listed.at, workspace }))
    }

    /// Newest first. For the operator, those that name nobody.
    pub async fn received(&self, caller: &Caller, window: Window) -> Result<Page<Arrival>> {
        let (lists, db) = (self.lists_of(caller).await?, self.store.read());
        let Page { items: listed, mut next } = db.received(&lists, &caller.viewer(), window).await?;
        let (mut items, mut bytes) = (Vec::new(), 0);
        for listed in listed {
            let before = listed.just_before();
            let Some(arrival) = self.arrival(listed).await? else { continue };
            bytes += arrival.stored.body.len();
            if bytes > versia_store::page::MAX_PAGE_BYTES {
                next = Some(before);
                break;
            }
            items.push(arrival);
        }
        Ok(Page { items, next })
    }

    pub async fn received_one(&self, caller: &Caller, copy: &FullReference) -> Result<Arrival> {
        let (lists, listed) = (self.lists_of(caller).await?, self.store.read().lists_with(copy).await?);
        let own = listed.into_iter().filter(|it| lists.contains(&it.holder)).max_by_key(|it| it.holder.contains(':'));
        self.arrival(own.ok_or_else(not_found)?).await?.ok_or_else(not_found)
    }

    /// Takes a copy out of a user's own list.
    pub async fn dismiss(&self, caller: &Caller, copy: FullReference) -> Result<()> {
        let user = caller.as_user()?.clone();
        self.rules
            .transact(async move |cx| arrivals::unlist(cx, &user, &copy).await?.then_some(()).ok_or_else(not_found))
            .await
    }

    /// Whom the operator has handed a copy to.
    pub async fn hand_overs(&self, _: &Administrator, copy: &FullReference) -> Result<Vec<Destination>> {
        let handed =
            self.store.read().lists_with(copy).await?.into_iter().filter(|it| it.is_handed).map(|it| it.holder);
        Ok(handed.map(|it| if it.contains(':') { Destination::User(it) } else { Destination::Workspace(it) }).collect())
    }

    /// Lets a user or a workspace see a copy that names nobody or, without `is_given`, takes that back.
    pub async fn hand_over(
        &self,
        by: &Administrator,
        copy: FullReference,
        to: Destination,
        is_given: bool,
    ) -> Result<()> {
        let holder = match to {
            Destination::User(name) => self.directory.local_user(&name).await?.to_string(),
            Destination::Workspace(id) => {
                self.store
                    .read()
                    .workspace(&id.to_lowercase())
                    .await?
                    .ok_or_else(|| Problem::not_found("such workspace"))?
                    .id
            }
        };
        let by = by.clone();
        let hand_over = async move |cx: &Context<'_>| {
            let lists = cx.tx.lists_with(&copy).await?;
            let stored = cx.find(&copy).await?.filter(|_| lists.iter().any(|it| it.holder == OPERATOR));
            let entity = stored.ok_or_else(not_found)?.entity()?;
            match lists.iter().find(|it| it.holder == holder) {
                None if is_given && lists.iter().filter(|it| it.is_handed).count() >= MAX_HAND_OVERS => {
                    return Err(Problem::conflict(format!(
                        "it may be handed to at most {MAX_HAND_OVERS} users and workspaces"
                    )));
                }
                None if is_given => arrivals::list(cx, &holder, &entity, &copy, true).await?,
                Some(listed) if listed.is_handed && !is_given => drop(arrivals::unlist(cx, &holder, &copy).await?),
                _ => {}
            }
            cx.tx.set_grants(&copy, arrivals::readers(cx, &entity, &copy).await?.iter().map(String::as_str)).await?;
            by.log(cx.tx, if is_given { "hand_over" } else { "take_back" }, &copy, &holder).await
        };
        self.rules.transact(hand_over).await
    }
}
