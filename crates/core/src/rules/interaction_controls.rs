//! Interaction controls: enforced on local notes, and for local users on any note.

use async_trait::async_trait;
use versia_entity::{
    EntityType, FullReference, Note,
    extensions::interaction_controls::{InteractionControls, InteractionGroup, Permission},
};
use versia_store::{entities::Stored, relationships::Circle, visibility::Scope};

use super::{Case, Context, Plan, Rule};
use crate::{
    peers::fetch::origin_of,
    problem::{Problem, Result},
};

pub struct Controls;

#[async_trait(?Send)]
impl Rule for Controls {
    fn concerns(&self, _: &EntityType) -> bool {
        true
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        let Some(user) = &case.actor else { return Ok(()) };
        for (interaction, stored) in &plan.interactions {
            let header = &stored.header;
            if header.author.as_ref() == Some(user) || !(case.is_local() || cx.is_local(&header.reference)) {
                continue;
            }
            let entity = stored.entity()?;
            let (Some(note), Some(controls)) = (entity.get::<Note>(), entity.extension::<InteractionControls>()) else {
                continue;
            };
            let (groups, allowing) = match controls.get(interaction) {
                Some(Permission::Allowed(groups)) => (groups, true),
                Some(Permission::Disallowed(groups)) => (groups, false),
                None => continue,
            };
            let mut listed = false;
            for group in groups {
                listed = listed || belongs(cx, user, *group, note, stored).await?;
            }
            if listed != allowing {
                let names = groups.iter().map(|group| group.as_str()).collect::<Vec<_>>().join(", ");
                let rule = match (allowing, names.is_empty()) {
                    (true, true) => "allows it to nobody".to_owned(),
                    (true, false) => format!("allows it only to: {names}"),
                    (false, _) => format!("forbids it to: {names}"),
                };
                return Err(Problem::forbidden(format!(
                    "`{interaction}` is refused: the author of {} {rule}",
                    header.reference
                )));
            }
        }
        Ok(())
    }
}

async fn belongs(
    cx: &Context<'_>,
    user: &FullReference,
    group: InteractionGroup,
    note: &Note,
    stored: &Stored,
) -> Result<bool> {
    let origin = origin_of(&stored.header.reference)?;
    let author = note.author.resolve(&origin);
    let follows = async |follower: &FullReference, followee: &FullReference| {
        cx.tx.is_inside(&Circle::Followers(followee.clone()), follower).await
    };
    Ok(match group {
        InteractionGroup::Everyone => true,
        InteractionGroup::Mentioned => note.mentions.iter().any(|mention| mention.resolve(&origin) == *user),
        InteractionGroup::Followers => follows(user, &author).await?,
        InteractionGroup::Following => follows(&author, user).await?,
        InteractionGroup::Mutuals => follows(user, &author).await? && follows(&author, user).await?,
        InteractionGroup::Group => match &stored.header.scope {
            Scope::Circle(members @ Circle::Members(_)) => {
                cx.tx.is_inside(members, user).await? || cx.is_presumed_member(user, stored).await?
            }
            _ => false,
        },
    })
}
