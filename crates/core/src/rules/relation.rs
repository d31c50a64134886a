//! What follows and group subscriptions have in common: a request and its withdrawal from one side, an acceptance or a
//! rejection from the other. Of each two the later one wins; at equal times, the one that takes away.

use serde_json::{Value, json};
use versia_entity::FullReference;
use versia_store::{
    events::NewEvent,
    moderation::Standing,
    relationships::{Circle, Place, Relationship},
    visibility::Viewer,
};

use super::{Case, Context, Plan, Publication};
use crate::problem::{Problem, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Request,
    Withdraw,
    Accept,
    Reject,
}

pub struct Relation {
    pub step: Step,
    pub circle: Circle,
    pub member: FullReference,
    /// The field that names the party who does not act.
    pub other_field: &'static str,
}

/// What a step has led to.
pub struct Outcome {
    pub before: Place,
    pub after: Place,
}

impl Relation {
    fn by_member(&self) -> bool {
        matches!(self.step, Step::Request | Step::Withdraw)
    }

    /// The party who does not act.
    pub fn other(&self) -> &FullReference {
        if self.by_member() { self.circle.owner() } else { &self.member }
    }

    /// `owner_kind` is the type of the circle's owner.
    pub async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan, owner_kind: &str) -> Result<()> {
        let (other, pointer) = (self.other(), format!("/{}", self.other_field));
        plan.ignore = !case.is_local() && !cx.is_local(other);
        if plan.ignore {
            return Ok(());
        }
        if self.by_member() {
            let owner = cx.tx.entity(other, &Viewer::Administrator).await?;
            let fits = owner.map_or(!cx.is_local(other), |owner| owner.header.kind == owner_kind);
            if !fits && self.step == Step::Request {
                let missing = Problem::not_found(format_args!("{owner_kind} {other}"));
                return Err(if case.is_local() { Problem::invalid(pointer, missing) } else { missing });
            }
            // A suspended user can still be left.
            plan.ignore = cx.is_local(other) && cx.find(other).await?.is_none();
        }
        if case.is_local() {
            if self.step == Step::Request {
                cx.instance.refuse_blocked(other.host())?;
                if self.member == *other {
                    return Err(Problem::invalid(pointer, "nobody can follow themselves"));
                }
            }
            if self.step == Step::Accept && !cx.tx.relationship(&self.circle, &self.member).await?.wanted {
                return Err(Problem::invalid(pointer, format!("{other} has not asked")));
            }
            plan.tell(other);
            plan.about = Some((other.clone(), self.circle.pair(&self.member)));
        }
        Ok(())
    }

    /// Updates the relationship. If a request to a local owner needs no approval, `acceptance` is published in answer.
    pub async fn apply(
        &self,
        cx: &Context<'_>,
        case: &Case<'_>,
        needs_approval: bool,
        acceptance: Value,
    ) -> Result<Outcome> {
        let before = cx.tx.relationship(&self.circle, &self.member).await?;
        let after = self.step.taken(before, (!case.is_local()).then_some(case.at));
        if after != before {
            cx.tx.set_relationship(&self.circle, &self.member, after, cx.now).await?;
        }
        let waved_through = !needs_approval && cx.instance.standing(self.member.host()) == Standing::Allow;
        let answer_now = self.step == Step::Request
            && cx.is_local(self.circle.owner())
            && (after.place == Place::Inside || (after.place == Place::Pending && waved_through));
        if answer_now {
            cx.publish(acceptance, Publication::default()).await?;
        } else if after.place != before.place {
            self.announce(cx, after.place).await?;
            if let Circle::Followers(followee) = &self.circle {
                super::notifying::tell_of_follow(cx, followee, &self.member, after.place).await?;
            }
        }
        Ok(Outcome { before: before.place, after: after.place })
    }

    /// One event for each local party. A group's goes to its owner.
    async fn announce(&self, cx: &Context<'_>, place: Place) -> Result<()> {
        let (member, owner) = (&self.member, self.circle.owner());
        let (family, kind, detail) = match self.circle {
            Circle::Followers(_) => ("follow", "Follow", json!({ "follower": member, "followee": owner })),
            Circle::Members(_) => {
                ("subscription", "pub.versia:groups/Subscribe", json!({ "subscriber": member, "group": owner }))
            }
        };
        let name = match place {
            Place::Pending => format!("{family}_requested"),
            Place::Inside => format!("{family}_accepted"),
            Place::Outside | Place::Unlisted => format!("{family}_removed"),
        };
        for (party, other) in [(owner, member), (member, owner)].into_iter().filter(|(party, _)| cx.is_local(party)) {
            let user = cx.tx.holder(&super::change::owner_key(party)).await?.unwrap_or_else(|| party.clone());
            let event =
                NewEvent { detail: Some(detail.to_string()), ..NewEvent::private(&name, kind, other, Some(&user)) };
            cx.tx.add_event(event, cx.now);
        }
        Ok(())
    }
}

impl Step {
    /// `at` is the time of a remote step; a local one has none, and always applies.
    fn taken(self, relationship: Relationship, at: Option<i64>) -> Relationship {
        let (requested_at, answered_at) =
            (at.unwrap_or(relationship.requested_at), at.unwrap_or(relationship.answered_at));
        let newer_request = at.is_none_or(|at| {
            at > relationship.requested_at || (at == relationship.requested_at && self == Self::Withdraw)
        });
        let newer_answer = at.is_none_or(|at| {
            at > relationship.answered_at || (at == relationship.answered_at && relationship.accepted)
        });
        match self {
            Self::Request if newer_request => {
                let place = if relationship.place == Place::Inside { Place::Inside } else { Place::Pending };
                Relationship { place, wanted: true, requested_at, ..relationship }
            }
            Self::Withdraw if newer_request => {
                Relationship { place: Place::Outside, wanted: false, requested_at, ..relationship }
            }
            Self::Accept if newer_answer && relationship.wanted => {
                Relationship { place: Place::Inside, accepted: true, answered_at, ..relationship }
            }
            Self::Reject if newer_answer && relationship != Relationship::default() => {
                Relationship { place: Place::Outside, accepted: false, answered_at, ..relationship }
            }
            _ => relationship,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Step::*, *};

    fn place(steps: &[(Step, Option<i64>)]) -> Place {
        steps.iter().fold(Relationship::default(), |relationship, (step, at)| step.taken(relationship, *at)).place
    }

    #[test]
    fn the_later_step_wins_in_either_order() {
        for (early, late, outcome) in [(Accept, Reject, Place::Outside), (Reject, Accept, Place::Inside)] {
            assert_eq!(place(&[(Request, None), (early, Some(1)), (late, Some(2))]), outcome);
            assert_eq!(place(&[(Request, None), (late, Some(2)), (early, Some(1))]), outcome);
        }
        assert_eq!(place(&[(Withdraw, Some(2)), (Request, Some(1))]), Place::Outside);
        assert_eq!(place(&[(Withdraw, Some(1)), (Request, Some(1))]), Place::Outside);
        assert_eq!(place(&[(Request, Some(1)), (Withdraw, Some(1))]), Place::Outside);
    }

    #[test]
    fn repeats_and_unasked_answers_change_nothing() {
        assert_eq!(place(&[(Accept, Some(1)), (Request, None)]), Place::Pending);
        assert_eq!(place(&[(Request, Some(1)), (Reject, None), (Request, Some(1))]), Place::Outside);
        assert_eq!(place(&[(Request, None), (Reject, Some(1)), (Request, None), (Reject, Some(1))]), Place::Pending);
    }
}
