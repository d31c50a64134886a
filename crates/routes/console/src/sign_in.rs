//! Signing in and out.

use std::{net::IpAddr, sync::Arc};

use askama::Template;
use axum::{
    Router,
    extract::State,
    http::{StatusCode, header},
    response::{IntoResponse, Redirect, Response},
    routing::{get, post},
};
use versia_core::{
    about::SignUpMode,
    auth::{credentials::Entry, sessions::SESSION_SECONDS},
    problem::{Problem, Result},
};
use versia_routes_common::address::ClientAddress;

use crate::{
    Console,
    filled::Filled,
    form::Submitted,
    guest::{self, GuestForm},
    page::{Fields, Page, refused},
    session::{SIGN_IN, Visit, cookie_name},
};

pub fn routes() -> Router<Arc<Console>> {
    Router::new()
        .route("/console", get(async |visit: Visit| Redirect::to(visit.menu("")[0].path)))
        .route("/console/", get(async || Redirect::to("/console")))
        .route(SIGN_IN, get(ask).post(sign_in))
        .route("/console/sign-in/code", get(async || Redirect::to(SIGN_IN)).post(give_code))
        .route("/console/enter", get(offer_entry).post(enter))
        .route("/console/sign-out", post(sign_out))
}

pub fn with_cookie(console: &Console, secret: &str, seconds: i64, to: &str) -> Response {
    let cookie =
        format!("{}={secret}; Max-Age={seconds}; Path=/; HttpOnly; Secure; SameSite=Lax", cookie_name(console));
    ([(header::SET_COOKIE, cookie)], Redirect::to(to)).into_response()
}

#[derive(Template)]
#[template(path = "sign_in.html")]
struct SignIn<'a> {
    domain: &'a str,
    form: Filled,
    takes_applications: bool,
    with_token: bool,
    after_deletion: bool,
}

async fn form_page(console: &Console, form: Filled, fields: &Fields) -> Page {
    let page = SignIn {
        domain: console.instance.domain(),
        takes_applications: console.about.settings().await?.sign_up == SignUpMode::Approval,
        with_token: fields.filled("token").is_some(),
        after_deletion: fields.get("done") == "deleted",
        form,
    };
    guest::show(console, "Sign in", &page)
}

async fn ask(State(console): State<Arc<Console>>, query: Fields) -> Page {
    form_page(&console, Filled::default(), &query).await
}

pub async fn turn_away(console: &Console, address: IpAddr, typed: &Fields, problem: Problem) -> Page {
    let problem = console.limits.address.take(&address).err().unwrap_or(problem);
    let page = form_page(console, Filled::refused(typed, &problem), typed).await?;
    refused(&problem, page)
}

pub async fn admit(guest: &GuestForm, entry: Result<Entry, Problem>) -> Page {
    match entry {
        Ok(Entry::Session(secret)) => {
            Ok(with_cookie(&guest.console, &secret, SESSION_SECONDS, guest.form.own_page("next").unwrap_or("/console")))
        }
        Ok(Entry::Challenge(challenge)) => code_page(&guest.console, &challenge, Filled::default()),
        Err(problem) => turn_away(&guest.console, guest.address, &guest.form, problem).await,
    }
}

impl GuestForm {
    /// Signs in with the password in this form, which has just been set or is to be checked.
    pub async fn sign_in_as(&self, name: &str) -> Page {
        let (password, device) = (self.form.get("password"), self.device.clone());
        admit(self, self.console.credentials.sign_in(name, password, self.address, device).await).await
    }
}

async fn sign_in(guest: GuestForm) -> Page {
    let Some(token) = guest.form.filled("token") else { return guest.sign_in_as(guest.form.get("username")).await };
    admit(&guest, guest.console.sessions.sign_in_with_token(token, guest.device.clone()).await.map(Entry::Session))
        .await
}

#[derive(Template)]
#[template(path = "code.html")]
struct Code<'a> {
    challenge: &'a str,
    form: Filled,
}

fn code_page(console: &Console, challenge: &str, form: Filled) -> Page {
    guest::show(console, "Your code", &Code { challenge, form })
}

async fn give_code(guest: GuestForm) -> Page {
    let GuestForm { console, form, device, .. } = &guest;
    match console.credentials.sign_in_with_code(form.get("challenge"), form.get("code"), device.clone()).await {
        Err(problem) if problem.status != StatusCode::UNAUTHORIZED => {
            refused(&problem, code_page(console, form.get("challenge"), Filled::refused(form, &problem))?)
        }
        outcome => admit(&guest, outcome.map(Entry::Session)).await,
    }
}

#[derive(Template)]
#[template(path = "enter.html")]
struct Link<'a> {
    domain: &'a str,
    who: String,
    key: &'a str,
    /// The page that it leads to.
    next: &'a str,
}

/// Chat programs and mail scanners open the links that they see, so only the button on this page spends one.
async fn offer_entry(
    State(console): State<Arc<Console>>,
    ClientAddress(address): ClientAddress,
    query: Fields,
) -> Page {
    let key = query.get("key");
    let who = match console.sessions.holder_of_link(key).await {
        Ok(Some(user)) => format!("@{}", console.directory.username(&user).await?),
        Ok(None) => "the operator".into(),
        Err(problem) => return turn_away(&console, address, &Fields::default(), problem).await,
    };
    guest::show(
        &console,
        "Sign in",
        &Link { domain: console.instance.domain(), who, key, next: query.own_page("next").unwrap_or_default() },
    )
}

async fn enter(guest: GuestForm) -> Page {
    let session = guest.console.sessions.sign_in_with_link(guest.form.get("key"), guest.device.clone()).await;
    admit(&guest, session.map(Entry::Session)).await
}

async fn sign_out(form: Submitted) -> Page {
    form.console.sessions.sign_out(&form.secret).await?;
    Ok(with_cookie(&form.console, "", 0, SIGN_IN))
}
