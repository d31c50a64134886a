//! Lists of people, and their timelines.

use askama::Template;
use axum::{http::StatusCode, response::IntoResponse};
use versia_core::{
    lists::List,
    problem::{Problem, Result},
    timelines::Timeline,
};

use crate::{
    filled::Filled,
    form::{Submitted, onward},
    notes::NoteCard,
    page::{At, Fields, PAGE_SIZE, Page, TABLE_SIZE},
    people::Person,
    session::Visit,
};

#[derive(Template)]
#[template(path = "social/lists.html")]
struct Lists<'a> {
    lists: Vec<List>,
    form: Filled,
    csrf: &'a str,
}

async fn lists_page(visit: &Visit, form: Filled) -> Page {
    visit.user()?;
    let page = Lists { lists: visit.console.lists.all(&visit.caller).await?, form, csrf: &visit.csrf };
    visit.show("Lists", "Lists", &page)
}

pub async fn all(visit: Visit) -> Page {
    lists_page(&visit, Filled::default()).await
}

pub async fn create(form: Submitted) -> Page {
    match form.console.lists.save(&form.caller, None, form.form.get("title")).await {
        Ok(list) => Ok(onward(&format!("/console/lists/{}/members", list.id), "")),
        Err(problem) => crate::page::refused(&problem, lists_page(&form, Filled::refused(&form.form, &problem)).await?),
    }
}

#[derive(Template)]
#[template(path = "social/list.html")]
struct ListPage<'a> {
    list: &'a List,
    notes: Vec<NoteCard>,
    older: Option<String>,
}

pub async fn show(visit: Visit, At(id): At<i64>) -> Page {
    let list = &visit.console.lists.get(&visit.caller, id).await?;
    let page = visit.console.timelines.read(&visit.caller, Timeline::List(id), visit.query.window(PAGE_SIZE)).await?;
    let (notes, older) = (visit.cards().of_timeline(&page).await?, visit.query.older(page.next));
    visit.show("Lists", &list.title, &ListPage { list, notes, older })
}

#[derive(Template)]
#[template(path = "social/list_members.html")]
struct Members<'a> {
    list: &'a List,
    members: Vec<Person>,
    older: Option<String>,
    addition: Filled,
    renaming: Filled,
    csrf: &'a str,
}

/// `refused` is one of its two forms, as it was sent.
async fn members_page(visit: &Visit, id: i64, refused: Option<(&Fields, Problem)>) -> Page {
    let list = &visit.console.lists.get(&visit.caller, id).await?;
    let members = visit.console.lists.members(&visit.caller, id, visit.query.window(TABLE_SIZE)).await?;
    let mut page = Members {
        list,
        members: members.items.iter().map(Person::chosen).collect::<Result<_>>()?,
        older: visit.query.older(members.next),
        addition: Filled::default(),
        renaming: Filled::new(Fields(vec![("title".into(), list.title.clone())])),
        csrf: &visit.csrf,
    };
    if let Some((typed, problem)) = &refused {
        let form = if typed.all("title").next().is_some() { &mut page.renaming } else { &mut page.addition };
        *form = Filled::refused(typed, problem);
    }
    let status = refused.map_or(StatusCode::OK, |(_, problem)| problem.status);
    Ok((status, visit.show("Lists", &list.title, &page)?).into_response())
}

pub async fn members(visit: Visit, At(id): At<i64>) -> Page {
    members_page(&visit, id, None).await
}

async fn back_to_members(form: &Submitted, id: i64, outcome: Result<()>) -> Page {
    match outcome {
        Ok(()) => Ok(onward(&format!("/console/lists/{id}/members"), "saved")),
        Err(problem) => members_page(form, id, Some((&form.form, problem))).await,
    }
}

pub async fn add_member(At(id): At<i64>, form: Submitted) -> Page {
    form.user()?;
    let added = async {
        let found = form.console.entities.search(&form.viewer(), form.form.get("address").trim()).await?;
        form.console.lists.add_member(&form.caller, id, &found.header.reference).await
    };
    back_to_members(&form, id, added.await).await
}

pub async fn rename(At(id): At<i64>, form: Submitted) -> Page {
    let renamed = form.console.lists.save(&form.caller, Some(id), form.form.get("title")).await;
    back_to_members(&form, id, renamed.map(drop)).await
}

pub async fn delete(At(id): At<i64>, form: Submitted) -> Page {
    form.console.lists.delete(&form.caller, id).await?;
    Ok(onward("/console/lists", "deleted"))
}
