//! A hashtag's notes, and following it.

use askama::Template;
use versia_core::content::hashtag;

use crate::{
    form::Submitted,
    notes::NoteCard,
    page::{At, PAGE_SIZE, Page},
    session::Visit,
};

#[derive(Template)]
#[template(path = "social/tag.html")]
struct TagPage<'a> {
    name: &'a str,
    /// `None` for the operator.
    is_followed: Option<bool>,
    notes: Vec<NoteCard>,
    older: Option<String>,
}

pub async fn show(visit: Visit, At(name): At<String>) -> Page {
    let (timelines, name) = (&visit.console.timelines, &hashtag(&name)?);
    let page = timelines.of_tag(&visit.viewer(), name, visit.query.window(PAGE_SIZE)).await?;
    let is_followed = match visit.caller.user() {
        Some(_) => Some(timelines.follows_tag(&visit.caller, name).await?),
        None => None,
    };
    let (notes, older) = (visit.cards().of_page(&page).await?, visit.query.older(page.next));
    visit.show("Search", &format!("#{name}"), &TagPage { name, is_followed, notes, older })
}

pub async fn follow(At(name): At<String>, form: Submitted) -> Page {
    form.console.timelines.follow_tag(&form.caller, &name).await?;
    form.back("")
}

pub async fn unfollow(At(name): At<String>, form: Submitted) -> Page {
    form.console.timelines.unfollow_tag(&form.caller, &name).await?;
    form.back("")
}
