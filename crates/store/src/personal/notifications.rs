//! Notifications. They hold references only, and are filtered as they are read.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use crate::{
    Db, Result, Signal, Tx,
    engine::sql::sql,
    page::{Cursor, Page, Window},
    visibility::Viewer,
};

/// How many of each kind are kept for a user. So a flood of likes pushes out no mention.
pub const KEPT_NOTIFICATIONS: i64 = 1000;

/// A notification to store.
#[derive(Clone, Copy, Debug)]
pub struct NewNotification<'a> {
    /// The local user who is told.
    pub owner: &'a FullReference,
    /// What happened.
    pub kind: &'a str,
    /// Who did it.
    pub actor: &'a FullReference,
    /// The note that it is about.
    pub subject: Option<&'a FullReference>,
    /// The entity that it is deleted with.
    pub cause: &'a FullReference,
}

/// A stored notification.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Notification {
    /// Rises with time, and is never used twice.
    pub id: i64,
    /// What happened.
    pub kind: String,
    /// Who did it.
    pub actor: String,
    /// The note that it is about.
    pub subject: Option<String>,
    /// When the node learnt of it.
    pub at: i64,
}

impl Db {
    /// A page of a user's notifications with ids above `above`, of the given kinds or else of all. It leaves out those
    /// about something that the user may not see, or by someone whom they do not want to hear from.
    pub async fn notifications(
        &self,
        owner: &FullReference,
        kinds: &[&str],
        above: i64,
        window: Window,
    ) -> Result<Page<Notification>> {
        let (viewer, mut sql) =
            (Viewer::User(owner.clone()), sql!("", owner, above, window.below_row(), window.rows()));
        // `|| ''` keeps the planners from the index by kind, which is not in order of time.
        let of_kind =
            if kinds.is_empty() { "TRUE".into() } else { format!("n.kind || '' IN ({})", sql.bind_all(kinds)) };
        let (hears, sees) = (viewer.hears_from_author(&mut sql), viewer.sees_entity(&mut sql));
        // With `owner = $1`, PostgreSQL may walk everybody's notifications by their ids.
        let query = format!(
            "SELECT n.id, n.kind, n.author AS actor, n.subject, n.at FROM notifications n
             WHERE (n.owner, n.id) > ($1, $2) AND (n.owner, n.id) < ($1, $3) AND {of_kind}
             AND (SELECT {hears} FROM notifications x WHERE x.id = n.id)
             AND (n.subject IS NULL OR (SELECT {sees} FROM entities x WHERE x.reference = n.subject))
             ORDER BY n.owner DESC, n.id DESC LIMIT $4"
        );
        Ok(window.page(self.all(sql.with(query)).await?, |it: &Notification| Cursor::row(it.id)))
    }
}

impl Tx {
    /// Stores a notification unless it is there or its actor is muted or blocked, and drops the oldest beyond [`KEPT_NOTIFICATIONS`].
    pub async fn add_notification(&self, new: NewNotification<'_>, now: i64) -> Result<()> {
        let NewNotification { owner, kind, actor, subject, cause } = new;
        let mut sql = sql!("", owner, kind, actor, actor.host(), subject, cause, now);
        let hears = Viewer::User(owner.clone()).hears_from_author(&mut sql);
        let last =
            "COALESCE((SELECT place FROM notifications WHERE owner = $1 AND kind = $2 ORDER BY place DESC LIMIT 1), 0)";
        let insert = format!(
            "INSERT INTO notifications (owner, kind, place, author, domain, subject, cause, at)
             SELECT $1, $2, {last} + 1, $3, $4, $5, $6, $7 FROM (SELECT $3 AS author, $4 AS domain) x
             WHERE NOT EXISTS (SELECT 1 FROM notifications WHERE cause = $6 AND owner || '' = $1 AND kind = $2) AND {hears}"
        );
        if self.run(sql.with(insert)).await? > 0 {
            let trim = format!("DELETE FROM notifications WHERE owner = $1 AND kind = $2 AND place <= {last} - $3");
            self.run(sql!(trim, owner, kind, KEPT_NOTIFICATIONS)).await?;
            self.signal(Signal::Events);
        }
        Ok(())
    }

    /// Lets a like or the like stand for the earlier one that it replaces, so that it is not news.
    pub async fn pass_notifications(&self, from: &FullReference, to: &FullReference) -> Result<()> {
        self.run(sql!("UPDATE notifications SET cause = $2 WHERE cause = $1", from, to)).await.map(drop)
    }

    /// Removes a user's notifications of one kind that an entity has caused.
    pub async fn withdraw_notification(&self, owner: &FullReference, kind: &str, cause: &FullReference) -> Result<()> {
        let delete = "DELETE FROM notifications WHERE cause = $3 AND owner || '' = $1 AND kind = $2";
        self.run(sql!(delete, owner, kind, cause)).await.map(drop)
    }

    /// Removes a user's notifications of one kind about a note.
    pub async fn withdraw_notifications_about(
        &self,
        owner: &FullReference,
        kind: &str,
        subject: &FullReference,
    ) -> Result<()> {
        self.run(sql!(
            "DELETE FROM notifications WHERE owner = $1 AND kind = $2 AND subject = $3",
            owner,
            kind,
            subject
        ))
        .await
        .map(drop)
    }

    /// Removes a user's notifications whose ids are in a range.
    pub async fn delete_notifications(&self, owner: &FullReference, ids: std::ops::RangeInclusive<i64>) -> Result<()> {
        self.run(sql!(
            "DELETE FROM notifications WHERE owner = $1 AND id BETWEEN $2 AND $3",
            owner,
            ids.start(),
            ids.end()
        ))
        .await
        .map(drop)
    }

    /// Removes a user's notifications from one user, or from one domain.
    pub async fn delete_notifications_from(&self, owner: &FullReference, source: &str) -> Result<()> {
        self.run(sql!("DELETE FROM notifications WHERE owner = $1 AND $2 IN (author, domain)", owner, source))
            .await
            .map(drop)
    }
}
