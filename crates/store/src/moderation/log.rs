//! What moderators, administrators and the operator have done.

use sea_orm::{ActiveValue::Set, entity::prelude::*};
use versia_entity::FullReference;

use crate::{
    Db, Result, Tx,
    page::{Page, Window},
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "moderation_log")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub at: i64,
    pub actor: Option<String>,
    pub action: String,
    pub subject: String,
    pub detail: Vec<u8>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

const KEPT_ENTRIES: i64 = 100_000;

/// One act in the moderation log.
#[derive(Clone, Debug, DerivePartialModel)]
#[sea_orm(entity = "Entity")]
#[non_exhaustive]
pub struct LogEntry {
    /// Its number.
    pub id: i64,
    /// When it was done.
    pub at: i64,
    /// The user who did it, or none for the operator.
    pub actor: Option<String>,
    /// What they did.
    pub action: String,
    /// To whom or what.
    pub subject: String,
    /// More about it, in UTF-8.
    pub detail: Vec<u8>,
}

impl Db {
    /// A page of the moderation log.
    pub async fn moderation_log(&self, window: Window) -> Result<Page<LogEntry>> {
        self.select_page(Entity::find(), Column::Id, window, |entry: &LogEntry| entry.id).await
    }
}

impl Tx {
    /// Adds to the moderation log, which keeps the latest 100,000 entries.
    pub async fn log_moderation(
        &self,
        actor: Option<&FullReference>,
        action: &str,
        subject: &str,
        detail: &str,
        now: i64,
    ) -> Result<()> {
        let row = ActiveModel {
            at: Set(now),
            actor: Set(actor.map(ToString::to_string)),
            action: Set(action.into()),
            subject: Set(subject.into()),
            detail: Set(detail.into()),
            ..Default::default()
        };
        self.change(Entity::insert(row)).await?;
        self.keep_newest::<Entity>(Column::Id, KEPT_ENTRIES).await
    }
}
