//! The people in an existing note, with the handles that a reply or an edit knows them by.

use std::collections::{BTreeMap, BTreeSet};

use versia_entity::{Address, Domain, FullReference, Note, User};
use versia_store::{entities::Stored, sight::Viewer};
use versia_text::{markdown, readings};

use super::{
    mentions::{Named, Names, address},
    source,
};
use crate::{node::Node, problem::Result, quirks, remote::origin_of, rules::MAX_MENTIONS};

/// The most people that a reply starts with, which leaves most of its length for words.
const MAX_ANSWERED: usize = 100;

/// Whom a reply is for.
#[derive(Default)]
pub struct Conversation {
    /// The handles that it starts with.
    pub handles: Vec<Address>,
    /// Whom they stand for, as far as that is known.
    pub people: Vec<Named>,
}

/// Those whom a local note mentions.
pub struct Mentioned {
    /// What each handle in its text stands for.
    pub(super) names: Names,
    /// Those whom its text does not name, as an application may mention them.
    pub unnamed: Vec<Named>,
}

impl Node {
    /// A note's author and those it mentions, as far as they can be written to.
    pub async fn conversation(&self, parent: &Stored, writer: &FullReference) -> Result<Conversation> {
        let (entity, origin, db) = (parent.entity()?, origin_of(&parent.header.reference)?, self.store.point());
        let (mut conversation, mut seen, mut taken) =
            (Conversation::default(), BTreeSet::from([writer]), Names::default());
        let Some(note) = entity.get::<Note>() else { return Ok(conversation) };
        let (linked, mentions) =
            (BTreeMap::from_iter(links_to_users(note, &origin)), quirks::mentions(self, db, note, &origin).await?);
        let misnames_others = quirks::apply_to(self, db, &origin).await?;
        for user in parent.header.author.iter().chain(&mentions).filter(|user| seen.insert(*user)).take(MAX_ANSWERED) {
            let known = db.circumstances(Some(user), Some(user)).await?;
            if known.actor_deleted || self.is_blocked(user.host()) || (self.is_local(user) && !known.stored) {
                continue;
            }
            let is_real = known.stored || user.is_on(&origin) || !misnames_others;
            // Two of them may have held the same name in turn, but an address takes an id as well.
            let handles = [self.stored_handle(user).await?, linked.get(user).cloned(), by_id(user).filter(|_| is_real)];
            if let Some(handle) = handles.into_iter().flatten().find(|it| can_be_typed(it) && taken.get(it).is_none()) {
                taken.set(&handle, None);
                conversation.handles.push(handle.clone());
                conversation.people.extend(is_real.then(|| Named { handle, user: user.clone() }));
            }
        }
        Ok(conversation)
    }

    pub async fn mentioned_in(&self, stored: &Stored) -> Result<Mentioned> {
        let (entity, home) = (stored.entity()?, self.domain());
        let mut mentioned = Mentioned { names: Names::default(), unnamed: Vec::new() };
        let Some(note) = entity.get::<Note>().filter(|_| self.is_local(&stored.header.reference)) else {
            return Ok(mentioned);
        };
        let typed = markdown::mentions(note.content.as_deref().map_or("", source));
        let typed: Vec<_> = typed.iter().flat_map(|it| readings(it)).filter_map(|it| address(it, home)).collect();
        // What named nobody must not come to name whoever has taken the name since.
        typed.iter().for_each(|handle| mentioned.names.set(handle, None));

        let users: BTreeSet<_> = note.mentions.iter().take(MAX_MENTIONS).map(|user| user.resolve(home)).collect();
        let mut unpaired = users.clone();
        for (user, handle) in links_to_users(note, home).filter(|(user, _)| users.contains(user)) {
            if mentioned.names.get(&handle).is_some() {
                unpaired.remove(&user);
                mentioned.names.set(&handle, Some(user));
            }
        }
        // An application's note may have no links. Then names must tell, or else who alone is on that domain.
        for user in &unpaired {
            let is_free = |handle: &&Address| mentioned.names.get(handle) == Some(&None);
            let current = self.stored_handle(user).await?.or_else(|| by_id(user));
            let free: BTreeSet<_> = typed.iter().filter(is_free).filter(|it| it.domain == *user.host()).collect();
            let is_alone = !self.is_local(user) && unpaired.iter().filter(|it| it.host() == user.host()).count() == 1;
            let only = free.first().copied().filter(|_| is_alone && free.len() == 1);
            match current.as_ref().filter(is_free).or(only) {
                Some(handle) => mentioned.names.set(handle, Some(user.clone())),
                None => mentioned.unnamed.extend(current.map(|handle| Named { handle, user: user.clone() })),
            }
        }
        Ok(mentioned)
    }

    async fn stored_handle(&self, user: &FullReference) -> Result<Option<Address>> {
        let profile = self.store.point().entity(user, &Viewer::Node).await?.map(|it| it.entity()).transpose()?;
        Ok(profile.and_then(|profile| handle_on(&profile.get::<User>()?.username, user)))
    }
}

fn handle_on(name: &str, user: &FullReference) -> Option<Address> {
    Address::parse(&format!("@{name}@{}", user.host())).ok()
}

fn by_id(user: &FullReference) -> Option<Address> {
    handle_on(user.id(), user)
}

fn can_be_typed(handle: &Address) -> bool {
    let text = handle.to_string();
    markdown::mentions(&text) == [text]
}

/// The links in a note's HTML that pair a handle with an id. The handle's domain says whose id it is.
pub fn links_to_users(note: &Note, origin: &Domain) -> impl Iterator<Item = (FullReference, Address)> {
    let html = note.content.as_ref().and_then(|content| content.get("text/html"));
    versia_text::html::links(html.map_or("", |html| &html.content)).into_iter().filter_map(move |link| {
        let (_, id) = link.url.rsplit_once("/entities/User/")?;
        let handle = address(Some(link.label.trim()).filter(|label| label.starts_with('@'))?, origin)?;
        Some((FullReference::new(&handle.domain, &id.parse().ok()?), handle))
    })
}
