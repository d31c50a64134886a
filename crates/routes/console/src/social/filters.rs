//! Keyword filters.

use askama::Template;
use versia_core::{
    filters::{Action, Context, Filter, Keyword},
    problem::{Problem, Result},
    time::now,
};

use super::DURATIONS;
use crate::{
    filled::Filled,
    form::{Submitted, onward},
    html::when,
    page::{At, Fields, Page, refused},
    session::Visit,
};

/// Each with the name of its field, and its label.
const CONTEXTS: [(Context, &str, &str); 5] = [
    (Context::Home, "home", "Home, lists and groups"),
    (Context::Notifications, "notifications", "Notifications"),
    (Context::Public, "public", "Public, hashtags and searches"),
    (Context::Thread, "thread", "Threads"),
    (Context::Account, "account", "Profiles"),
];

#[derive(Template)]
#[template(path = "social/filters.html")]
struct Filters {
    filters: Vec<Filter>,
}

pub async fn list(visit: Visit) -> Page {
    visit.user()?;
    visit.show("Settings", "Filters", &Filters { filters: visit.console.filters.list(&visit.caller).await? })
}

#[derive(Template)]
#[template(path = "social/filter.html")]
struct FilterForm<'a> {
    form: Filled,
    csrf: &'a str,
}

fn form_page(visit: &Visit, form: Filled) -> Page {
    visit.user()?;
    visit.show("Settings", "Filter", &FilterForm { form, csrf: &visit.csrf })
}

pub async fn start(visit: Visit) -> Page {
    form_page(&visit, Filled::new(Fields(CONTEXTS.map(|(_, name, _)| (name.into(), "on".into())).into())))
}

pub async fn edit(visit: Visit, At(id): At<i64>) -> Page {
    let filter = visit.console.filters.list(&visit.caller).await?.into_iter().find(|filter| filter.id == id);
    form_page(&visit, Filled::new(fields_of(&filter.ok_or_else(|| Problem::not_found("such filter"))?)))
}

pub async fn save(form: Submitted) -> Page {
    let saved = async {
        let id = form.form.filled("id").map(|_| form.form.parsed("id")).transpose()?;
        form.console.filters.save(&form.caller, id, filter_of(&form.form)?).await
    };
    match saved.await {
        Ok(_) => Ok(onward("/console/filters", "saved")),
        Err(problem) => refused(&problem, form_page(&form, Filled::refused(&form.form, &problem))?),
    }
}

pub async fn delete(At(id): At<i64>, form: Submitted) -> Page {
    form.console.filters.delete(&form.caller, id).await?;
    Ok(onward("/console/filters", "deleted"))
}

/// A keyword that also matches inside words is written between stars.
fn line_of(keyword: &Keyword) -> String {
    if keyword.whole_word { keyword.text.clone() } else { format!("*{}*", keyword.text) }
}

fn keyword_of(line: &str) -> Keyword {
    let starred = line.strip_prefix('*').and_then(|rest| rest.strip_suffix('*')).filter(|text| !text.is_empty());
    Keyword { text: starred.unwrap_or(line).into(), whole_word: starred.is_none() }
}

fn fields_of(filter: &Filter) -> Fields {
    let mut fields = vec![
        ("id", filter.id.to_string()),
        ("title", filter.title.clone()),
        ("keywords", Vec::from_iter(filter.keywords.iter().map(line_of)).join("\n")),
    ];
    fields
        .extend(filter.expires_at.into_iter().flat_map(|end| [("ends", end.to_string()), ("seconds", "kept".into())]));
    fields.extend((filter.action == Action::Hide).then(|| ("hide", "on".into())));
    fields.extend(CONTEXTS.iter().filter(|it| filter.contexts.contains(&it.0)).map(|it| (it.1, "on".into())));
    Fields(fields.into_iter().map(|(name, value)| (name.into(), value)).collect())
}

fn filter_of(form: &Fields) -> Result<Filter> {
    Ok(Filter {
        id: 0,
        title: form.get("title").into(),
        contexts: CONTEXTS.iter().filter(|it| form.filled(it.1).is_some()).map(|it| it.0).collect(),
        action: if form.filled("hide").is_some() { Action::Hide } else { Action::Warn },
        keywords: form.get("keywords").lines().map(str::trim).filter(|it| !it.is_empty()).map(keyword_of).collect(),
        expires_at: match form.filled("seconds") {
            None => None,
            Some("kept") => Some(form.parsed("ends")?),
            Some(_) => Some(now() + i64::from(form.parsed::<u32>("seconds")?) * 1000),
        },
    })
}
