//! Likes and dislikes: one of the two for each author and note.

use versia_entity::{
    Body, Entity, Note, User,
    extensions::likes::{Dislike, Like},
};
use versia_store::{collections::CollectionItem, entities::Header};

use super::{Case, Collection, Context, Items, Plan, counted::Counted, interaction::Interaction};
use crate::problem::Result;

const LIKES: &str = "pub.versia:likes/Likes";
const DISLIKES: &str = "pub.versia:likes/Dislikes";

pub struct Likes;

impl Counted for Likes {
    const TYPES: &[&str] = &[Like::TYPE, Dislike::TYPE];
    const COLLECTIONS: &[Collection] = &[
        Collection { of: Note::TYPE, name: LIKES, items: Items::References },
        Collection { of: Note::TYPE, name: DISLIKES, items: Items::References },
        Collection { of: User::TYPE, name: LIKES, items: Items::References },
        Collection { of: User::TYPE, name: DISLIKES, items: Items::References },
    ];

    fn interaction(entity: &Entity) -> Option<(Interaction<'_>, &'static str)> {
        let (note, field, name, collection) = match entity.get::<Like>() {
            Some(like) => (&like.liked, "liked", "pub.versia:likes#Like", LIKES),
            None => (&entity.get::<Dislike>()?.disliked, "disliked", "pub.versia:likes#Dislike", DISLIKES),
        };
        Some((Interaction { note, field, name, key: "like".into(), prevails: collection == DISLIKES }, collection))
    }

    fn amend(_: &Context<'_>, case: &Case<'_>, plan: &mut Plan, _: Option<&Header>) -> Result<()> {
        if let (Some(author), Some(note)) = (&case.actor, &plan.parent) {
            let collection = if case.get::<Like>().is_some() { LIKES } else { DISLIKES };
            plan.collection_items.push(CollectionItem::guarded(author, collection, note, &plan.scope));
        }
        Ok(())
    }
}
