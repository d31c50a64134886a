//! The latest inbound requests that were refused.

use sea_orm::{ActiveValue::Set, entity::prelude::*};

use crate::{
    Db, Result, Tx,
    page::{Page, Window},
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "refusals")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub at: i64,
    pub domain: Option<String>,
    pub status: i64,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// The number of refusals that are kept.
pub const KEPT_REFUSALS: i64 = 1000;

/// An inbound request that was refused.
#[derive(Clone, Debug, DerivePartialModel)]
#[sea_orm(entity = "Entity")]
pub struct Refusal {
    /// Its number, once stored.
    pub id: i64,
    /// When.
    pub at: i64,
    /// The instance that the request claimed to come from.
    pub domain: Option<String>,
    /// The answer's status.
    pub status: i64,
    /// The reason given.
    pub detail: String,
}

impl Db {
    /// A page of refusals.
    pub async fn refusals(&self, window: Window) -> Result<Page<Refusal>> {
        self.select_page(Entity::find(), Column::Id, window, |refusal: &Refusal| refusal.id).await
    }
}

impl Tx {
    /// Keeps refusals, dropping the oldest beyond [`KEPT_REFUSALS`].
    pub async fn add_refusals(&self, refusals: &[Refusal]) -> Result<()> {
        let rows = refusals.iter().map(|refusal| ActiveModel {
            at: Set(refusal.at),
            domain: Set(refusal.domain.clone()),
            status: Set(refusal.status),
            detail: Set(refusal.detail.clone()),
            ..Default::default()
        });
        self.insert_all(rows, None).await?;
        self.keep_newest::<Entity>(Column::Id, KEPT_REFUSALS).await
    }
}
