//! Signing in and out, and the extractors that every page and form behind it goes through.

use std::{ops::Deref, sync::Arc};

use askama::Template;
use axum::{
    Router,
    body::Body,
    extract::{FromRequest, FromRequestParts, Request, State},
    http::{HeaderMap, Method, StatusCode, header, request::Parts},
    response::{IntoResponse, Redirect, Response},
    routing::{get, post},
};
use versia_core::{
    auth::{Caller, sessions::SESSION_SECONDS},
    moderation::blocklists::MAX_UPLOAD_BYTES,
    problem::Problem,
    secrets::digest,
    visibility::Viewer,
};
use versia_entity::FullReference;
use versia_routes_common::{address::ClientAddress, body::read_body};

use crate::{
    Console,
    page::{Failure, Fields, Frame, Link, Page, sentence},
};

/// An upload comes back in base64 to be confirmed.
const MAX_OPERATOR_FORM_BYTES: usize = MAX_UPLOAD_BYTES / 2 * 3;
const MAX_USER_FORM_BYTES: usize = 2 << 20;
const MAX_SIGN_IN_FORM_BYTES: usize = 4096;
const SIGN_IN: &str = "/console/sign-in";

const USER_MENU: &[Link] = &[
    Link { path: "/console/home", name: "Home" },
    Link { path: "/console/mentions", name: "Mentions" },
    Link { path: "/console/public", name: "Public" },
    Link { path: "/console/people", name: "People" },
    Link { path: "/console/groups", name: "Groups" },
    Link { path: "/console/records", name: "Records" },
    Link { path: "/console/documents", name: "Documents" },
    Link { path: "/console/profile", name: "Profile" },
];

const OPERATOR_MENU: &[Link] = &[
    Link { path: "/console/overview", name: "Overview" },
    Link { path: "/console/peers", name: "Peers" },
    Link { path: "/console/deliveries", name: "Deliveries" },
    Link { path: "/console/refusals", name: "Refusals" },
    Link { path: "/console/reports", name: "Reports" },
    Link { path: "/console/messages", name: "Messages" },
    Link { path: "/console/users", name: "Users" },
    Link { path: "/console/lookup", name: "Look up" },
    Link { path: "/console/check", name: "Check" },
];

/// What a page says after an action. The address names one of these, so no link can put words in the console's mouth.
const NOTICES: &[(&str, &str)] = &[
    ("saved", "Saved."),
    ("posted", "Posted."),
    ("deleted", "Deleted."),
    ("reported", "Reported. The moderators here and at its instance have it."),
    ("retrying", "Trying again now."),
    ("purging", "Removing what is stored of it."),
    ("imported", "The blocklist is in force."),
    ("shared", "Shared. Later changes will follow it."),
];

pub fn routes() -> Router<Arc<Console>> {
    Router::new()
        .route("/console", get(async |visit: Visit| Redirect::to(visit.menu()[0].path)))
        .route("/console/", get(async || Redirect::to("/console")))
        .route(SIGN_IN, get(async |State(console): State<Arc<Console>>| sign_in_page(&console, None)).post(sign_in))
        .route("/console/enter", get(offer_entry).post(enter))
        .route("/console/sign-out", post(sign_out))
}

/// Browsers keep cookies by host and not by port, so two nodes on one machine need two names.
fn cookie_name(console: &Console) -> String {
    format!("__Host-session-{}", console.instance.domain())
}

fn with_cookie(console: &Console, secret: &str, seconds: i64, to: &str) -> Response {
    let cookie =
        format!("{}={secret}; Max-Age={seconds}; Path=/; HttpOnly; Secure; SameSite=Lax", cookie_name(console));
    ([(header::SET_COOKIE, cookie)], Redirect::to(to)).into_response()
}

/// A request of someone who is signed in.
pub struct Visit {
    pub console: Arc<Console>,
    pub caller: Caller,
    pub query: Fields,
    /// Proves that a form came from one of this session's pages.
    pub csrf: String,
    who: String,
    secret: String,
    here: String,
}

impl FromRequestParts<Arc<Console>> for Visit {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, console: &Arc<Console>) -> Result<Self, Response> {
        let name = cookie_name(console);
        let cookies =
            parts.headers.get_all(header::COOKIE).iter().flat_map(|line| line.to_str().unwrap_or_default().split(';'));
        let secret = cookies
            .filter_map(|cookie| cookie.trim().split_once('='))
            .find(|(given, _)| *given == name)
            .map_or("", |(_, secret)| secret);
        let refuse = |problem: Problem| match problem.status {
            StatusCode::UNAUTHORIZED => Redirect::to(SIGN_IN).into_response(),
            _ => Failure::from(problem).into_response(),
        };
        let caller = console.sessions.caller(secret).await.map_err(refuse)?;
        let who = match caller.user() {
            Some(user) => format!("@{}", console.directory.username(user).await.map_err(refuse)?),
            None => "Operator".into(),
        };
        let query = Fields::parse(parts.uri.query().unwrap_or_default().as_bytes());
        let kept = query.0.iter().filter(|(name, _)| name != "done");
        let here = format!(
            "{}?{}",
            parts.uri.path(),
            url::form_urlencoded::Serializer::new(String::new()).extend_pairs(kept).finish()
        );
        let here = if parts.method == Method::POST { String::new() } else { here };
        Ok(Self {
            console: console.clone(),
            caller,
            query,
            csrf: digest(format!("csrf {secret}").as_bytes()),
            who,
            secret: secret.into(),
            here,
        })
    }
}

