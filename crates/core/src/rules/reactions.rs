//! Reactions: once for each author and content.

use versia_entity::{Body, Entity, Note, extensions::reactions::Reaction};

use super::{Collection, Items, counted::Counted, interaction::Interaction};
use crate::secrets::digest;

const REACTIONS: &str = "pub.versia:reactions/Reactions";

pub struct Reactions;

impl Counted for Reactions {
    const TYPES: &[&str] = &[Reaction::TYPE];
    const COLLECTIONS: &[Collection] = &[Collection { of: Note::TYPE, name: REACTIONS, items: Items::References }];

    fn interaction(entity: &Entity) -> Option<(Interaction<'_>, &'static str)> {
        let (reaction, name) = (entity.get::<Reaction>()?, "pub.versia:reactions#React");
        // The content may be of any length.
        let key = format!("reaction/{}", digest(reaction.content.as_bytes()));
        Some((Interaction { note: &reaction.object, field: "object", name, key, prevails: false }, REACTIONS))
    }
}
