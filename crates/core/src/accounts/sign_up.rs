//! Joining by invitation or by approval.

use std::{net::IpAddr, sync::Arc, time::Duration};

use versia_entity::FullReference;
use versia_store::{
    Store, Tx,
    page::{Page, Window},
};

use super::{add_user, free_name, invitations};
use crate::{
    about::{Settings, SignUpMode},
    auth::{credentials::Credentials, guesses::Key, staff::Staff},
    content::bounded,
    instance::LocalInstance,
    paging,
    problem::{Problem, Result},
    rules::{Context, Rules},
};

const MAX_APPLICATIONS: u64 = 500;
pub const MAX_REASON_CHARACTERS: usize = 1000;
/// Older applications make room for a new one.
const APPLICATION_MS: i64 = 30 * 86_400_000;

pub struct SignUp {
    pub username: String,
    pub password: String,
    /// Its link or its key.
    pub invitation: Option<String>,
    /// For the moderators, without an invitation.
    pub reason: String,
}

pub enum Outcome {
    Joined(FullReference),
    Applied,
}

pub struct Application {
    pub id: i64,
    pub username: String,
    pub reason: String,
    pub created_at: i64,
}

pub struct SignUps {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) rules: Arc<Rules>,
    pub(crate) credentials: Arc<Credentials>,
}

impl SignUps {
    pub async fn sign_up(&self, form: SignUp, address: IpAddr) -> Result<Outcome> {
        let db = self.store.lookup();
        match (Settings::read(db).await?.sign_up, &form.invitation) {
            (SignUpMode::Closed, _) => return Err(Problem::forbidden("sign-up is closed")),
            (SignUpMode::Invitation, None) => {
                return Err(Problem::invalid("/invitation", "signing up here needs an invitation"));
            }
            _ => {}
        }
        let attempt = self.credentials.guesses.take(&[Key::SignUp(address)])?;
        let invitation = form.invitation.as_deref().map(invitations::hash_of);
        if let Some(hash) = &invitation {
            invitations::usable(db, hash).await?;
        }
        let reason = bounded("/reason", "the reason", &form.reason, MAX_REASON_CHARACTERS);
        let username = free_name(db, &self.instance, &form.username).await;
        let password = self.credentials.hash(form.username.trim(), &form.password).await;
        let (username, password, reason) = match (username, password, reason) {
            (Ok(username), Ok(password), Ok(reason)) => (username, password, reason),
            (username, password, reason) => return Err(all_of([username.err(), password.err(), reason.err()])),
        };
        let Some(invitation) = invitation else {
            return self.rules.transact(async move |cx| apply(cx, &username, &password, &reason).await).await;
        };
        let join = async move |cx: &Context<'_>| {
            cx.tx.use_invitation(invitations::usable(cx.tx, &invitation).await?.id).await?;
            add_user(cx, &username, None, Some(password.clone()), None).await
        };
        let user = self.rules.transact(join).await?;
        // A whole class may join from one address.
        attempt.refund();
        Ok(Outcome::Joined(user))
    }

    /// Newest first.
    pub async fn applications(&self, _: &Staff, window: Window) -> Result<Page<Application>> {
        paging::convert(self.store.read().applications(window).await?, |row| {
            let reason = String::from_utf8_lossy(&row.reason).into();
            Ok(Application { id: row.id, username: row.username, reason, created_at: row.created_at })
        })
    }

    /// Makes the applicant a user, who can then sign in with the password that they chose.
    pub async fn approve(&self, by: &Staff, id: i64) -> Result<FullReference> {
        let by = by.clone();
        let approve = async move |cx: &Context<'_>| {
            let application = cx.tx.take_application(id).await?.ok_or_else(|| unknown(id))?;
            let user = add_user(cx, &application.username, None, Some(application.password), None).await?;
            by.log(cx.tx, "approve_application", &user, &format!("@{}", application.username)).await?;
            Ok(user)
        };
        self.rules.transact(approve).await
    }

    pub async fn reject(&self, by: &Staff, id: i64) -> Result<()> {
        let by = by.clone();
        let reject = async move |tx: &Tx| {
            let application = tx.take_application(id).await?.ok_or_else(|| unknown(id))?;
            by.log(tx, "reject_application", format_args!("@{}", application.username), "").await
        };
        self.store.write(reject).await
    }
}

fn unknown(id: i64) -> Problem {
    Problem::not_found(format_args!("application {id}"))
}

/// The first problem with the faults of all, so that a form can be mended in one go.
fn all_of(problems: [Option<Problem>; 3]) -> Problem {
    let merge = |mut first: Problem, next: Problem| {
        first.errors.extend(next.errors);
        first
    };
    problems
        .into_iter()
        .flatten()
        .reduce(merge)
        .unwrap_or_else(|| Problem::internal("a sign-up failed without a cause"))
}

async fn apply(cx: &Context<'_>, username: &str, password_hash: &str, reason: &str) -> Result<Outcome> {
    cx.tx.drop_applications(cx.now - APPLICATION_MS).await?;
    if cx.tx.application_count().await? >= MAX_APPLICATIONS {
        return Err(Problem::unavailable(
            "too many applications are waiting; try again another day",
            Duration::from_secs(86_400),
        ));
    }
    cx.tx.add_application(&free_name(cx.tx, cx.instance, username).await?, password_hash, reason, cx.now).await?;
    Ok(Outcome::Applied)
}
