//! The timelines: home, public, and bookmarks.

use askama::Template;
use versia_core::{
    posts::{Audience, Draft},
    timelines::Timeline,
};

use super::composer::{Composer, Drafting};
use crate::{
    notes::NoteCard,
    page::{PAGE_SIZE, Page},
    session::Visit,
};

#[derive(Template)]
#[template(path = "social/home.html")]
struct Home {
    composer: Composer,
    notes: Vec<NoteCard>,
    older: Option<String>,
    /// On the first page: the time of its newest note, above which others are announced.
    shown_through: Option<i64>,
}

pub async fn home(drafting: Drafting) -> Page {
    let (visit, window) = (&drafting.visit, drafting.visit.query.window(PAGE_SIZE));
    visit.user()?;
    let page = visit.console.timelines.read(&visit.caller, Timeline::Home, window).await?;
    let home = Home {
        composer: drafting.composer(&Draft::new("", Audience::Public), &[("back", "/console/home")]).await?,
        notes: visit.cards_with_composer().of_timeline(&page).await?,
        older: visit.query.older(page.next),
        shown_through: window.after.is_none().then(|| page.items.first().map_or(0, |it| it.header.sort_at)),
    };
    visit.show("Home", "Home", &home)
}

#[derive(Template)]
#[template(path = "social/timeline.html")]
struct Plain<'a> {
    title: &'a str,
    notes: Vec<NoteCard>,
    older: Option<String>,
    icon: &'a str,
    /// What to do about it if it is empty.
    advice: &'a str,
}

pub async fn public(visit: Visit) -> Page {
    visit.user()?;
    let page = visit.console.timelines.read(&visit.caller, Timeline::Public, visit.query.window(PAGE_SIZE)).await?;
    let (notes, older) = (visit.cards().of_timeline(&page).await?, visit.query.older(page.next));
    let advice = "Every public note that this instance has appears here. Follow someone elsewhere to bring more in.";
    visit.show("Public", "Public", &Plain { title: "Public", notes, older, icon: "globe", advice })
}

pub async fn bookmarks(visit: Visit) -> Page {
    visit.user()?;
    let page = visit.console.bookmarks.list(&visit.caller, visit.query.window(PAGE_SIZE)).await?;
    let (notes, older) = (visit.cards().of(&page.items).await?, visit.query.older(page.next));
    let advice = "Bookmark a note to find it again here. Nobody else is told.";
    visit.show("Bookmarks", "Bookmarks", &Plain { title: "Bookmarks", notes, older, icon: "bookmark", advice })
}
