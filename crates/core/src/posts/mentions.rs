//! Whom the handles in a text stand for. A name can pass to someone else, so it is looked up only where it is new.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
    str::FromStr,
};

use futures_util::future::try_join_all;
use http::StatusCode;
use versia_entity::{Address, Domain, EntityType, FullReference, NameError, User};
use versia_store::{entities::Filter, page::Window, visibility::Viewer};
use versia_text::{markdown, readings};

use super::Posts;
use crate::{
    content::address,
    problem::{Problem, Result},
    rules::MAX_MENTIONS,
};

/// The most names in one text that other instances are asked about.
pub(super) const MAX_LOOKUPS: usize = 20;
/// While an instance is down, a name is looked for among this many pages of its stored users.
const STORED_PAGES: usize = 10;

/// A user, with the handle that stands for them in a text.
#[derive(Clone)]
pub struct Named {
    pub handle: Address,
    pub user: FullReference,
}

impl fmt::Display for Named {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.handle, self.user)
    }
}

impl FromStr for Named {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        let (handle, user) = text.split_once(' ').unwrap_or((text, ""));
        Ok(Self { handle: Address::parse(handle)?, user: FullReference::parse(user)? })
    }
}

/// Handles whose meaning is settled, in any case. Some are known to stand for nobody.
#[derive(Default)]
pub(super) struct Names(BTreeMap<(String, Domain), Option<FullReference>>);

fn key(handle: &Address) -> (String, Domain) {
    (handle.name.to_lowercase(), handle.domain.clone())
}

impl Names {
    pub fn get(&self, handle: &Address) -> Option<&Option<FullReference>> {
        self.0.get(&key(handle))
    }

    pub fn set(&mut self, handle: &Address, user: Option<FullReference>) {
        self.0.insert(key(handle), user);
    }

    pub fn extend(&mut self, people: impl IntoIterator<Item = Named>) {
        people.into_iter().for_each(|Named { handle, user }| self.set(&handle, Some(user)));
    }
}

impl Posts {
    /// The users that a text mentions, by their handles as typed.
    /// A full address must lead to someone. A bare `@word` is a mention only if it names a local user.
    pub(super) async fn find_mentions(&self, text: &str, names: &Names) -> Result<BTreeMap<String, FullReference>> {
        let typed = BTreeSet::from_iter(markdown::mentions(text));
        if typed.len() > MAX_MENTIONS {
            return Err(Problem::invalid("/text", format!("a note may mention at most {MAX_MENTIONS} people")));
        }
        let (mut found, mut unknown) = (BTreeMap::new(), Vec::new());
        for mention in &typed {
            match Address::parse(mention) {
                Ok(handle) if names.get(&handle).is_none() => unknown.push((mention, handle)),
                _ => found.extend(self.read_mention(mention, names).await?),
            }
        }
        if unknown.iter().filter(|(_, handle)| handle.domain != *self.instance.domain()).count() > MAX_LOOKUPS {
            let detail = format!("a note written here may name at most {MAX_LOOKUPS} new people on other instances");
            return Err(Problem::invalid("/text", detail));
        }
        let look_up = async |(mention, handle): (&String, Address)| match self.look_up(&handle).await {
            Ok(user) => Ok((mention.clone(), user)),
            Err(problem) => Err(Problem::invalid("/text", format!("cannot find {mention}: {problem}"))),
        };
        found.extend(try_join_all(unknown.into_iter().map(look_up)).await?);
        Ok(found)
    }

    /// The longest reading of a mention that is settled, or is a local user's name.
    async fn read_mention(&self, mention: &str, names: &Names) -> Result<Option<(String, FullReference)>> {
        for reading in readings(mention) {
            let Some(handle) = address(reading, self.instance.domain()) else { continue };
            let user = match names.get(&handle) {
                Some(settled) => return Ok(settled.clone().map(|user| (reading.to_owned(), user))),
                None => match self.directory.local_user(&handle.name).await {
                    Err(problem) if problem.status == StatusCode::NOT_FOUND => None,
                    user => Some(user?),
                },
            };
            if let Some(user) = user {
                return Ok(Some((reading.to_owned(), user)));
            }
        }
        Ok(None)
    }

    pub(super) async fn look_up(&self, handle: &Address) -> Result<FullReference> {
        match self.directory.find_address(handle).await {
            Err(problem) if problem.is_temporary() => self.only_stored_user(handle).await?.ok_or(problem),
            outcome => outcome,
        }
    }

    /// The stored user with this handle, unless there are two, as there may be after a name has passed on.
    async fn only_stored_user(&self, handle: &Address) -> Result<Option<FullReference>> {
        let filter = Filter { kind: Some(EntityType::of::<User>()), domain: Some(handle.domain.clone()), author: None };
        let (mut window, mut holders) = (Window::first(200), Vec::new());
        for _ in 0..STORED_PAGES {
            let page = self.store.read().list_entities(&filter, &Viewer::Administrator, window).await?;
            for stored in page.items {
                if stored.entity()?.get::<User>().is_some_and(|user| user.username.eq_ignore_ascii_case(&handle.name)) {
                    holders.push(stored.header.reference);
                }
            }
            window.after = page.next;
            if page.next.is_none() {
                break;
            }
        }
        Ok(holders.pop().filter(|_| holders.is_empty()))
    }
}
