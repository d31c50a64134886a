//! Links that let people sign up.

use versia_store::{Tx, auth::Invitation as Row, now};

use super::sign_up::SignUps;
use crate::{
    about::{Settings, SignUpMode},
    auth::staff::Staff,
    content::bounded,
    problem::{Problem, Result},
    secrets::{digest, new_secret},
};

const MAX_INVITATIONS: usize = 500;
const MAX_USES: u32 = 1000;
const MAX_DAYS: u32 = 365;
const MAX_LABEL_CHARACTERS: usize = 200;

pub struct NewInvitation {
    /// Whom it is for. Only staff see this.
    pub label: String,
    pub uses: u32,
    pub days: u32,
}

impl Default for NewInvitation {
    fn default() -> Self {
        Self { label: String::new(), uses: 1, days: 7 }
    }
}

pub struct Invitation {
    pub id: i64,
    /// `None` for the operator.
    pub inviter: Option<String>,
    pub label: String,
    pub uses_left: i64,
    pub expires_at: i64,
}

impl From<Row> for Invitation {
    fn from(Row { id, inviter, label, uses_left, expires_at, .. }: Row) -> Self {
        Self { id, inviter, label: String::from_utf8_lossy(&label).into(), uses_left, expires_at }
    }
}

impl SignUps {
    /// Returns the link, which cannot be had again.
    pub async fn invite(
        &self,
        by: &Staff,
        NewInvitation { label, uses, days }: NewInvitation,
    ) -> Result<(String, Invitation)> {
        for (name, value, most) in [("uses", uses, MAX_USES), ("days", days, MAX_DAYS)] {
            if !(1..=most).contains(&value) {
                return Err(Problem::invalid(format!("/{name}"), format!("give between 1 and {most} {name}")));
            }
        }
        let (by, label, key) =
            (by.clone(), bounded("/label", "the label", &label, MAX_LABEL_CHARACTERS)?, new_secret()?);
        let hash = digest(key.as_bytes());
        let add = async move |tx: &Tx| {
            if Settings::read(tx).await?.sign_up == SignUpMode::Closed {
                return Err(Problem::conflict(
                    "sign-up is closed, so nobody could use an invitation; an administrator can change that under Instance, or with `versia-node sign-up invitation`",
                ));
            }
            if tx.invitations(now()).await?.len() >= MAX_INVITATIONS {
                return Err(Problem::conflict(format!("{MAX_INVITATIONS} invitations are open; withdraw one first")));
            }
            tx.add_invitation(&hash, by.user(), &label, uses.into(), now() + i64::from(days) * 86_400_000, now())
                .await?;
            let invitation = usable(tx, &hash).await?;
            by.log(tx, "invite", format_args!("invitation {}", invitation.id), &label).await?;
            Ok(invitation.into())
        };
        let invitation = self.store.write(add).await?;
        Ok((format!("{}/console/sign-up?invitation={key}", self.credentials.sessions.browser_origin()), invitation))
    }

    /// Those that can still be used, newest first.
    pub async fn invitations(&self, _: &Staff) -> Result<Vec<Invitation>> {
        Ok(self.store.read().invitations(now()).await?.into_iter().map(Into::into).collect())
    }

    pub async fn withdraw_invitation(&self, by: &Staff, id: i64) -> Result<()> {
        let by = by.clone();
        let withdraw = async move |tx: &Tx| {
            if !tx.withdraw_invitation(id).await? {
                return Err(Problem::not_found(format_args!("invitation {id}")));
            }
            by.log(tx, "withdraw_invitation", format_args!("invitation {id}"), "").await
        };
        self.store.write(withdraw).await
    }

    /// Asking does not spend it.
    pub async fn check_invitation(&self, typed: &str) -> Result<()> {
        usable(self.store.lookup(), &hash_of(typed)).await.map(drop)
    }
}

/// People paste the whole link as often as its key.
pub(super) fn hash_of(typed: &str) -> String {
    digest(typed.rsplit('=').next().unwrap_or_default().trim().as_bytes())
}

pub(super) async fn usable(db: &versia_store::Db, hash: &str) -> Result<Row> {
    let spent = || Problem::invalid("/invitation", "this invitation has been used, has expired or was withdrawn");
    db.invitation(hash, now()).await?.ok_or_else(spent)
}
