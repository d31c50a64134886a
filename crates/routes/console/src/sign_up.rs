//! Signing up with an invitation, or applying for an account.

use std::sync::Arc;

use askama::Template;
use axum::{Router, routing::get};
use versia_core::{
    about::{Settings, SignUpMode},
    accounts::sign_up::{Outcome, SignUp},
};

use crate::{
    Console,
    filled::Filled,
    guest::{self, Guest, GuestForm},
    page::{Fields, Page, refused},
};

pub fn routes() -> Router<Arc<Console>> {
    Router::new().route("/console/sign-up", get(ask).post(submit))
}

#[derive(Template)]
#[template(path = "sign_up.html")]
struct Form<'a> {
    domain: &'a str,
    settings: Settings,
    form: Filled,
}

#[derive(Template)]
#[template(path = "applied.html")]
struct Applied<'a> {
    username: &'a str,
}

async fn page(console: &Console, form: Filled) -> Page {
    guest::show(
        console,
        "Sign up",
        &Form { domain: console.instance.domain(), settings: console.about.settings().await?, form },
    )
}

async fn ask(Guest(console): Guest, query: Fields) -> Page {
    let Some(invitation) = query.filled("invitation") else { return page(&console, Filled::default()).await };
    // A link fills in nothing else.
    let typed = Fields(vec![("invitation".into(), invitation.into())]);
    match console.sign_ups.check_invitation(invitation).await {
        Ok(()) => page(&console, Filled::new(typed)).await,
        Err(problem) => refused(&problem, page(&console, Filled::refused(&typed, &problem)).await?),
    }
}

async fn submit(guest: GuestForm) -> Page {
    let GuestForm { console, form, address, .. } = &guest;
    let sign_up = SignUp {
        username: form.get("username").into(),
        password: form.get("password").into(),
        invitation: form.filled("invitation").map(Into::into),
        reason: form.get("reason").into(),
    };
    match console.sign_ups.sign_up(sign_up, *address).await {
        Ok(Outcome::Joined(_)) => guest.sign_in_as(form.get("username")).await,
        Ok(Outcome::Applied) => guest::show(console, "Thank you", &Applied { username: form.get("username") }),
        Err(problem) => refused(&problem, page(console, Filled::refused(form, &problem)).await?),
    }
}
