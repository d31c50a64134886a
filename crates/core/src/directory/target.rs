//! What someone pastes into a look-up box: an address, a reference, a URL or a `web+versia://` link.

use versia_entity::{Address, Body, EntityType, FullReference, Note, Reference, User, extensions::groups::Group};
use versia_store::visibility::Viewer;

use super::Directory;
use crate::problem::{Problem, Result};

enum Target {
    Address(Address),
    Entity(Option<EntityType>, Reference),
}

fn parse(text: &str) -> Option<Target> {
    let text = text.trim();
    if !text.contains("://") {
        return match text.split_once(' ') {
            Some((kind, reference)) => {
                Some(Target::Entity(EntityType::from_path(kind).ok(), Reference::parse(reference.trim()).ok()?))
            }
            None => Address::parse(text)
                .map(Target::Address)
                .ok()
                .or_else(|| Some(Target::Entity(None, Reference::parse(text).ok()?))),
        };
    }
    let url = url::Url::parse(text).ok()?;
    let decoded: Vec<_> =
        url.path_segments()?.map(|segment| percent_encoding::percent_decode_str(segment).decode_utf8_lossy()).collect();
    let segments: Vec<&str> = decoded.iter().map(AsRef::as_ref).filter(|segment: &&str| !segment.is_empty()).collect();
    let (host, kind, id) = match (url.scheme(), &segments[..]) {
        ("web+versia", [host, id]) => (*host, url.host_str()?, *id),
        (_, [".versia", _, "entities", kind, id, ..] | [kind, id]) => (url.host_str()?, *kind, *id),
        (_, [name]) => return Address::parse(&format!("{name}@{}", url.host_str()?)).ok().map(Target::Address),
        _ => return None,
    };
    let kind = match kind {
        "users" => User::TYPE,
        "groups" => Group::TYPE,
        "notes" | "reply" | "quote" | "share" => Note::TYPE,
        page if page.starts_with('@') => Note::TYPE,
        other => other,
    };
    Some(Target::Entity(Some(EntityType::from_path(kind).ok()?), Reference::parse(&format!("{host}:{id}")).ok()?))
}

impl Directory {
    /// The entity that is meant, and the types that it may have: a reference alone does not say.
    pub async fn identify(&self, text: &str) -> Result<(Vec<EntityType>, FullReference)> {
        let unreadable = || {
            Problem::invalid(
                "",
                "give an address such as @name@domain, a reference such as domain:id, or the URL of a user, note or group",
            )
        };
        match parse(text).ok_or_else(unreadable)? {
            Target::Address(address) => Ok((vec![EntityType::of::<User>()], self.find_address(&address).await?)),
            Target::Entity(kind, reference) => {
                let reference = self.instance.locate(&reference);
                let stored =
                    self.store.lookup().entity(&reference, &Viewer::Node).await?.map(|stored| stored.header.kind);
                let usual = || vec![EntityType::of::<Note>(), EntityType::of::<User>(), EntityType::of::<Group>()];
                Ok((kind.or(stored).map_or_else(usual, |kind| vec![kind]), reference))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_to_name_something_is_read() {
        for (text, meant) in [
            (" @a@b.test", "@a@b.test"),
            ("https://b.test/@a", "@a@b.test"),
            ("b.test:n1", "? b.test:n1"),
            ("note b.test:n1", "Note b.test:n1"),
            ("https://b.test/notes/n1", "Note b.test:n1"),
            ("web+versia://users/b.test/u1", "User b.test:u1"),
            (
                "https://b.test/.versia/v0.6/entities/pub.versia%3Agroups%2FGroup/g1",
                "pub.versia:groups/Group b.test:g1",
            ),
        ] {
            let read = match parse(text).unwrap() {
                Target::Address(address) => address.to_string(),
                Target::Entity(kind, reference) => format!("{} {reference}", kind.as_deref().unwrap_or("?")),
            };
            assert_eq!(read, meant);
        }
        assert!(parse("javascript://x/%0a").is_none());
    }
}
