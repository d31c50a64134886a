//! The pages that anyone may open: the instance, local profiles, public notes, open groups and hashtags.

use std::sync::Arc;

use askama::Template;
use axum::{Router, routing::get};
use versia_core::{
    about::SignUpMode,
    content::hashtag,
    entities::{Filter, Stored, collections::STAFF},
    paging::Window,
    problem::Problem,
    visibility::Viewer,
};
use versia_entity::{Body, EntityType, FullReference, Id, Note, extensions::groups::Group};

use crate::{
    Console, feeds,
    form::Submits,
    guest,
    guest::Guest,
    notes::{Cards, NoteCard, ThreadCards},
    page::{At, Fields, Frame, PAGE_SIZE, Page, REPLIES_IN_PAGE, TABLE_SIZE},
    people::{Person, Profile, Side},
    preview::Preview,
};

const LISTED: usize = 24;
const PINNED: usize = 5;

pub fn routes() -> Router<Arc<Console>> {
    Router::new()
        .route("/", get(instance))
        .route("/@{name}", get(profile))
        .route("/notes/{id}", get(note))
        .route("/groups/{id}", get(group))
        .route("/tags/{name}", get(tag))
}

impl Guest {
    fn cards(&self) -> Cards<'_> {
        Cards { console: &self.0, side: Side::Public(&self.0), viewer: Viewer::Public, submits: Submits::Nothing }
    }

    async fn find<T: Body>(&self, id: &Id) -> Page<Stored> {
        Ok(self
            .0
            .entities
            .lookup(&Viewer::Public, &EntityType::of::<T>(), &FullReference::new(self.0.instance.domain(), id))
            .await?)
    }

    /// Search engines may have a page only if everyone who wrote on it agrees.
    fn show(&self, title: &str, action: &str, stored: &Stored, mut page: Notes) -> Page {
        let (subject, preview) = (&stored.header.reference, Some(Preview::of(&self.0, stored)?));
        let people = page.profile.iter().map(|profile| &profile.person).chain(
            page.pinned
                .iter()
                .chain(&page.notes)
                .chain(page.thread.iter().flat_map(ThreadCards::notes))
                .map(|note| &note.author),
        );
        let indexable = people.into_iter().all(|person| person.indexable);
        page.open_link = format!("web+versia://{action}/{}/{}", subject.host(), subject.id());
        Frame { title, site: self.0.config.name(), indexable, preview, ..Frame::default() }.around(&page)
    }
}

#[derive(Template, Default)]
#[template(path = "public_notes.html")]
struct Notes {
    profile: Option<Profile>,
    pinned: Vec<NoteCard>,
    notes: Vec<NoteCard>,
    thread: Option<ThreadCards>,
    older: Option<String>,
    open_link: String,
}

#[derive(Template)]
#[template(path = "instance.html")]
struct Instance<'a> {
    name: &'a str,
    domain: &'a str,
    description: Option<&'a str>,
    takes_applications: bool,
    lists: Vec<(&'static str, Vec<Person>)>,
}

async fn instance(Guest(console): Guest) -> Page {
    let (side, mut lists) = (Side::Public(&console), Vec::new());
    let users = Person::visible(&console, side, &Viewer::Public, &console.accounts.first(LISTED).await?).await?;
    let filter =
        Filter { kind: Some(EntityType::of::<Group>()), domain: Some(console.instance.domain().clone()), author: None };
    let groups = console.entities.list(&Viewer::Public, &filter, Window::first(LISTED)).await?.items;
    let groups = groups.iter().map(|stored| Person::of(side, stored)).collect::<Result<_, _>>()?;
    for (heading, people) in [("People", users), ("Open groups", groups)] {
        lists.push((heading, people.into_iter().filter(|person| person.indexable).collect()));
    }
    for (heading, name) in ["Admins", "Moderators"].into_iter().zip(STAFF) {
        lists.push((
            heading,
            Person::all(&console, side, &console.collections.staff_members(&Viewer::Public, name, LISTED).await?)
                .await?,
        ));
    }
    lists.retain(|(_, people)| !people.is_empty());
    let (name, indexable) =
        (console.config.name(), lists.iter().flat_map(|(_, people)| people).all(|person| person.indexable));
    let page = Instance {
        name,
        domain: console.instance.domain(),
        description: console.config.instance.description.as_deref(),
        takes_applications: console.about.settings().await?.sign_up == SignUpMode::Approval,
        lists,
    };
    Frame {
        title: "Welcome",
        site: name,
        indexable,
        preview: Some(Preview::of_site(&console, "/")),
        ..Frame::default()
    }
    .around(&page)
}