impl Visit {
    fn menu(&self) -> &'static [Link] {
        if self.caller.user().is_some() { USER_MENU } else { OPERATOR_MENU }
    }

    pub fn viewer(&self) -> Viewer {
        self.caller.viewer()
    }

    pub fn user(&self) -> Result<&FullReference, Problem> {
        self.caller.user().ok_or_else(|| {
            Problem::forbidden("this page is for users; the operator can get a sign-in link for one under Users")
        })
    }

    /// `section` is the name of its place in the menu.
    pub fn show(&self, section: &str, title: &str, content: &impl Template) -> Page {
        let notice = NOTICES.iter().find(|(name, _)| *name == self.query.get("done")).map(|(_, text)| *text);
        let here = if self.here.is_empty() {
            self.menu().iter().find(|link| link.name == section).map_or("", |link| link.path)
        } else {
            &self.here
        };
        let (site, menu) = (self.console.config.name(), self.menu());
        Frame { title, site, menu, section, who: &self.who, csrf: &self.csrf, here, notice, ..Frame::default() }
            .around(content)
    }
}

/// A visit of the operator's.
pub struct Operator(pub Visit);

impl FromRequestParts<Arc<Console>> for Operator {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, console: &Arc<Console>) -> Result<Self, Response> {
        let visit = Visit::from_request_parts(parts, console).await?;
        match visit.caller {
            Caller::Administrator => Ok(Self(visit)),
            Caller::User(_) => Err(Failure::from(Problem::forbidden("this page is for the operator")).into_response()),
        }
    }
}

/// A form that came from one of the session's own pages.
pub struct Submitted {
    pub visit: Visit,
    pub form: Fields,
    /// The field named `file`.
    pub upload: Vec<u8>,
}

impl Deref for Submitted {
    type Target = Visit;

    fn deref(&self) -> &Visit {
        &self.visit
    }
}

impl FromRequest<Arc<Console>> for Submitted {
    type Rejection = Response;

    async fn from_request(request: Request, console: &Arc<Console>) -> Result<Self, Response> {
        let (mut parts, body) = request.into_parts();
        let visit = Visit::from_request_parts(&mut parts, console).await?;
        let read = async {
            let limit = visit.caller.user().map_or(MAX_OPERATOR_FORM_BYTES, |_| MAX_USER_FORM_BYTES);
            let (form, upload) = read_form(console, &parts.headers, body, limit).await?;
            // Compared by their hashes, which takes the same time wherever they differ.
            if digest(form.get("csrf").as_bytes()) != digest(visit.csrf.as_bytes()) {
                return Err(Problem::forbidden(
                    "this form is from another session; go back, reload the page and try again",
                ));
            }
            Ok((form, upload))
        };
        let (form, upload) = read.await.map_err(|problem| Failure::from(problem).into_response())?;
        Ok(Self { visit, form, upload })
    }
}

impl Submitted {
    /// Leads back to the page that the form was on. `done` names a notice.
    pub fn back(&self, done: &str) -> Page {
        let is_own_page =
            |path: &&str| path.starts_with("/console/") && path.bytes().all(|byte| byte.is_ascii_graphic());
        Ok(onward(Some(self.form.get("back")).filter(is_own_page).unwrap_or("/console"), done))
    }
}

pub fn onward(path: &str, done: &str) -> Response {
    let path = path.trim_end_matches('?');
    match done {
        "" => Redirect::to(path),
        _ => Redirect::to(&format!("{path}{}done={done}", if path.contains('?') { '&' } else { '?' })),
    }
    .into_response()
}

async fn read_form(
    console: &Console,
    headers: &HeaderMap,
    body: Body,
    limit: usize,
) -> Result<(Fields, Vec<u8>), Problem> {
    let body = read_body(&console.limits, body, limit).await?;
    let header = |name| headers.get(name).and_then(|value| value.to_str().ok());
    if header("sec-fetch-site").is_some_and(|site| site != "same-origin" && site != "none") {
        return Err(Problem::forbidden("this form was sent from another site"));
    }
    let Some(boundary) = header("content-type").and_then(|kind| multer::parse_boundary(kind).ok()) else {
        return Ok((Fields::parse(&body), Vec::new()));
    };
    let unreadable = |error| Problem::new(StatusCode::BAD_REQUEST, format!("cannot read the upload: {error}"));
    let mut parts = multer::Multipart::new(futures_util::stream::iter([Ok::<_, Problem>(body)]), boundary);
    let (mut form, mut upload) = (Fields::default(), Vec::new());
    while let Some(part) = parts.next_field().await.map_err(unreadable)? {
        match part.name().unwrap_or_default().to_owned() {
            name if name == "file" => upload = part.bytes().await.map_err(unreadable)?.into(),
            name => form.0.push((name, part.text().await.map_err(unreadable)?)),
        }
    }
    Ok((form, upload))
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
    admit(&console, address, console.sessions.sign_in_with_token(form.get("token")).await)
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
    admit(&console, address, console.sessions.sign_in_with_link(form.get("key")).await)
}

async fn sign_out(form: Submitted) -> Page {
    form.console.sessions.sign_out(&form.secret).await?;
    Ok(with_cookie(&form.console, "", 0, SIGN_IN))
}
