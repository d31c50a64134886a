//! Reading a user's notifications. The rules write them.

use std::sync::Arc;

use versia_entity::FullReference;
use versia_store::{
    Store,
    page::{Cursor, Window},
};

pub use crate::rules::notifying::Kind;
use crate::{
    auth::Caller,
    filters::{Context, Filters, Warnings},
    problem::Result,
};

/// The unread are counted up to this many.
pub const MAX_UNREAD: usize = 100;
/// What a page of groups is made from.
const GROUPED_AT_ONCE: usize = 200;
/// Holds the id of the latest notification that was read.
const MARKER: &str = "notifications";
const DAY_MS: i64 = 86_400_000;

#[derive(Clone)]
pub struct Notification {
    /// Rises with time.
    pub id: i64,
    pub kind: Kind,
    pub actor: FullReference,
    /// The note that mentions the user, or that was acted on.
    pub subject: Option<FullReference>,
    pub at: i64,
    pub is_unread: bool,
}

/// Notifications that say the same: the likes, shares or reactions of one note, or one day's follows.
pub struct Group {
    pub latest: Notification,
    /// Each once, the latest first.
    pub actors: Vec<FullReference>,
}

impl Group {
    fn takes(&self, other: &Notification) -> bool {
        let latest = &self.latest;
        let is_same = match other.kind {
            Kind::Like | Kind::Share | Kind::Reaction => other.subject == latest.subject,
            Kind::Follow => latest.at - other.at < DAY_MS,
            _ => false,
        };
        is_same && other.kind == latest.kind && other.is_unread == latest.is_unread
    }
}

pub struct NotificationPage<T> {
    pub items: Vec<T>,
    pub next: Option<Cursor>,
    /// For the notes that mention the user.
    pub warnings: Warnings,
}

pub struct Notifications {
    pub(crate) store: Store,

    pub(crate) filters: Arc<Filters>,
}

impl Notifications {
    /// Newest first, of the given kinds or else of all.
    pub async fn list(
        &self,
        caller: &Caller,
        kinds: &[Kind],
        window: Window,
    ) -> Result<NotificationPage<Notification>> {
        let read_through = self.store.lookup().marker(caller.as_user()?, MARKER).await?;
        self.read(caller, kinds, 0, read_through, window).await
    }

    /// The same in groups. One that goes on beyond the page has another part on the next.
    pub async fn grouped(&self, caller: &Caller, kinds: &[Kind], window: Window) -> Result<NotificationPage<Group>> {
        let NotificationPage { items, mut next, warnings } =
            self.list(caller, kinds, Window { limit: GROUPED_AT_ONCE, ..window }).await?;
        let mut groups = Vec::<Group>::new();
        for item in items {
            match groups.iter().position(|group| group.takes(&item)) {
                Some(index) if groups[index].actors.contains(&item.actor) => {}
                Some(index) => groups[index].actors.push(item.actor),
                None if groups.len() < window.limit => {
                    groups.push(Group { actors: vec![item.actor.clone()], latest: item })
                }
                None => {
                    next = Some(Cursor::row(item.id + 1));
                    break;
                }
            }
        }
        Ok(NotificationPage { items: groups, next, warnings })
    }

    /// At most [`MAX_UNREAD`].
    pub async fn unread(&self, caller: &Caller) -> Result<usize> {
        let read_through = self.store.lookup().marker(caller.as_user()?, MARKER).await?;
        Ok(self.read(caller, &[], read_through, read_through, Window::first(MAX_UNREAD)).await?.items.len())
    }

    /// Up to the one with this id, or else all that there are.
    pub async fn mark_read(&self, caller: &Caller, through: Option<i64>) -> Result<()> {
        let (user, db) = (caller.as_user()?.clone(), self.store.read());
        // An id that no notification has yet must not mark those that are to come.
        let window = Window { after: through.map(|id| Cursor::row(id.saturating_add(1))), limit: 1 };
        let read_through = self.store.lookup().marker(&user, MARKER).await?;
        if let Some(latest) = db.notifications(&user, &[], read_through, window).await?.items.pop() {
            self.store.write(async move |tx| tx.advance_marker(&user, MARKER, latest.id).await).await?;
        }
        Ok(())
    }

    /// The one with this id, or else all.
    pub async fn dismiss(&self, caller: &Caller, id: Option<i64>) -> Result<()> {
        let (user, ids) = (caller.as_user()?.clone(), id.map_or(0..=i64::MAX, |id| id..=id));
        Ok(self.store.write(async move |tx| tx.delete_notifications(&user, ids.clone()).await).await?)
    }

    async fn read(
        &self,
        caller: &Caller,
        kinds: &[Kind],
        above: i64,
        read_through: i64,
        window: Window,
    ) -> Result<NotificationPage<Notification>> {
        let kinds = Vec::from_iter(Kind::ALL.into_iter().filter(|kind| kinds.contains(kind)).map(Kind::as_str));
        let page = self.store.read().notifications(caller.as_user()?, &kinds, above, window).await?;
        let known = |row: versia_store::personal::Notification| {
            let (id, subject) = (row.id, row.subject.and_then(|it| it.parse().ok()));
            Some(Notification {
                id,
                kind: Kind::named(&row.kind)?,
                actor: row.actor.parse().ok()?,
                subject,
                at: row.at,
                is_unread: id > read_through,
            })
        };
        let mut items = Vec::from_iter(page.items.into_iter().filter_map(known));
        let mentions =
            Vec::from_iter(items.iter().filter(|it| it.kind == Kind::Mention).filter_map(|it| it.subject.clone()));
        let (hidden, warnings) = self.filters.judge(&caller.viewer(), Context::Notifications, &mentions).await?;
        items.retain(|it| it.kind != Kind::Mention || it.subject.as_ref().is_none_or(|note| !hidden.contains(note)));
        Ok(NotificationPage { items, next: page.next, warnings })
    }
}
