//! Signing in and out.

use std::sync::Arc;

use askama::Template;
use axum::{
    Router,
    body::Body,
    extract::State,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Redirect, Response},
    routing::{get, post},
};
use versia_core::{
    auth::{Device, sessions::SESSION_SECONDS},
    problem::Problem,
};
use versia_routes_common::address::ClientAddress;

use crate::{
    Console,
    form::{Submitted, read_form},
    page::{Fields, Frame, Page, sentence},
    session::{SIGN_IN, Visit, cookie_name},
};

const MAX_SIGN_IN_FORM_BYTES: usize = 4096;

pub fn routes() -> Router<Arc<Console>> {
    Router::new()
        .route("/console", get(async |visit: Visit| Redirect::to(visit.menu()[0].path)))
        .route("/console/", get(async || Redirect::to("/console")))
        .route(SIGN_IN, get(async |State(console): State<Arc<Console>>| sign_in_page(&console, None)).post(sign_in))
        .route("/console/enter", get(offer_entry).post(enter))
        .route("/console/sign-out", post(sign_out))
}

fn with_cookie(console: &Console, secret: &str, seconds: i64, to: &str) -> Response {
    let cookie =
        format!("{}={secret}; Max-Age={seconds}; Path=/; HttpOnly; Secure; SameSite=Lax", cookie_name(console));
    ([(header::SET_COOKIE, cookie)], Redirect::to(to)).into_response()
}

#[derive(Template)]
#[template(path = "sign_in.html")]
struct SignIn<'a> {
    domain: &'a str,
    error: Option<String>,
}

fn sign_in_page(console: &Console, problem: Option<&Problem>) -> Page {
    let frame = Frame { title: "Sign in", site: console.config.name(), ..Frame::default() };
    let page = frame.around(&SignIn { domain: console.instance.domain(), error: problem.map(sentence) })?;
    Ok((problem.map_or(StatusCode::OK, |problem| problem.status), page).into_response())
}

fn device(headers: &HeaderMap) -> Device {
    Device::of(headers.get(header::USER_AGENT).and_then(|agent| agent.to_str().ok()).unwrap_or_default())
}

fn turn_away(console: &Console, ClientAddress(address): ClientAddress, problem: Problem) -> Page {
    sign_in_page(console, Some(&console.limits.address.take(&address).err().unwrap_or(problem)))
}

fn admit(console: &Console, address: ClientAddress, session: Result<String, Problem>) -> Page {
    match session {
        Ok(secret) => Ok(with_cookie(console, &secret, SESSION_SECONDS, "/console")),
        Err(problem) => turn_away(console, address, problem),
    }
}

async fn sign_in(State(console): State<Arc<Console>>, address: ClientAddress, headers: HeaderMap, body: Body) -> Page {
    let (form, _) = read_form(&console, &headers, body, MAX_SIGN_IN_FORM_BYTES).await?;
    admit(&console, address, console.sessions.sign_in_with_token(form.get("token"), device(&headers)).await)
}

#[derive(Template)]
#[template(path = "enter.html")]
struct Entry<'a> {
    domain: &'a str,
    who: String,
    key: &'a str,
}

/// Chat programs and mail scanners open the links that they see, so only the button on this page spends one.
async fn offer_entry(State(console): State<Arc<Console>>, address: ClientAddress, query: Fields) -> Page {
    let key = query.get("key");
    let who = match console.sessions.holder_of_link(key).await {
        Ok(Some(user)) => format!("@{}", console.directory.username(&user).await?),
        Ok(None) => "the operator".into(),
        Err(problem) => return turn_away(&console, address, problem),
    };
    let frame = Frame { title: "Sign in", site: console.config.name(), ..Frame::default() };
    frame.around(&Entry { domain: console.instance.domain(), who, key })
}

async fn enter(State(console): State<Arc<Console>>, address: ClientAddress, headers: HeaderMap, body: Body) -> Page {
    let (form, _) = read_form(&console, &headers, body, MAX_SIGN_IN_FORM_BYTES).await?;
    admit(&console, address, console.sessions.sign_in_with_link(form.get("key"), device(&headers)).await)
}

async fn sign_out(form: Submitted) -> Page {
    form.console.sessions.sign_out(&form.secret).await?;
    Ok(with_cookie(&form.console, "", 0, SIGN_IN))
}
