//! The look-up box, and the checks of `versia-node check`.

use askama::Template;
use versia_core::{
    diagnosis::{
        Checkup, Outcome, Step,
        look_up::{Found, Provenance},
    },
    entities::Stored,
    visibility::Viewer,
};
use versia_entity::{Body, Domain, Note, User, extensions::groups::Group};

use crate::{
    form::Submits,
    notes::{Cards, NoteCard},
    page::{Page, sentence},
    people::{Person, Side},
    session::Operator,
};

#[derive(Template, Default)]
#[template(path = "operator/lookup.html")]
struct Lookup<'a> {
    sought: &'a str,
    error: Option<String>,
    found: Option<Found>,
    note: Option<NoteCard>,
    person: Option<Person>,
    pretty: String,
    is_local: bool,
}

/// The outcome for its signature, and what that means.
fn signature(found: &Found) -> (Outcome, String) {
    match &found.provenance {
        Provenance::Fetched => {
            (Outcome::Passed, format!("Fetched just now. The signature of {} is verified.", found.reference.host()))
        }
        Provenance::Local => {
            (Outcome::Passed, "It is this node's own, and is signed each time that it is sent or fetched.".into())
        }
        Provenance::Stored(failure) => (
            Outcome::Warning,
            format!("This is the stored copy, verified when it arrived. It cannot be verified now: {failure}."),
        ),
    }
}

pub async fn lookup(Operator(visit): Operator) -> Page {
    let mut page = Lookup { sought: visit.query.get("q").trim(), ..Lookup::default() };
    if !page.sought.is_empty() {
        match visit.console.diagnosis.look_up(page.sought).await {
            Ok(found) => page.found = Some(found),
            Err(problem) => page.error = Some(sentence(&problem)),
        }
    }
    if let Some(Found { reference, entity, stored, .. }) = &page.found {
        page.pretty = serde_json::to_string_pretty(entity.json()).unwrap_or_default();
        page.is_local = visit.console.instance.is_local(reference);
        page.person = [User::TYPE, Group::TYPE]
            .contains(&entity.kind().as_str())
            .then(|| Person::new(Side::Console, reference, Some(entity)));
        if let Some(stored) = stored.clone().filter(|stored| stored.header.kind == Note::TYPE) {
            let current = Stored { body: entity.canonical().into(), ..stored };
            page.note =
                Cards { console: &visit.console, side: Side::Console, viewer: Viewer::Node, submits: Submits::Nothing }
                    .of(&[current])
                    .await?
                    .pop();
        }
    }
    visit.show("Look up", "Look up", &page)
}

#[derive(Template)]
#[template(path = "operator/check.html")]
struct Check<'a> {
    own: &'a str,
    domain: &'a str,
    steps: Vec<Step>,
}

pub async fn check(Operator(visit): Operator) -> Page {
    let (console, mut checkup) = (&visit.console, Checkup::default());

    match visit.query.filled("domain").map(Domain::from_human) {
        Some(Ok(domain)) => checkup = console.diagnosis.check(&domain).await?,
        Some(Err(error)) => {
            checkup.fail::<()>("Domain", error, "Give the domain alone, without https:// or a port.");
        }
        None => {}
    }
    visit.show(
        "Check",
        "Check",
        &Check { own: console.instance.domain(), domain: visit.query.get("domain"), steps: checkup.0 },
    )
}
