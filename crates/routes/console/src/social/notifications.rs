//! What others have done that concerns the user.

use std::collections::{BTreeSet, HashMap};

use askama::Template;
use versia_core::{
    entities::Stored,
    filters::NotePage,
    notifications::{Group, Kind, Notification, NotificationPage},
    problem::Result,
    timelines::Timeline,
};

use crate::{
    form::{Submitted, onward},
    html::age,
    notes::{Excerpt, NoteCard},
    page::{PAGE_SIZE, Page},
    people::{Person, Side},
    session::Visit,
    sharing::Summary,
};

const FACES: usize = 6;

/// One line of the page: a mention is its note, and the other kinds are a sentence.
enum Item {
    Mention(Box<NoteCard>),
    Deed(Deed),
}

struct Deed {
    kind: Kind,
    at: i64,
    /// The latest few, and how many there are.
    actors: Vec<Person>,
    total: usize,
    subject: Option<Excerpt>,
    /// A record or a document.
    shared: Option<Summary>,
}

impl Deed {
    /// Its icon, and what follows the names.
    fn wording(&self) -> (&'static str, &'static str) {
        match self.kind {
            Kind::Mention => ("at", "mentioned you"),
            Kind::Follow => ("follow", "followed you"),
            Kind::FollowRequest => ("follow", "asked to follow you"),
            Kind::Like => ("heart", "liked your note"),
            Kind::Share => ("share", "shared your note"),
            Kind::Reaction => ("smile", "reacted to your note"),
            Kind::PollEnded => ("poll", "asked, and the poll has ended"),
            Kind::Edit => ("pen", "edited a note that you shared"),
            Kind::Shared => ("download", "shared something with you"),
        }
    }
}

#[derive(Template)]
#[template(path = "social/notifications.html")]
struct Notifications<'a> {
    tab: &'a str,
    /// Each with whether it is unread.
    items: Vec<(Item, bool)>,
    older: Option<String>,
}

/// Opening the first page of all of them marks them as read.
pub async fn show(mut visit: Visit) -> Page {
    visit.user()?;
    let (tab, kinds): (_, &[_]) = match visit.query.get("only") {
        "responses" => ("responses", &[Kind::Like, Kind::Share, Kind::Reaction]),
        "follows" => ("follows", &[Kind::Follow, Kind::FollowRequest]),
        _ => ("all", &[]),
    };
    let (notifications, window) = (visit.console.notifications.clone(), visit.query.window(PAGE_SIZE));
    let page = notifications.grouped(&visit.caller, kinds, window).await?;
    if let Some(first) = page.items.first().filter(|_| kinds.is_empty() && window.after.is_none()) {
        notifications.mark_read(&visit.caller, Some(first.latest.id)).await?;
        visit.unread = 0;
    }
    let older = visit.query.older(page.next);
    visit.show("Notifications", "Notifications", &Notifications { tab, items: items(&visit, page).await?, older })
}

async fn items(visit: &Visit, page: NotificationPage<Group>) -> Result<Vec<(Item, bool)>> {
    let (console, viewer, mut groups) = (&visit.console, visit.viewer(), page.items);
    let subjects = |is_wanted: fn(Kind) -> bool| {
        let groups = groups.iter().filter(move |group| is_wanted(group.latest.kind));
        Vec::from_iter(BTreeSet::from_iter(groups.filter_map(|group| group.latest.subject.clone())))
    };
    let (mentions, others) =
        (subjects(|kind| kind == Kind::Mention), subjects(|kind| !matches!(kind, Kind::Mention | Kind::Shared)));
    let mut copies =
        console.entities.map_each(&subjects(|kind| kind == Kind::Shared), &viewer, |copy| Summary::of(&copy)).await?;
    let items = console.entities.map_each(&mentions, &viewer, Ok).await?;
    let mut cards = visit.cards().of_page(&NotePage { items, next: None, warnings: page.warnings }).await?;
    let excerpt = |note: Stored| Ok((note.header.reference.clone(), Excerpt::of(Side::Console, &note)?));
    let excerpts: HashMap<_, _> = console.entities.map_each(&others, &viewer, excerpt).await?.into_iter().collect();
    // A copy that names no sender is its own actor.
    groups.iter_mut().for_each(|group| group.actors.retain(|actor| Some(actor) != group.latest.subject.as_ref()));
    let actors = BTreeSet::from_iter(groups.iter().flat_map(|group| group.actors.iter().take(FACES).cloned()));
    let people = Person::visible(console, Side::Console, &viewer, &Vec::from_iter(actors)).await?;

    let item = |Group { latest: Notification { kind, at, subject, is_unread, .. }, actors }| {
        let card = cards.iter().position(|card| kind == Kind::Mention && Some(&card.reference) == subject.as_ref());
        let item = card.map(|index| Item::Mention(cards.swap_remove(index).into())).unwrap_or_else(|| {
            Item::Deed(Deed {
                kind,
                at,
                total: actors.len(),
                actors: actors.iter().take(FACES).map(|actor| Person::among(&people, Side::Console, actor)).collect(),
                shared: copies
                    .iter()
                    .position(|it| Some(&it.reference) == subject.as_ref())
                    .map(|at| copies.swap_remove(at)),
                subject: subject.and_then(|subject| excerpts.get(&subject).cloned()),
            })
        });
        (item, is_unread)
    };
    Ok(groups.into_iter().map(item).collect())
}

/// Unlike notifications, these are kept for as long as their notes are.
pub async fn mentions(visit: Visit) -> Page {
    visit.user()?;
    let page = visit.console.timelines.read(&visit.caller, Timeline::Mentions, visit.query.window(PAGE_SIZE)).await?;
    let items = visit.cards().of_page(&page).await?.into_iter().map(|card| (Item::Mention(card.into()), false));
    let page = Notifications { tab: "mentions", items: items.collect(), older: visit.query.older(page.next) };
    visit.show("Notifications", "Mentions", &page)
}

pub async fn clear(form: Submitted) -> Page {
    form.console.notifications.dismiss(&form.caller, None).await?;
    Ok(onward("/console/notifications", ""))
}