async fn profile(guest: Guest, At(name): At<String>, query: Fields) -> Page {
    if let Some(name) = name.strip_suffix(".rss") {
        return feeds::of_user(&guest.0, name).await;
    }
    let (console, cards) = (&guest.0, guest.cards());
    let user = console.directory.public_profile(&name).await?;
    let reference = &user.header.reference;
    let notes = console.timelines.outbox(reference, query.window(PAGE_SIZE)).await?;
    let pinned = console.timelines.pinned(reference, if query.filled("cursor").is_some() { 0 } else { PINNED }).await?;
    let profile = Profile::of(console, cards.side, &Viewer::Stranger, &user).await?;
    let title = profile.person.title.clone();
    let page = Notes {
        profile: Some(profile),
        pinned: cards.of(&pinned).await?,
        notes: cards.of(&notes.items).await?,
        older: query.older(notes.next),
        ..Notes::default()
    };
    guest.show(&title, "users", &user, page)
}

async fn note(guest: Guest, At(id): At<Id>, query: Fields) -> Page {
    let note = guest.find::<Note>(&id).await?;
    let reference = note.header.reference.clone();
    let thread = guest.0.threads.read(&Viewer::Public, &reference, query.window(REPLIES_IN_PAGE)).await?;
    let (next, thread) = (thread.next, guest.cards().thread(thread).await?);
    let title = thread
        .ancestry
        .iter()
        .find(|card| card.reference == reference)
        .map_or("Note".into(), |card| format!("A note by {}", card.author.title));
    guest.show(&title, "notes", &note, Notes { thread: Some(thread), older: query.older(next), ..Notes::default() })
}

async fn group(guest: Guest, At(id): At<Id>, query: Fields) -> Page {
    let (console, cards, group) =
        (&guest.0, guest.cards(), guest.0.groups.public(&FullReference::new(guest.0.instance.domain(), &id)).await?);
    let notes = console.timelines.of_group(&Viewer::Public, &group.header.reference, query.window(PAGE_SIZE)).await?;
    let profile = Profile::of(console, cards.side, &Viewer::Public, &group).await?;
    let title = profile.person.title.clone();
    let page = Notes {
        profile: Some(profile),
        notes: cards.of(&notes.items).await?,
        older: query.older(notes.next),
        ..Notes::default()
    };
    guest.show(&title, "groups", &group, page)
}

#[derive(Template)]
#[template(path = "public_tag.html")]
struct Tag<'a> {
    name: &'a str,
    notes: Vec<NoteCard>,
    older: Option<String>,
}

/// Other instances' notes are left out, since their authors did not choose to publish here.
async fn tag(guest: Guest, At(name): At<String>, query: Fields) -> Page {
    let (console, name) = (&guest.0, &hashtag(&name).map_err(|_| Problem::not_found("such hashtag"))?);
    let mut page = console.timelines.of_tag(&Viewer::Public, name, query.window(TABLE_SIZE)).await?;
    page.items.retain(|note| console.instance.is_local(&note.header.reference));
    let page = Tag { name, notes: guest.cards().of(&page.items).await?, older: query.older(page.next) };
    guest::show(console, &format!("#{name}"), &page)
}
