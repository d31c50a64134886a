//! One record: its form, its history, and what can be done to it.

use askama::Template;
use axum::{http::StatusCode, response::IntoResponse};
use versia_core::{
    paging::Window,
    problem::Problem,
    records::{
        Amendment, AuditEntry,
        stored::{JsonText, Operation},
    },
};
use versia_entity::{FullReference, Id};
use versia_records::{Access, Tier};

use super::{
    Opened, Place,
    form::{self, Control},
    heading, text,
};
use crate::{
    form::{Submitted, onward},
    html::{shortened, when},
    page::{At, Fields, PAGE_SIZE, Page, sentence},
    session::Visit,
    sharing::{self, Panel},
};

struct Step {
    entry: AuditEntry,
    by: String,
    /// Each changed field, with its value before and after. `None` is a value that is redacted or not on this page.
    changes: Vec<(String, Option<String>, Option<String>)>,
}

#[derive(Template)]
#[template(path = "records/record.html")]
struct RecordPage<'a> {
    opened: &'a Opened,
    /// Empty for a new record.
    id: &'a str,
    title: String,
    version: i64,
    deleted: bool,
    controls: Vec<Control>,
    history: Vec<Step>,
    older: Option<String>,
    sharing: Option<Panel>,
    error: Option<String>,
    csrf: &'a str,
}

impl RecordPage<'_> {
    fn may(&self, access: Access) -> bool {
        self.opened.space.permits(access)
    }

    fn may_roll_back(&self) -> bool {
        self.may(Access::Edit) && !self.deleted && self.opened.space.definition.tier != Tier::Three
    }

    fn action(&self, name: &str) -> String {
        format!(
            "{}/{}/{name}{}{}version={}",
            self.opened.path,
            self.id,
            self.opened.cell,
            if self.opened.cell.is_empty() { '?' } else { '&' },
            self.version
        )
    }
}

async fn history(visit: &Visit, entries: Vec<AuditEntry>) -> Page<Vec<Step>> {
    let (mut steps, mut known) = (Vec::new(), std::collections::HashMap::new());
    for entry in entries.into_iter().rev() {
        let own = entry.diff.iter().filter(|change| !change.field().starts_with("deleted_"));
        let change = |change: &Operation| {
            let after = if change.op == "remove" {
                Some(String::new())
            } else {
                change.value.as_ref().map(|value| shortened(&text(Some(value)), 500))
            };
            (heading(change.field()), known.insert(change.field().to_owned(), after.clone()).flatten(), after)
        };
        let changes = own.map(change).collect();
        let by = visit
            .console
            .directory
            .username(&FullReference::new(
                visit.console.instance.domain(),
                &Id::parse(&entry.by).map_err(Problem::internal)?,
            ))
            .await?;
        steps.push(Step { entry, by, changes });
    }
    steps.reverse();
    Ok(steps)
}

/// `form` holds what was typed, if saving it ran into `problem`.
async fn page(visit: &Visit, opened: &Opened, id: &str, form: &Fields, problem: Option<&Problem>) -> Page {
    let space = &opened.space;
    let stored = if id.is_empty() { None } else { Some(space.record_or_deleted(id).await?) };
    let record = stored.as_ref().map(JsonText::fields).transpose()?.unwrap_or_default();
    let (mut steps, mut older, mut sharing) = (Vec::new(), None, None);
    // The form that shares has no version.
    let (unshared, problem) = if form.filled("version").is_some() { (None, problem) } else { (problem, None) };
    let deleted = !text(record.get("deleted_at")).is_empty();
    if stored.is_some() {
        let audit = space.audit(id, Window { limit: PAGE_SIZE, ..visit.query.window(0) }).await?;
        (older, steps) = (visit.query.older(audit.next), history(visit, audit.items).await?);
        let actions = ["share", "unshare"].map(|action| format!("{}/{id}/{action}{}", opened.path, opened.cell));
        let actions = Some(actions).filter(|_| space.permits(Access::Admin) && !deleted);
        let holders = visit.console.records.recipients(space, id).await?;
        sharing = Some(Panel::new(visit, holders, actions, unshared.map(|problem| (form, problem))).await?);
    }
    let definition = &space.definition;
    let controls = form::controls(definition, &record, form, problem.map_or(&[], |problem| &problem.errors));
    let name = definition
        .searched
        .iter()
        .map(|name| text(record.get(name)))
        .find(|name| !name.is_empty())
        .unwrap_or_else(|| shortened(id, 8));
    let page = RecordPage {
        title: if id.is_empty() { format!("New {}", definition.name) } else { format!("{} {}", definition.name, shortened(&name, 60)) },
        version: text(record.get("version")).parse().unwrap_or(0),
        deleted,
        error: problem.map(|problem| match problem.status {
            StatusCode::CONFLICT => "Someone changed this record while you were editing it. What you typed is kept below, on top of their version. Look it over and save again.".into(),
            _ if controls.iter().any(|control| control.error.is_some()) => "Not saved. The marked fields need another look.".into(),
            _ => sentence(problem),
        }),
        opened,
        id,
        controls,
        history: steps,
        older, sharing, csrf: &visit.csrf,
    };
    Ok((
        problem.or(unshared).map_or(StatusCode::OK, |problem| problem.status),
        visit.show("Records", &page.title, &page)?,
    )
        .into_response())
}

