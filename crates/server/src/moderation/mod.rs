//! What an operator looks at and decides.

pub mod blocklists;
pub mod marks;
pub mod policies;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use versia_entity::{Body, FullReference, User};
use versia_store::{Store, reports};

use crate::{
    problem::{Problem, Result},
    rules::Rules,
    time::rfc3339,
};

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Report {
    #[serde(default)]
    pub id: i64,
    /// The instance that sent it.
    #[serde(default)]
    pub domain: String,
    pub author: Option<String>,
    pub reported: Vec<String>,
    pub tags: Vec<String>,
    pub comment: Option<String>,
    #[serde(default)]
    pub resolved: bool,
    #[serde(default)]
    pub received_at: String,
}

impl TryFrom<reports::Report> for Report {
    type Error = Problem;

    fn try_from(row: reports::Report) -> Result<Self> {
        let content = serde_json::from_slice(&row.content).map_err(Problem::internal)?;
        Ok(Self {
            id: row.id,
            domain: row.domain,
            resolved: row.resolved,
            received_at: rfc3339(row.received_at),
            ..content
        })
    }
}

pub struct Moderation {
    pub(crate) store: Store,
    pub(crate) rules: Arc<Rules>,
}

impl Moderation {
    pub async fn resolve_report(&self, id: i64, resolved: bool) -> Result<Report> {
        let report = self.store.write(async move |tx| tx.resolve_report(id, resolved).await).await?;
        report.ok_or_else(|| Problem::not_found(format_args!("report {id}")))?.try_into()
    }

    /// Suspends a user, with a comment, or lifts the suspension. A remote one need not be stored.
    pub async fn set_suspended(&self, user: FullReference, comment: Option<String>) -> Result<()> {
        policies::check_comment(comment.as_deref().unwrap_or_default())
            .map_err(|why| Problem::invalid("/comment", why))?;
        self.rules
            .transact(async move |cx| {
                let is_user =
                    cx.find(&user).await?.map_or(!cx.is_local(&user), |stored| stored.header.kind == User::TYPE);
                if !is_user || cx.tx.is_deleted(&user).await? {
                    return Err(Problem::not_found(format_args!("user {user}")));
                }
                match &comment {
                    Some(comment) => Ok(cx.tx.suspend(&user, comment, cx.now).await?),
                    None => Ok(cx.tx.unsuspend(&user).await?),
                }
            })
            .await
    }

    /// Removes this node's copy of a remote entity for good. Nobody is told.
    pub async fn remove_copy(&self, reference: FullReference) -> Result<()> {
        self.rules
            .transact(async move |cx| {
                if cx.is_local(&reference) || cx.find(&reference).await?.is_none() {
                    return Err(Problem::not_found(format_args!("stored remote entity {reference}")));
                }
                cx.delete(&reference).await
            })
            .await
    }
}
