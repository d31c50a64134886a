//! Direct notes, grouped by who takes part.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use crate::{
    Db, Result,
    engine::sql::sql,
    entities::Stored,
    page::{Cursor, Page, Window},
    visibility::Viewer,
};

/// A conversation, as one of its people has it.
#[derive(Clone, Debug)]
pub struct Conversation {
    /// The same for all direct notes between the same people.
    pub id: i64,
    /// Its latest note.
    pub last: Stored,
}

#[derive(FromQueryResult)]
struct Latest {
    conversation: i64,
    sort_at: i64,
    seq: i64,
}

/// That the note of a row of `direct_notes` is still what it was, and is offered.
fn is_shown(row: &str, offered: &str) -> String {
    format!(
        "(SELECT x.scope = 'direct' AND x.sort_at = {row}.sort_at AND {offered} FROM entities x WHERE x.seq = {row}.seq)"
    )
}

impl Db {
    /// A page of a user's conversations, by their latest notes. One is left out while the [marker](Db::marker) that is
    /// named `dismissed` and its id has reached its latest arrival.
    pub async fn conversations(
        &self,
        owner: &FullReference,
        dismissed: &str,
        window: Window,
    ) -> Result<Page<Conversation>> {
        let viewer = Viewer::User(owner.clone());
        let mut sql = sql!("", owner, window.start().at, window.start().seq, window.rows(), dismissed);
        let offered = viewer.is_offered(&mut sql);
        let [this, newer] = ["d", "n"].map(|row| is_shown(row, &offered));
        // With `CASE`, a hidden note is passed over before any others are looked at.
        let query = format!(
            "SELECT d.conversation, d.sort_at, d.seq FROM direct_notes d WHERE d.owner = $1 AND (d.sort_at, d.seq) < ($2, $3)
             AND CASE WHEN {this} THEN NOT EXISTS (SELECT 1 FROM direct_notes n WHERE n.owner = $1
                 AND n.conversation = d.conversation AND (n.sort_at, n.seq) > (d.sort_at, d.seq) AND {newer})
             AND NOT EXISTS (SELECT 1 FROM markers m
                 WHERE m.owner = $1 AND m.name = $5 || CAST(d.conversation AS TEXT) AND m.position >= (
                     SELECT MAX(n.arrived_at) FROM direct_notes n WHERE n.owner = $1 AND n.conversation = d.conversation)) END
             ORDER BY d.sort_at DESC, d.seq DESC LIMIT $4"
        );
        let found: Vec<Latest> = self.all(sql.with(query)).await?;
        let positions = found.iter().map(|it| Cursor { at: it.sort_at, seq: it.seq }).collect();
        let Page { items, next } = self.page_at(positions, &viewer, window).await?;
        let with_id =
            |last: Stored| Some(Conversation { id: found.iter().find(|it| it.seq == last.seq)?.conversation, last });
        Ok(Page { items: items.into_iter().filter_map(with_id).collect(), next })
    }

    /// When the latest note of a conversation arrived that is the user's `own`, or somebody else's. It is 0 if none did.
    pub async fn last_arrival(&self, owner: &FullReference, conversation: i64, own: bool) -> Result<i64> {
        let query = "SELECT MAX(arrived_at) FROM direct_notes WHERE owner = $1 AND conversation = $2 AND is_own = $3";
        Ok(self.value(sql!(query, owner, conversation, own)).await?.unwrap_or(0))
    }

    /// A page of the notes in one of a user's conversations.
    pub async fn conversation(&self, owner: &FullReference, id: i64, window: Window) -> Result<Page<Stored>> {
        let viewer = Viewer::User(owner.clone());
        let mut sql = sql!("", owner, id, window.start().at, window.start().seq, window.rows());
        let query = format!(
            "SELECT d.sort_at AS at, d.seq FROM direct_notes d WHERE d.owner = $1 AND d.conversation = $2
             AND (d.sort_at, d.seq) < ($3, $4) AND {} ORDER BY d.sort_at DESC, d.seq DESC LIMIT $5",
            is_shown("d", &viewer.is_offered(&mut sql))
        );
        self.page_at(self.cursors(sql.with(query)).await?, &viewer, window).await
    }
}
