//! People: finding them, their pages, and follows.

use askama::Template;
use versia_core::{lists::List, problem::Result, safety::Stance, visibility::Place};
use versia_entity::{Body, EntityType, FullReference, User};

use crate::{
    form::onward,
    html::when,
    notes::NoteCard,
    page::{At, PAGE_SIZE, Page, TABLE_SIZE, sentence},
    people::{Person, Profile, Side},
    session::Visit,
};

const PINNED: usize = 5;

/// Part of a collection of users.
pub struct Roster {
    pub people: Vec<Person>,
    pub total: u64,
    pub more: Option<String>,
}

impl Roster {
    /// `T` is the owner's type. The parameter with the collection's name holds its offset.
    pub async fn of<T: Body>(visit: &Visit, owner: &FullReference, name: &str) -> Result<Self> {
        let offset = visit.query.parsed::<u32>(name).map_or(0, u64::from);
        let (references, total) = visit
            .console
            .collections
            .items(&visit.caller, &EntityType::of::<T>(), owner, name, offset, TABLE_SIZE)
            .await?;
        let next = offset + TABLE_SIZE as u64;
        let more = (next < total).then(|| visit.query.with(name, &next.to_string()));
        Ok(Self { people: Person::all(&visit.console, Side::Console, &references).await?, total, more })
    }
}

#[derive(Template)]
#[template(path = "social/people.html")]
struct People<'a> {
    sought: &'a str,
    error: Option<String>,
    requests: Roster,
    following: Roster,
    followers: Roster,
}

async fn people_page(visit: &Visit, error: Option<String>) -> Page {
    let user = visit.user()?;
    let page = People {
        sought: visit.query.get("q"),
        error,
        requests: Roster::of::<User>(visit, user, "follow_requests").await?,
        following: Roster::of::<User>(visit, user, "following").await?,
        followers: Roster::of::<User>(visit, user, "followers").await?,
    };
    visit.show("People", "People", &page)
}

pub async fn people(visit: Visit) -> Page {
    people_page(&visit, None).await
}

pub async fn find(visit: Visit) -> Page {
    visit.user()?;
    match visit.console.entities.search(&visit.viewer(), visit.query.get("q")).await {
        Ok(found) => Ok(onward(&Side::Console.link(&found.header.kind, &found.header.reference), "")),
        Err(problem) => people_page(&visit, Some(sentence(&problem))).await,
    }
}

/// How the reader stands with a user.
struct Relation {
    /// Among their followers.
    place: Place,
    stance: Stance,
    /// The reader's lists, each with whether the user is on it.
    lists: Vec<(List, bool)>,
    is_remote: bool,
}

#[derive(Template)]
#[template(path = "social/user.html")]
struct UserPage {
    profile: Profile,
    /// `None` on the reader's own page, and for the operator.
    relation: Option<Relation>,
    is_own: bool,
    pinned: Vec<NoteCard>,
    notes: Vec<NoteCard>,
    older: Option<String>,
}

pub async fn person(visit: Visit, At(reference): At<FullReference>) -> Page {
    let (console, viewer, window) = (&visit.console, visit.viewer(), visit.query.window(PAGE_SIZE));
    let stored = console.entities.lookup_or_fetch(&viewer, &EntityType::of::<User>(), &reference).await?;
    let notes = console.timelines.by_author(&viewer, &reference, window).await?;
    let pinned = console.timelines.pinned(&reference, if window.after.is_some() { 0 } else { PINNED }).await?;
    let relation = match visit.caller.user().filter(|user| **user != reference) {
        Some(user) => Some(Relation {
            place: console.follows.place(&reference, user).await?,
            stance: console.safety.stance(&visit.caller, &reference).await?,
            lists: console.lists.with_membership(&visit.caller, &reference).await?,
            is_remote: !console.instance.is_local(&reference),
        }),
        None => None,
    };
    let page = UserPage {
        profile: Profile::of(console, Side::Console, &viewer, &stored).await?,
        relation,
        is_own: visit.caller.user() == Some(&reference),
        pinned: visit.cards().of(&pinned).await?,
        notes: visit.cards().of_page(&notes).await?,
        older: visit.query.older(notes.next),
    };
    visit.show("People", &page.profile.person.title, &page)
}
