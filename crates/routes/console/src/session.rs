//! The extractors that every page behind the sign-in goes through.

use std::sync::Arc;

use askama::Template;
use axum::{
    extract::FromRequestParts,
    http::{Method, StatusCode, header, request::Parts},
    response::{IntoResponse, Redirect, Response},
};
use versia_core::{
    auth::{
        Caller,
        staff::{Administrator, Role, Staff},
    },
    problem::{Problem, Result},
    secrets::digest,
    visibility::Viewer,
};
use versia_entity::FullReference;

use crate::{
    Console,
    menu::{self, Link},
    page::{Failure, Fields, Frame, Page},
    people::{Person, Side},
};

pub const SIGN_IN: &str = "/console/sign-in";

/// What a page says after an action. The address names one of these, so no link can put words in the console's mouth.
const NOTICES: &[(&str, &str)] = &[
    ("saved", "Saved."),
    ("posted", "Posted."),
    ("reported", "Reported. The moderators have it."),
    ("blocked", "Blocked."),
    ("muted", "Muted."),
    ("password", "Your password is set, and your other sessions have ended."),
    ("ended", "Signed out."),
    ("revoked", "Revoked."),
    ("moved", "You have moved. Your followers are being told."),
    ("approved", "Approved. They can sign in now."),
    ("deleted", "Deleted."),
    ("retrying", "Trying again now."),
    ("purging", "Removing what is stored of it."),
    ("imported", "The blocklist is in force."),
    ("shared", "Shared. Later changes will follow it."),
    ("withdrawn", "Withdrawn. Their copy is being removed."),
    ("handed", "Handed over."),
    ("rows", "Imported."),
];

/// Browsers keep cookies by host and not by port, so two nodes on one machine need two names.
pub fn cookie_name(console: &Console) -> String {
    format!("__Host-session-{}", console.instance.domain())
}

/// A request of someone who is signed in.
pub struct Visit {
    pub console: Arc<Console>,
    pub caller: Caller,
    pub query: Fields,
    /// Proves that a form came from one of this session's pages.
    pub csrf: String,
    /// `None` for the operator.
    pub me: Option<Person>,
    pub secret: String,
    /// The address of the page. It is empty for a form that was sent.
    pub here: String,
    pub unread: usize,
    staff: Option<Staff>,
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
        let me = match caller.user() {
            Some(_) => {
                let profile = console.accounts.profile(&caller).await;
                Some(profile.and_then(|profile| Person::of(Side::Console, &profile)).map_err(refuse)?)
            }
            None => None,
        };
        let query = Fields::parse(parts.uri.query().unwrap_or_default().as_bytes());
        let kept = query.0.iter().filter(|(name, _)| name != "done");
        let here = format!(
            "{}?{}",
            parts.uri.path(),
            url::form_urlencoded::Serializer::new(String::new()).extend_pairs(kept).finish()
        );
        let here = if parts.method == Method::POST { String::new() } else { here };
        let shows_count = me.is_some() && parts.method == Method::GET;
        let unread = if shows_count { console.notifications.unread(&caller).await.map_err(refuse)? } else { 0 };
        Ok(Self {
            console: console.clone(),
            staff: console.roles.of(&caller).await.map_err(refuse)?,
            caller,
            query,
            csrf: digest(format!("csrf {secret}").as_bytes()),
            me,
            secret: secret.into(),
            here,
            unread,
        })
    }
}

impl Visit {
    pub fn menu(&self, section: &str) -> Vec<Link> {
        menu::around(section, self.caller.user().is_some(), self.staff.as_ref().map(Staff::role))
    }

    pub fn staff(&self) -> Result<&Staff, Problem> {
        self.staff.as_ref().ok_or_else(|| Problem::forbidden("this page is for moderators and administrators"))
    }

    pub fn administrator(&self) -> Result<Administrator, Problem> {
        self.staff()?.administrator()
    }

    pub fn is_administrator(&self) -> bool {
        self.staff.as_ref().is_some_and(|staff| staff.role() == Role::Administrator)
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
        let menu = &self.menu(section);
        let here = if self.here.is_empty() {
            menu.iter().find(|link| link.name == section).map_or("", |link| link.path)
        } else {
            &self.here
        };
        let site = self.console.config.name();
        Frame {
            title,
            site,
            menu,
            section,
            me: self.me.as_ref(),
            csrf: &self.csrf,
            here,
            notice,
            unread: self.unread,
            ..Frame::default()
        }
        .around(content)
    }
}

/// A visit of the operator's, or of an administrator's.
pub struct Operator(pub Visit);

impl FromRequestParts<Arc<Console>> for Operator {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, console: &Arc<Console>) -> Result<Self, Response> {
        let visit = Visit::from_request_parts(parts, console).await?;
        visit.administrator().map_err(|problem| Failure::from(problem).into_response())?;
        Ok(Self(visit))
    }
}