fn saved(opened: &Opened, record: &JsonText, done: &str) -> Page {
    Ok(onward(&format!("{}/{}{}", opened.path, text(record.fields()?.get("id")), opened.cell), done))
}

pub async fn blank(visit: Visit, At(place): At<Place>) -> Page {
    page(&visit, &place.open(&visit, Access::Edit).await?, "", &Fields::default(), None).await
}

pub async fn show(visit: Visit, At(place): At<Place>) -> Page {
    page(&visit, &place.open(&visit, Access::View).await?, &place.id, &Fields::default(), None).await
}

pub async fn create(At(place): At<Place>, form: Submitted) -> Page {
    let opened = place.open(&form, Access::Edit).await?;
    let create = async {
        let fields = form::changes(&opened.space.definition, &form.form, true)?;
        form.console.records.create(opened.route.clone(), fields).await
    };
    match create.await {
        Ok(record) => saved(&opened, &record, "saved"),
        Err(problem) => page(&form, &opened, "", &form.form, Some(&problem)).await,
    }
}

pub async fn update(At(place): At<Place>, form: Submitted) -> Page {
    let opened = place.open(&form, Access::Edit).await?;
    let changes = match form::changes(&opened.space.definition, &form.form, false) {
        Ok(changes) => changes,
        Err(faults) => return page(&form, &opened, &place.id, &form.form, Some(&faults.into())).await,
    };
    let emptied = form::emptied(&opened.space.definition, &form.form);
    if changes.is_empty() && emptied.is_empty() {
        return saved(&opened, &opened.space.record(&place.id).await?, "");
    }
    match form
        .console
        .records
        .amend(
            opened.route.clone(),
            place.id.clone(),
            form.form.parsed("version")?,
            Amendment::Update(changes, emptied),
        )
        .await
    {
        Ok(record) => saved(&opened, &record, "saved"),
        Err(problem) => page(&form, &opened, &place.id, &form.form, Some(&problem)).await,
    }
}

pub async fn act(At(place): At<Place>, form: Submitted) -> Page {
    let opened = place.open(&form, Access::View).await?;
    let (console, route, id) = (&form.console, opened.route.clone(), place.id.clone());
    let amendment = match place.action.as_str() {
        "rollback" => Amendment::Rollback { to: form.form.parsed("with")? },
        "delete" => Amendment::Delete,
        "restore" => Amendment::Restore,
        "erase" => {
            console.records.erase(route, id).await?;
            return form.back("saved");
        }
        "share" => {
            return match console.records.share(route, id, &sharing::recipients(&form.form)).await {
                Ok(_) => saved(&opened, &opened.space.record(&place.id).await?, "shared"),
                Err(problem) => page(&form, &opened, &place.id, &form.form, Some(&problem)).await,
            };
        }
        "unshare" => {
            console.records.unshare(route, id, form.form.get("with")).await?;
            return saved(&opened, &opened.space.record(&place.id).await?, "withdrawn");
        }
        _ => return Err(Problem::not_found("such action").into()),
    };
    saved(
        &opened,
        &console.records.amend(route, id, form.query.parsed("version")?, amendment).await?,
        if place.action == "delete" { "deleted" } else { "saved" },
    )
}
