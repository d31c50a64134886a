//! Limits on who may interact with a note.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::Extension;
use crate::fault::Place;
use crate::registry::{Definition, Payload};
use crate::shape::{self, Object, Shape, record};

/// The extension's name.
pub const NAME: &str = "pub.versia:interaction_controls";

pub(super) const DEFINITION: Definition =
    Definition { name: NAME, kinds: &[], payload: Some(Payload::of::<InteractionControls>()) };

/// A note's rules, by interaction type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InteractionControls(BTreeMap<String, Permission>);

impl InteractionControls {
    /// The rule, if any, for an interaction such as `reply`, `quote` or `pub.versia:likes#Like`.
    pub fn get(&self, interaction: &str) -> Option<&Permission> {
        self.0.get(interaction)
    }
}

impl Extension for InteractionControls {
    const NAME: &'static str = NAME;
}

impl Shape for InteractionControls {
    fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
        let rules = BTreeMap::<String, Option<Rule>>::read(value, at)?;
        let permissions = rules.into_iter().filter_map(|(interaction, rule)| Some((interaction, rule?.permission()?)));
        Some(Self(permissions.collect()))
    }
}

/// Who may interact in one way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Permission {
    /// Only users in one of these groups.
    Allowed(Vec<InteractionGroup>),
    /// Only users in none of these groups.
    Disallowed(Vec<InteractionGroup>),
}

record! {
    /// A [`Permission`] as JSON writes it.
    struct Rule {
        /// Who may.
        pub allowed: Option<Vec<InteractionGroup>>,
        /// Who may not.
        pub disallowed: Option<Vec<InteractionGroup>>,
    }
    check = Rule::check;
}

impl Rule {
    fn check(&self, _: &Object, at: &Place<'_>) {
        if self.allowed.is_some() && self.disallowed.is_some() {
            at.report("expected allowed or disallowed, not both");
        }
    }

    fn permission(self) -> Option<Permission> {
        self.allowed.map(Permission::Allowed).or(self.disallowed.map(Permission::Disallowed))
    }
}

/// A set of users, seen from a note's author. Groups sort from the highest priority down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum InteractionGroup {
    /// All users.
    Everyone,
    /// Those whom the note mentions.
    Mentioned,
    /// Those who follow the author.
    Followers,
    /// Those whom the author follows.
    Following,
    /// Those who both follow the author and are followed back.
    Mutuals,
    /// The members of the note's group.
    Group,
}

impl InteractionGroup {
    /// The name in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Everyone => "everyone",
            Self::Mentioned => "mentioned",
            Self::Followers => "followers",
            Self::Following => "following",
            Self::Mutuals => "mutuals",
            Self::Group => "group",
        }
    }
}

impl Shape for InteractionGroup {
    fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
        match shape::string(value, at)? {
            "everyone" => Some(Self::Everyone),
            "mentioned" => Some(Self::Mentioned),
            "followers" => Some(Self::Followers),
            // The specification uses both words for this group.
            "following" | "followed" => Some(Self::Following),
            "mutuals" => Some(Self::Mutuals),
            "group" => Some(Self::Group),
            _ => at.refuse("expected everyone, mentioned, followers, following, mutuals or group"),
        }
    }
}
