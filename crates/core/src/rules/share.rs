//! Shares: of public notes only, once for each author.

use versia_entity::{Body, Entity, Note, extensions::share::Share};
use versia_store::{entities::Header, visibility::Scope};

use super::{Case, Collection, Context, Items, Plan, counted::Counted, interaction::Interaction};
use crate::problem::{Problem, Result};

const SHARES: &str = "pub.versia:share/Shares";
pub const INTERACTION: &str = "pub.versia:share#Share";

pub struct Shares;

impl Counted for Shares {
    const TYPES: &[&str] = &[Share::TYPE];
    const COLLECTIONS: &[Collection] = &[Collection { of: Note::TYPE, name: SHARES, items: Items::References }];

    fn interaction(entity: &Entity) -> Option<(Interaction<'_>, &'static str)> {
        let note = &entity.get::<Share>()?.shared;
        Some((Interaction { note, field: "shared", name: INTERACTION, key: "share".into(), prevails: false }, SHARES))
    }

    fn amend(cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan, note: Option<&Header>) -> Result<()> {
        match note {
            Some(note) if note.scope != Scope::Public && (case.is_local() || cx.is_local(&note.reference)) => {
                return Err(Problem::forbidden(format!("{} is not public, so it cannot be shared", note.reference)));
            }
            // Followers must hear of it even if the note's instance is down; the note's arrival corrects the scope.
            None if case.is_local() => plan.scope = Scope::Public,
            _ => {}
        }
        Ok(())
    }
}
