//! Taking what a blocked user has added off the blocker's notes.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use super::ItemPlace;
use crate::{Result, Tx, collections::HIDDEN_REPLIES, engine::sql::sql, entities::ROWS_PER_WRITE};

#[derive(FromQueryResult)]
struct Candidate {
    owner: String,
    id: i64,
    name: String,
    note_author: Option<String>,
}

impl Tx {
    /// Takes some of a user's replies, quotes, likes and the like out of the collections of another's notes. Votes stay.
    /// `after` is what the call before returned, which is `None` once all are out.
    pub async fn remove_some_items_by(
        &self,
        user: &FullReference,
        from: &FullReference,
        after: Option<&str>,
    ) -> Result<Option<String>> {
        let place = |text: &str| {
            let (owner, id) = text.split_once(' ')?;
            Some(ItemPlace { owner: owner.into(), id: id.parse().ok()? })
        };
        // `;` follows `:`, so these are the collections of everything on the other's domain.
        let start = after.and_then(place).unwrap_or_else(|| ItemPlace { owner: format!("{}:", from.host()), id: 0 });
        let query = "SELECT l.owner, l.id, l.name, (SELECT author FROM entities WHERE reference = l.owner) AS note_author
            FROM listings l WHERE l.author = $1 AND (l.owner, l.id) > ($2, $3) AND l.owner < $4 ORDER BY l.owner, l.id LIMIT $5";
        let items: Vec<Candidate> =
            self.all(sql!(query, user, start.owner, start.id, format!("{};", from.host()), ROWS_PER_WRITE)).await?;
        let unwanted = items
            .iter()
            .filter(|item| item.note_author.as_deref() == Some(from.as_str()) && !item.name.starts_with("vote/"));
        let (replies, others): (Vec<_>, Vec<_>) =
            unwanted.partition(|item| ["replies", HIDDEN_REPLIES].contains(&item.name.as_str()));
        let [replies, others] = [replies, others].map(|items| Vec::from_iter(items.iter().map(|item| item.id)));
        self.update_items(&replies, "name", HIDDEN_REPLIES).await?;
        self.delete_items_by_id(&others).await?;
        Ok(items.get(ROWS_PER_WRITE - 1).map(|last| format!("{} {}", last.owner, last.id)))
    }
}
