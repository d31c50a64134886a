//! Reading a form, and leading on from it.

use std::{fmt, ops::Deref, sync::Arc};

use askama::{Template, filters::HtmlSafe};
use axum::{
    body::Body,
    extract::{FromRequest, FromRequestParts, Request},
    http::{HeaderMap, StatusCode},
    response::{IntoResponse, Redirect, Response},
};
use versia_core::{
    moderation::blocklists::MAX_UPLOAD_BYTES,
    problem::{Problem, Result},
    secrets::digest,
};
use versia_routes_common::body::read_body;

use crate::{
    Console,
    page::{Failure, Fields, Frame, Page},
    session::Visit,
};

/// An upload comes back in base64 to be confirmed.
const MAX_OPERATOR_FORM_BYTES: usize = MAX_UPLOAD_BYTES / 2 * 3;
const MAX_USER_FORM_BYTES: usize = 2 << 20;
const MAX_UNSENT_BYTES: usize = 256 << 10;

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
        Self::read(request, console, 0).await
    }
}

/// The same with a spreadsheet, which may be much larger than other forms.
pub struct WithSpreadsheet(pub Submitted);

impl FromRequest<Arc<Console>> for WithSpreadsheet {
    type Rejection = Response;

    async fn from_request(request: Request, console: &Arc<Console>) -> Result<Self, Response> {
        Submitted::read(request, console, versia_sheets::MAX_FILE_BYTES).await.map(Self)
    }
}

impl Submitted {
    async fn read(request: Request, console: &Arc<Console>, file_bytes: usize) -> Result<Self, Response> {
        let (mut parts, body) = request.into_parts();
        let visit = match Visit::from_request_parts(&mut parts, console).await {
            Err(to_sign_in) if to_sign_in.status().is_redirection() => {
                return Err(unsent(console, &parts.headers, body).await.unwrap_or(to_sign_in));
            }
            visit => visit?,
        };
        let read = async {
            let limit = if visit.is_administrator() { MAX_OPERATOR_FORM_BYTES } else { MAX_USER_FORM_BYTES };
            let (form, upload) = read_form(console, &parts.headers, body, limit + file_bytes).await?;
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

#[derive(Template)]
#[template(path = "unsent.html")]
struct Unsent<'a> {
    text: &'a str,
}

/// If a note was sent after the session had ended, a page from which it can be copied.
async fn unsent(console: &Console, headers: &HeaderMap, body: Body) -> Option<Response> {
    let (form, _) = read_form(console, headers, body, MAX_UNSENT_BYTES).await.ok()?;
    let frame = Frame { title: "Not posted", site: console.config.name(), ..Frame::default() };
    Some((StatusCode::UNAUTHORIZED, frame.around(&Unsent { text: form.filled("text")? }).ok()?).into_response())
}

impl Submitted {
    /// Leads back to the page that the form was on. `done` names a notice.
    pub fn back(&self, done: &str) -> Page {
        Ok(onward(self.own_page("back").unwrap_or("/console"), done))
    }

    /// What a field holds, if that is the address of a page of the console.
    pub fn own_page(&self, field: &str) -> Option<&str> {
        self.form.own_page(field)
    }
}

/// What a one-click button sends along. It is shown as the button's attributes.
#[derive(Clone, Copy)]
pub enum Submits {
    Nothing,
    /// The page's composer, so that its text is not lost in a browser without scripts.
    Draft,
}

impl fmt::Display for Submits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Nothing => r#"form="act""#,
            Self::Draft => r#"form="write" formnovalidate"#,
        })
    }
}

impl HtmlSafe for Submits {}

pub fn onward(path: &str, done: &str) -> Response {
    Redirect::to(&with_notice(path, done)).into_response()
}

pub fn with_notice(path: &str, done: &str) -> String {
    let path = path.trim_end_matches('?');
    match done {
        "" => path.into(),
        _ => format!("{path}{}done={done}", if path.contains('?') { '&' } else { '?' }),
    }
}

pub async fn read_form(
    console: &Console,
    headers: &HeaderMap,
    body: Body,
    limit: usize,
) -> Result<(Fields, Vec<u8>), Problem> {
    let body = read_body(&console.limits, body, limit).await?;
    let header = |name| headers.get(name).and_then(|value| value.to_str().ok());
    let is_foreign = match header("sec-fetch-site") {
        Some(site) => site != "same-origin" && site != "none",
        // Older browsers only say where the form was.
        None => header("origin").is_some_and(|origin| !is_own_origin(console, origin, header("host"))),
    };
    if is_foreign {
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

fn is_own_origin(console: &Console, origin: &str, host: Option<&str>) -> bool {
    let authority = origin.split_once("://").map_or("", |(_, authority)| authority);
    Some(authority) == host
        || authority.split(':').next() == Some(console.instance.domain())
        || origin == console.sessions.browser_origin()
}
