//! The form for writing a note, with what stands in it.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use askama::Template;
use axum::{
    extract::{FromRequest, FromRequestParts, Request},
    http::Method,
    response::Response,
};
use versia_core::{
    posts::{Audience, Draft, Named, NewPoll, Targets},
    problem::{Problem, Result},
    time::now,
    visibility::Place,
};
use versia_entity::{FullReference, Timestamp};

use crate::{
    Console,
    form::Submitted,
    html::Markup,
    languages::{self, LANGUAGES},
    notes::Excerpt,
    page::{Fields, Page},
    people::{Person, Side},
    session::Visit,
};

const MAX_GROUPS: usize = 100;
const AUDIENCES: [(&str, &str); 4] =
    [("public", "Public"), ("unlisted", "Unlisted"), ("followers", "Followers"), ("direct", "Direct")];

#[derive(Template)]
#[template(path = "social/composer.html")]
pub struct Composer {
    typed: Fields,
    /// Each audience's value and name.
    audiences: Vec<(String, String)>,
    quoted: Option<Excerpt>,
    /// Whether the browser has just sent this text, which is then newer than any that it has kept.
    is_returned: bool,
    pub error: Option<String>,
    pub rendering: Option<Markup>,
    csrf: String,
}

impl Composer {
    /// `more` has the fields that say where the note belongs.
    pub async fn of(visit: &Visit, draft: &Draft, more: &[(&str, &str)]) -> Result<Self> {
        let written = [
            ("text", &*draft.text),
            ("audience", draft.audience.as_str()),
            ("subject", draft.warning.as_deref().unwrap_or_default()),
            ("language", draft.language.as_deref().unwrap_or_default()),
            ("here", &visit.here),
        ];
        let mut typed = Vec::from_iter(written.iter().chain(more).map(|&(name, value)| (name.into(), value.into())));
        typed.extend(draft.shown.iter().map(|named| ("shown".into(), named.to_string())));
        Self::new(visit, Fields(typed), false).await
    }

    pub async fn returned(visit: &Visit, typed: Fields) -> Result<Self> {
        Self::new(visit, typed, true).await
    }

    async fn new(visit: &Visit, typed: Fields, is_returned: bool) -> Result<Self> {
        let console = &visit.console;
        let groups = console.groups.of_user(visit.user()?, Place::Inside, MAX_GROUPS).await?;
        let groups = Person::all(console, Side::Console, &groups).await?;
        let mut audiences = Vec::from(AUDIENCES.map(|(value, name)| (value.to_owned(), name.to_owned())));
        audiences.extend(groups.iter().map(|it| (it.reference.to_string(), format!("Group: {}", it.title))));
        // An audience that is not on offer must not turn into the first one, which is everybody.
        let chosen = typed.filled("audience").unwrap_or("direct");
        if audiences.iter().all(|(value, _)| value != chosen) {
            audiences.push((chosen.into(), "The note's group".into()));
        }
        let quoted = Vec::from_iter(typed.parsed("quote").ok());
        let quoted = console.entities.map_each(&quoted, &visit.viewer(), |it| Excerpt::of(Side::Console, &it)).await?;
        let (quoted, csrf) = (quoted.into_iter().next(), visit.csrf.clone());
        Ok(Self { typed, audiences, quoted, is_returned, error: None, rendering: None, csrf })
    }

    fn unnamed(&self) -> Vec<Named> {
        people(&self.typed, "unnamed").unwrap_or_default()
    }
}

/// A visit to a page with a composer. Without scripts, its buttons send the draft along, and it comes back here.
pub struct Drafting {
    pub visit: Visit,
    typed: Option<Fields>,
    is_placed: AtomicBool,
}

impl FromRequest<Arc<Console>> for Drafting {
    type Rejection = Response;

    async fn from_request(request: Request, console: &Arc<Console>) -> Result<Self, Response> {
        if request.method() == Method::POST {
            let Submitted { visit, form, .. } = Submitted::from_request(request, console).await?;
            return Ok(Self { visit, typed: Some(form), is_placed: false.into() });
        }
        Ok(Self {
            visit: Visit::from_request_parts(&mut request.into_parts().0, console).await?,
            typed: None,
            is_placed: false.into(),
        })
    }
}

impl Drafting {
    /// With what was being written, or else with `start`.
    pub async fn composer(&self, start: &Draft, more: &[(&str, &str)]) -> Result<Composer> {
        self.is_placed.store(true, Relaxed);
        match &self.typed {
            Some(typed) => Composer::returned(&self.visit, typed.clone()).await,
            None => Composer::of(&self.visit, start, more).await,
        }
    }

    /// The page, unless a draft came back and the page is gone or has no composer any more. Then, the draft alone.
    pub async fn keep_draft(self, page: Page) -> Page {
        match self.typed {
            Some(form) if page.is_err() || !self.is_placed.into_inner() => {
                let gone = Problem::conflict("the page that you wrote this on no longer takes it");
                super::compose::hand_back(&Submitted { visit: self.visit, form, upload: Vec::new() }, &gone).await
            }
            _ => page,
        }
    }

    pub async fn reply(&self, note: &FullReference, back: &str) -> Result<Composer> {
        let start = self.visit.console.posts.start_reply(&self.visit.caller, note).await?;
        self.composer(&start, &[("reply", note), ("back", back)]).await
    }
}

/// Reads what the form has sent.
pub fn read(Submitted { visit, form, .. }: &Submitted) -> Result<(Draft, Targets)> {
    let audience = Audience::parse(form.filled("audience").unwrap_or("direct"));
    let audience = audience.ok_or_else(|| Problem::invalid("/audience", "is not one of those offered"))?;
    let draft = Draft {
        warning: form.filled("subject").map(Into::into),
        language: form.filled("language").map(Into::into),
        poll: poll(form),
        shown: people(form, "shown")?,
        unnamed: people(form, "unnamed")?.into_iter().map(|named| named.user).collect(),
        needs_a_reader: true,
        ..Draft::new(form.get("text").trim(), audience)
    };
    let target =
        |name| form.filled(name).map(|_| form.parsed(name).map(|it| visit.console.instance.locate(&it))).transpose();
    Ok((draft, Targets { replies_to: target("reply")?, quotes: target("quote")? }))
}

fn people(form: &Fields, field: &str) -> Result<Vec<Named>> {
    form.all(field).map(|named| named.parse().map_err(|error| Problem::invalid(format!("/{field}"), error))).collect()
}

fn poll(form: &Fields) -> Option<NewPoll> {
    let lines = form.filled("options")?.lines().map(str::trim).filter(|line| !line.is_empty());
    let end = |hours: u16| Timestamp::from_millis(now() + i64::from(hours) * 3_600_000);
    Some(NewPoll {
        options: lines.map(Into::into).collect(),
        multiple_choice: form.filled("multiple").is_some(),
        expires_at: form.parsed("hours").ok().map(end),
    })
}
