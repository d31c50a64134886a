//! The people in an existing note, with the handles that a reply or an edit knows them by.

use std::collections::{BTreeMap, BTreeSet};

use futures_util::future::join_all;
use versia_entity::{Address, FullReference, Note, User};
use versia_store::{entities::Stored, visibility::Viewer};
use versia_text::{markdown, readings};

use super::{
    Draft, Posts,
    mentions::{MAX_LOOKUPS, Named, Names},
};
use crate::{
    content::{address, links_to_users, source},
    peers::{fetch::origin_of, quirks::apply_to},
    problem::Result,
    rules::{MAX_MENTIONS, quirks},
};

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
#[derive(Default)]
pub struct Mentioned {
    /// What each handle in its text stands for.
    pub(super) names: Names,
    /// Those whom its text does not name, as an application may mention them.
    pub unnamed: Vec<Named>,
    /// The handles in its text that nothing ties to anyone.
    pub(super) loose: BTreeSet<Address>,
}

impl Posts {
    /// A note's author and those it mentions, as far as they can be written to.
    pub async fn conversation(&self, parent: &Stored, writer: &FullReference) -> Result<Conversation> {
        let (entity, origin, db) = (parent.entity()?, origin_of(&parent.header.reference)?, self.store.lookup());
        let (mut conversation, mut seen, mut taken) =
            (Conversation::default(), BTreeSet::from([writer]), Names::default());
        let Some(note) = entity.get::<Note>() else { return Ok(conversation) };
        let (linked, mentions) = (
            BTreeMap::from_iter(links_to_users(note, &origin)),
            quirks::mentions(&self.instance, db, note, &origin).await?,
        );
        let misnames_others = apply_to(&self.instance, db, &origin).await?;
        for user in parent.header.author.iter().chain(&mentions).filter(|user| seen.insert(*user)).take(MAX_ANSWERED) {
            let known = db.circumstances(Some(user), Some(user)).await?;
            if known.actor_deleted
                || self.instance.is_blocked(user.host())
                || (self.instance.is_local(user) && !known.stored)
            {
                continue;
            }
            let is_real = known.stored || user.is_on(&origin) || !misnames_others;
            // A peer could put any name on a third instance's id, so it is believed only about its own users.
            let linked =
                linked.get(user).filter(|_| !is_real || user.is_on(&origin) || origin == *self.instance.domain());
            // Two of them may have held the same name in turn, but an address takes an id as well.
            let handles = [self.stored_handle(user).await?, linked.cloned(), by_id(user).filter(|_| is_real)];
            if let Some(handle) = handles.into_iter().flatten().find(|it| can_be_typed(it) && taken.get(it).is_none()) {
                taken.set(&handle, None);
                conversation.handles.push(handle.clone());
                conversation.people.extend(is_real.then(|| Named { handle, user: user.clone() }));
            }
        }
        Ok(conversation)
    }

    pub async fn mentioned_in(&self, stored: &Stored) -> Result<Mentioned> {
        let (entity, home, mut mentioned) = (stored.entity()?, self.instance.domain(), Mentioned::default());
        let Some(note) = entity.get::<Note>().filter(|_| self.instance.is_local(&stored.header.reference)) else {
            return Ok(mentioned);
        };
        let typed = BTreeSet::from_iter(markdown::mentions(note.content.as_deref().map_or("", source)));
        let handles_of = |mention: &str| Vec::from_iter(readings(mention).iter().filter_map(|it| address(it, home)));
        let mut in_text = Names::default();
        typed.iter().flat_map(|mention| handles_of(mention)).for_each(|handle| in_text.set(&handle, None));

        let mut unpaired: BTreeSet<_> = note.mentions.iter().take(MAX_MENTIONS).map(|it| it.resolve(home)).collect();
        let links: Vec<_> = links_to_users(note, home).filter(|(user, _)| unpaired.contains(user)).collect();
        for (user, handle) in links.into_iter().filter(|(_, handle)| in_text.get(handle).is_some()) {
            unpaired.remove(&user);
            mentioned.names.set(&handle, Some(user));
        }
        // An application's note may have no links, and then only today's names can tell.
        for user in unpaired {
            let Some(handle) = self.stored_handle(&user).await?.or_else(|| by_id(&user)) else { continue };
            match in_text.get(&handle).is_some() && mentioned.names.get(&handle).is_none() {
                true => mentioned.names.set(&handle, Some(user)),
                false => mentioned.unnamed.push(Named { handle, user }),
            }
        }
        let is_loose =
            |mention: &&String| handles_of(mention).iter().all(|handle| mentioned.names.get(handle).is_none());
        mentioned.loose = typed.iter().filter(is_loose).filter_map(|mention| address(mention, home)).collect();
        // What named nobody must not come to name whoever has taken the name since.
        mentioned.loose.iter().for_each(|handle| mentioned.names.set(handle, None));
        Ok(mentioned)
    }

    /// A loose handle may have stood for any of the unnamed on its instance. So when an edit deletes one, those stay
    /// mentioned only if a handle that remains leads to them.
    pub(super) async fn drop_doubtful(&self, before: &mut Mentioned, draft: &mut Draft) {
        let mut in_text = Names::default();
        for handle in
            markdown::mentions(&draft.text).iter().filter_map(|mention| address(mention, self.instance.domain()))
        {
            in_text.set(&handle, None);
        }
        let (kept, deleted): (Vec<_>, Vec<_>) = before.loose.iter().partition(|handle| in_text.get(handle).is_some());
        let domains: BTreeSet<_> = deleted.iter().map(|handle| handle.domain.as_str()).collect();
        let doubtful: Vec<_> = draft.unnamed.extract_if(.., |user| domains.contains(user.host())).collect();
        let may_tell = |handle: &&Address| doubtful.iter().any(|user| user.is_on(&handle.domain));
        let look_up = async |handle| (handle, self.look_up(handle).await.ok().filter(|user| doubtful.contains(user)));
        for (handle, user) in join_all(kept.into_iter().filter(may_tell).take(MAX_LOOKUPS).map(look_up)).await {
            before.names.set(handle, user);
        }
    }

    async fn stored_handle(&self, user: &FullReference) -> Result<Option<Address>> {
        let profile = self.store.lookup().entity(user, &Viewer::Node).await?.map(|it| it.entity()).transpose()?;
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
