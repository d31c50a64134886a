//! The latest inbound requests that were refused.

use sea_orm::FromQueryResult;

use crate::{
    Db, Result, Tx,
    engine::sql::Bind,
    page::{Page, Window},
};

/// The number of refusals that are kept.
pub const KEPT_REFUSALS: i64 = 1000;

/// An inbound request that was refused.
#[derive(Clone, Debug, FromQueryResult)]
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
        self.newest("refusals WHERE", window, |refusal: &Refusal| refusal.id).await
    }
}

impl Tx {
    /// Keeps refusals, dropping the oldest beyond [`KEPT_REFUSALS`].
    pub async fn add_refusals(&self, refusals: &[Refusal]) -> Result<()> {
        let row = |one: &Refusal| vec![one.at.value(), one.domain.value(), one.status.value(), one.detail.value()];
        self.insert_rows("INSERT INTO refusals (at, domain, status, detail)", refusals.iter().map(row).collect(), "")
            .await?;
        self.keep_newest("refusals", KEPT_REFUSALS).await
    }
}
