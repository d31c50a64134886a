//! Suspending users, local or remote.

use versia_entity::{Body, FullReference, User};
use versia_store::page::fitting;

use super::{Moderation, policies};
use crate::{
    auth::staff::Staff,
    paging::NamedPage,
    problem::{Problem, Result},
    rules::Context,
};

pub struct Suspension {
    pub reference: String,
    pub comment: String,
    pub created_at: i64,
}

impl Moderation {
    /// Hides a user and everything of theirs, and keeps them from acting. A remote one need not be stored.
    pub async fn suspend(&self, by: &Staff, user: FullReference, comment: String) -> Result<()> {
        policies::check_comment(&comment).map_err(|why| Problem::invalid("/comment", why))?;
        let by = by.clone();
        self.rules
            .transact(async move |cx| {
                check_is_user(cx, &user).await?;
                by.check_outranks(cx.tx, &user).await?;
                by.log(cx.tx, "suspend", &user, &comment).await?;
                cx.tx.withdraw_invitations_by(&user).await?;
                cx.tx.suspend(&user, &comment, cx.now).await?;
                cx.recount(&user).await
            })
            .await
    }

    pub async fn unsuspend(&self, by: &Staff, user: FullReference) -> Result<()> {
        let by = by.clone();
        self.rules
            .transact(async move |cx| {
                check_is_user(cx, &user).await?;
                by.check_outranks(cx.tx, &user).await?;
                by.log(cx.tx, "unsuspend", &user, "").await?;
                cx.tx.unsuspend(&user).await?;
                cx.recount(&user).await
            })
            .await
    }

    pub async fn is_suspended(&self, user: &FullReference) -> Result<bool> {
        Ok(self.store.lookup().is_suspended(user).await?)
    }

    /// By reference.
    pub async fn suspensions(&self, _: &Staff, after: &str, limit: usize) -> Result<NamedPage<Suspension>> {
        let rows = self.store.read().suspensions(after, limit + 1).await?;
        let limit = limit.min(fitting(rows.iter().map(|row| row.comment.len())));
        let all = rows.into_iter().map(|row| Suspension {
            reference: row.reference,
            comment: String::from_utf8_lossy(&row.comment).into(),
            created_at: row.created_at,
        });
        Ok(NamedPage::new(all.collect(), limit, |last| last.reference.clone()))
    }
}

async fn check_is_user(cx: &Context<'_>, user: &FullReference) -> Result<()> {
    let is_user = cx.find(user).await?.map_or(!cx.is_local(user), |stored| stored.header.kind == User::TYPE);
    if !is_user || cx.tx.is_deleted(user).await? {
        return Err(Problem::not_found(format_args!("user {user}")));
    }
    Ok(())
}
