//! What every page shares: its frame, its errors, and the fields of a form or a query.

use askama::Template;
use axum::{
    extract::FromRequestParts,
    http::{StatusCode, request::Parts},
    response::{Html, IntoResponse, Response},
};
use versia_core::{
    paging::{Cursor, Window},
    problem::{Problem, Result},
};
use versia_routes_common::{error::ProblemResponse, extract::Segments};

use crate::{menu::Link, people::Person, preview::Preview};

pub type Page<T = Response> = Result<T, Failure>;

pub const PAGE_SIZE: usize = 20;
pub const REPLIES_IN_PAGE: usize = 100;
pub const TABLE_SIZE: usize = 50;

#[derive(Template, Default)]
#[template(path = "frame.html")]
pub struct Frame<'a> {
    pub title: &'a str,
    /// The instance's name.
    pub site: &'a str,
    pub indexable: bool,
    pub preview: Option<Preview>,
    /// Empty on a page for those who are not signed in.
    pub menu: &'a [Link],
    pub section: &'a str,
    /// `None` for the operator.
    pub me: Option<&'a Person>,
    pub unread: usize,
    pub csrf: &'a str,
    /// Where a button leads back to.
    pub here: &'a str,
    pub notice: Option<&'a str>,
    pub content: String,
}

impl Frame<'_> {
    pub fn around(self, content: &impl Template) -> Page {
        let indexable = self.indexable;
        let html =
            content.render().and_then(|content| Frame { content, ..self }.render()).map_err(Problem::internal)?;
        Ok(([("x-robots-tag", if indexable { "all" } else { "noindex" })], Html(html)).into_response())
    }
}

/// A problem, shown as a page.
pub struct Failure(Problem);

impl<E: Into<Problem>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self(error.into())
    }
}

#[derive(Template)]
#[template(path = "failure.html")]
struct FailurePage<'a> {
    heading: &'a str,
    detail: String,
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let Problem { status, .. } = self.0;
        let heading = match status {
            StatusCode::NOT_FOUND => "Nothing here",
            StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => "Not allowed",
            StatusCode::BAD_GATEWAY => "The other instance did not answer well",
            _ if status.is_server_error() => "Something went wrong",
            _ => "That did not work",
        };
        let page = Frame { title: heading, site: "versia-node", ..Frame::default() }
            .around(&FailurePage { heading, detail: sentence(&self.0) });
        (status, page.unwrap_or_else(|_| ProblemResponse(self.0).into_response())).into_response()
    }
}

/// A form that is shown again, with the status and the headers of what was wrong with it.
pub fn refused(problem: &Problem, mut page: Response) -> Page {
    *page.status_mut() = problem.status;
    page.headers_mut().extend(problem.headers.clone());
    Ok(page)
}

pub fn not_found() -> Response {
    super::protected(Failure(Problem::not_found("page at this address")).into_response())
}

/// A problem's detail as a person would write it.
pub fn sentence(problem: &Problem) -> String {
    let text = match &problem.errors[..] {
        [] => problem.detail.clone(),
        [only] if !only.detail.starts_with("must") && !only.detail.starts_with("is ") => only.detail.clone(),
        faults => faults
            .iter()
            .map(|fault| format!("{} {}", fault.pointer.trim_start_matches('/'), fault.detail))
            .collect::<Vec<_>>()
            .join("; "),
    };
    let starts_with_word =
        text.split(' ').next().is_some_and(|word| word.bytes().all(|byte| byte.is_ascii_lowercase()));
    let (first, rest) = text.split_at(usize::from(starts_with_word).min(text.len()));
    format!("{}{rest}{}", first.to_uppercase(), if text.ends_with('.') { "" } else { "." })
}

/// The fields of a form, or the parameters of a page.
#[derive(Clone, Default)]
pub struct Fields(pub Vec<(String, String)>);

impl Fields {
    pub fn parse(encoded: &[u8]) -> Self {
        Self(
            url::form_urlencoded::parse(encoded)
                .map(|(name, value)| (name.into_owned(), value.replace("\r\n", "\n")))
                .collect(),
        )
    }

    pub fn all<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(move |(given, _)| given == name).map(|(_, value)| value.as_str())
    }

    /// Empty if it is absent.
    pub fn get(&self, name: &str) -> &str {
        self.all(name).next().unwrap_or_default()
    }

    pub fn filled(&self, name: &str) -> Option<&str> {
        Some(self.get(name).trim()).filter(|value| !value.is_empty())
    }

    pub fn parsed<T: std::str::FromStr<Err: ToString>>(&self, name: &str) -> Result<T, Problem> {
        self.get(name).trim().parse().map_err(|error| Problem::invalid(format!("/{name}"), error))
    }

    /// What a field holds, if that is the address of a page of the console.
    pub fn own_page(&self, name: &str) -> Option<&str> {
        let path = self.get(name);
        (path.starts_with("/console/") && path.bytes().all(|byte| byte.is_ascii_graphic())).then_some(path)
    }

    /// The items of a field that lists them with commas, or one on each line.
    pub fn listed(&self, name: &str) -> Vec<String> {
        self.get(name).split([',', '\n']).map(str::trim).filter(|item| !item.is_empty()).map(String::from).collect()
    }

    pub fn window(&self, limit: usize) -> Window {
        Window { after: self.parsed("cursor").ok(), limit }
    }

    /// This query, with one parameter replaced, from the first page on.
    pub fn with(&self, name: &str, value: &str) -> String {
        let kept = self
            .0
            .iter()
            .filter(|(given, value)| ![name, "cursor", "done"].contains(&given.as_str()) && !value.is_empty());
        let mut query = url::form_urlencoded::Serializer::new(String::new());
        format!("?{}", query.extend_pairs(kept).append_pair(name, value).finish())
    }

    /// The link to the next page, if there is one.
    pub fn older(&self, next: Option<Cursor>) -> Option<String> {
        next.map(|cursor| self.with("cursor", &cursor.to_string()))
    }
}

impl<S: Sync> FromRequestParts<S> for Fields {
    type Rejection = std::convert::Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Self::Rejection> {
        Ok(Self::parse(parts.uri.query().unwrap_or_default().as_bytes()))
    }
}

/// Path segments; a path that cannot name anything is the page for 404.
pub struct At<T>(pub T);

impl<T: serde::de::DeserializeOwned + Send, S: Send + Sync> FromRequestParts<S> for At<T> {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Response> {
        Segments::from_request_parts(parts, state).await.map(|segments| Self(segments.0)).map_err(|_| not_found())
    }
}
