//! The known entity types and extensions, found by name.

use std::any::Any;
use std::sync::Arc;

use serde_json::Value;

use crate::extensions::KNOWN;
use crate::fault::Place;
use crate::shape::{Member, Object, Record, Shape, Tidy, tidy_members};
use crate::{Delete, Follow, FollowAccept, FollowReject, InstanceMetadata, Note, Unfollow, User};

/// The typed fields of one entity type, as [`Entity::get`](crate::Entity::get) gives them.
pub trait Body: Any + Send + Sync {
    /// The entity's `type`.
    const TYPE: &'static str;
}

/// What an extension adds to an entity, as [`Entity::extension`](crate::Entity::extension) gives it.
pub trait Extension: Any + Clone + Send + Sync {
    /// The key in the entity's `extensions`.
    const NAME: &'static str;
}

/// The names of the official extensions, sorted.
pub fn extension_names() -> Vec<&'static str> {
    let mut names: Vec<_> = KNOWN.iter().map(|extension| extension.name).collect();
    names.sort_unstable();
    names
}

/// A [`Body`] or an [`Extension`]. Erasing the type is what spares a new extension from editing a central enum.
pub(crate) type Typed = Arc<dyn Any + Send + Sync>;

pub(crate) const CORE: &[Kind] = &[
    Kind::stored::<Note>(),
    Kind::stored::<User>(),
    Kind::new::<InstanceMetadata>(Identity::Instance),
    Kind::transient::<Follow>(),
    Kind::transient::<Unfollow>(),
    Kind::transient::<FollowAccept>(),
    Kind::transient::<FollowReject>(),
    Kind::transient::<Delete>(),
];

/// The core or official entity type called `name`.
pub(crate) fn kind(name: &str) -> Option<&'static Kind> {
    CORE.iter().chain(KNOWN.iter().flat_map(|extension| extension.kinds)).find(|kind| kind.name == name)
}

/// What the official extension called `name` puts in an entity's `extensions`.
pub(crate) fn payload(name: &str) -> Option<&'static Payload> {
    KNOWN.iter().find(|extension| extension.name == name)?.payload.as_ref()
}

/// Everything that one official extension defines.
pub(crate) struct Definition {
    pub name: &'static str,
    pub kinds: &'static [Kind],
    pub payload: Option<Payload>,
}

/// How entities of a type are told apart.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Identity {
    /// By their `id`.
    Id,
    /// By their instance, which has only one.
    Instance,
    /// Not at all: they are never stored.
    Transient,
}

/// A known entity type.
pub(crate) struct Kind {
    pub name: &'static str,
    pub identity: Identity,
    pub members: &'static [Member],
    pub read: fn(&Object, &Place<'_>) -> Option<Typed>,
    pub tidy: fn(&mut Object, Tidy<'_>),
}

impl Kind {
    pub const fn stored<T: Body + Record>() -> Self {
        Self::new::<T>(Identity::Id)
    }

    pub const fn transient<T: Body + Record>() -> Self {
        Self::new::<T>(Identity::Transient)
    }

    const fn new<T: Body + Record>(identity: Identity) -> Self {
        Self {
            name: T::TYPE,
            identity,
            members: T::MEMBERS,
            read: |object, at| Some(Arc::new(T::read_members(object, at)?)),
            tidy: tidy_members::<T>,
        }
    }
}

/// An official extension's value in `extensions`.
pub(crate) struct Payload {
    pub read: fn(&Value, &Place<'_>) -> Option<Typed>,
    pub tidy: fn(&mut Value, Tidy<'_>),
}

impl Payload {
    pub const fn of<T: Extension + Shape>() -> Self {
        Self { read: |value, at| Some(Arc::new(T::read(value, at)?)), tidy: T::tidy }
    }
}
