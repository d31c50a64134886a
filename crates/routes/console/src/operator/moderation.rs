//! Reports, instance messages and refused requests.

use askama::Template;
use versia_core::{
    federation::refusals::Refusal,
    moderation::{Message, reports::Report},
};
use versia_entity::{Body, FullReference, Note, User};

use crate::{
    form::Submits,
    html::{shortened, when},
    notes::{Cards, NoteCard},
    page::{Page, TABLE_SIZE},
    people::{Person, Side},
    session::{Operator, Visit},
};

const REPORTS_PER_PAGE: usize = 10;
const SHOWN_PER_REPORT: usize = 5;

/// Something that a report names, as far as it is stored.
struct Reported {
    reference: FullReference,
    note: Option<NoteCard>,
    person: Option<Person>,
    is_stored: bool,
    is_local: bool,
    /// The user behind it, and whether they are suspended.
    user: Option<(FullReference, bool)>,
}

impl Reported {
    async fn of(visit: &Visit, report: &Report, reference: FullReference) -> Page<Self> {
        let console = &visit.console;
        let (mut note, mut person, mut user) = (None, None, None);
        let viewer = report.viewer(visit.staff()?, &reference);
        let stored = console.entities.find(&viewer, &reference).await?;
        if let Some(stored) = &stored {
            match stored.header.kind.as_str() {
                Note::TYPE => {
                    note = Cards { console, side: Side::Console, viewer, submits: Submits::Nothing }
                        .of(std::slice::from_ref(stored))
                        .await?
                        .pop()
                }
                User::TYPE | versia_entity::extensions::groups::Group::TYPE => {
                    person = Some(Person::of(Side::Console, stored)?)
                }
                _ => {}
            }
            if let Some(author) =
                stored.header.author.clone().or((stored.header.kind == User::TYPE).then(|| reference.clone()))
            {
                user = Some((author.clone(), console.moderation.is_suspended(&author).await?));
            }
        }
        Ok(Self {
            is_local: console.instance.is_local(&reference),
            is_stored: stored.is_some(),
            reference,
            note,
            person,
            user,
        })
    }
}

#[derive(Template)]
#[template(path = "operator/reports.html")]
struct Reports {
    is_administrator: bool,
    resolved: bool,
    reports: Vec<(Report, Vec<Reported>)>,
    older: Option<String>,
}

pub async fn reports(visit: Visit) -> Page {
    let resolved = visit.query.filled("resolved").is_some();
    let page =
        visit.console.moderation.reports(visit.staff()?, Some(resolved), visit.query.window(REPORTS_PER_PAGE)).await?;
    let mut reports = Vec::new();
    for report in page.items {
        let mut shown = Vec::new();
        for reference in report.reported.iter().take(SHOWN_PER_REPORT).filter_map(|reference| reference.parse().ok()) {
            shown.push(Reported::of(&visit, &report, reference).await?);
        }
        reports.push((report, shown));
    }
    visit.show(
        "Reports",
        "Reports",
        &Reports { is_administrator: visit.is_administrator(), resolved, reports, older: visit.query.older(page.next) },
    )
}

#[derive(Template)]
#[template(path = "operator/messages.html")]
struct Messages {
    messages: Vec<Message>,
    older: Option<String>,
}

pub async fn messages(visit: Visit) -> Page {
    let page = visit.console.moderation.messages(visit.staff()?, visit.query.window(TABLE_SIZE)).await?;
    visit.show("Messages", "Messages", &Messages { older: visit.query.older(page.next), messages: page.items })
}

#[derive(Template)]
#[template(path = "operator/refusals.html")]
struct Refusals {
    refusals: Vec<Refusal>,
    older: Option<String>,
}

fn in_plain_words(refusal: &Refusal) -> &'static str {
    match refusal.status {
        401 if refusal.domain.is_none() => "It was not signed",
        401 if refusal.detail.contains("metadata") => "Its key could not be read",
        401 => "The signature was wrong",
        403 if refusal.detail.contains("does not federate") => "Its domain is blocked",
        403 => "It was not allowed to do that",
        404 => "It named something that is not here",
        406 | 415 => "It used the wrong media type",
        408 => "It was too slow",
        413 => "It was too large",
        422 if refusal.detail.contains("Signed-At") => "Its clock, or ours, is wrong",
        422 => "What it sent was invalid",
        429 => "It sent too much at once",
        503 => "It could not be dealt with just then",
        _ => "It could not be read",
    }
}

pub async fn refusals(Operator(visit): Operator) -> Page {
    let page = visit.console.refusals.list(visit.query.window(TABLE_SIZE)).await?;
    visit.show("Refusals", "Refusals", &Refusals { older: visit.query.older(page.next), refusals: page.items })
}
