//! A user's blocks, mutes and blocked domains.

use std::time::Duration;

use askama::Template;
use versia_core::{
    problem::{Problem, Result},
    safety::Mute,
};
use versia_entity::{Domain, EntityType, FullReference, User};

use super::DURATIONS;
use crate::{
    filled::Filled,
    form::{Submitted, onward},
    html::when,
    page::{At, Fields, Page, TABLE_SIZE, refused},
    people::{Person, Side},
    session::Visit,
};

#[derive(Template)]
#[template(path = "social/blocks.html")]
struct Blocks<'a> {
    tab: &'a str,
    /// Each with the end of their mute.
    people: Vec<(Person, Option<i64>)>,
    domains: Vec<String>,
    older: Option<String>,
    form: Filled,
    csrf: &'a str,
}

async fn people_page(visit: Visit, tab: &str) -> Page {
    visit.user()?;
    let (safety, caller, window) = (&visit.console.safety, &visit.caller, visit.query.window(TABLE_SIZE));
    let page = if tab == "mutes" { safety.mutes(caller, window).await? } else { safety.blocks(caller, window).await? };
    let people = page.items.iter().map(|it| Ok((Person::chosen(it)?, it.expires_at))).collect::<Result<_>>()?;
    let older = visit.query.older(page.next);
    let page = Blocks { tab, people, domains: Vec::new(), older, form: Filled::default(), csrf: &visit.csrf };
    visit.show("Settings", "Blocks and mutes", &page)
}

pub async fn blocks(visit: Visit) -> Page {
    people_page(visit, "blocks").await
}

pub async fn mutes(visit: Visit) -> Page {
    people_page(visit, "mutes").await
}

async fn domains_page(visit: &Visit, form: Filled) -> Page {
    visit.user()?;
    let page = visit.console.safety.blocked_domains(&visit.caller, visit.query.window(TABLE_SIZE)).await?;
    let older = visit.query.older(page.next);
    let page = Blocks { tab: "domains", people: Vec::new(), domains: page.items, older, form, csrf: &visit.csrf };
    visit.show("Settings", "Blocks and mutes", &page)
}

pub async fn domains(visit: Visit) -> Page {
    domains_page(&visit, Filled::default()).await
}

fn domain(form: &Fields) -> Result<Domain> {
    Domain::from_human(form.get("domain").trim()).map_err(|error| Problem::invalid("/domain", error))
}

pub async fn block_domain(form: Submitted) -> Page {
    match async { form.console.safety.block_domain(&form.caller, &domain(&form.form)?).await }.await {
        Ok(()) => Ok(onward("/console/blocks/domains", "blocked")),
        Err(problem) => refused(&problem, domains_page(&form, Filled::refused(&form.form, &problem)).await?),
    }
}

pub async fn unblock_domain(form: Submitted) -> Page {
    form.console.safety.unblock_domain(&form.caller, &domain(&form.form)?).await?;
    form.back("")
}

#[derive(Template)]
#[template(path = "social/mute.html")]
struct MuteForm<'a> {
    person: Person,
    csrf: &'a str,
}

pub async fn mute_form(visit: Visit, At(reference): At<FullReference>) -> Page {
    visit.user()?;
    let stored = visit.console.entities.lookup(&visit.viewer(), &EntityType::of::<User>(), &reference).await?;
    visit.show("People", "Mute", &MuteForm { person: Person::of(Side::Console, &stored)?, csrf: &visit.csrf })
}

pub async fn mute(At(reference): At<FullReference>, form: Submitted) -> Page {
    let seconds = form.form.filled("seconds").map(|_| form.form.parsed("seconds")).transpose()?;
    let mute = Mute { lasts: seconds.map(Duration::from_secs), notifies: form.form.filled("notifies").is_some() };
    form.console.safety.mute(&form.caller, &reference, mute).await?;
    Ok(onward(&format!("/console/people/{reference}"), "muted"))
}
