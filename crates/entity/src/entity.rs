//! A valid entity of any type.

use std::fmt;
use std::sync::Arc;

use serde_json::Value;

use crate::extensions::custom_emojis;
use crate::fault::{self, Faults, Place};
use crate::names::is_extension_name;
use crate::registry::{self, Body, Extension, Identity, Typed};
use crate::shape::{self, Object, Tidy, member, read_all};
use crate::{Custom, Domain, EntityType, Id, Reference, Timestamp, json};

/// A valid entity: its whole JSON, and the typed view that was read from it. Clones share both.
#[derive(Clone)]
pub struct Entity {
    json: Arc<Value>,
    kind: EntityType,
    id: Option<Id>,
    created_at: Timestamp,
    body: Typed,
    extensions: Vec<Typed>,
}

impl Entity {
    /// Reads a peer's body, and alters nothing in it. Breaches of the JSON rules and of the shape are listed together.
    pub fn receive(bytes: &[u8]) -> Result<Self, Faults> {
        fault::collect(|root| Self::read(json::read_received(bytes, root)?, root))
    }

    /// As [`receive`](Self::receive), but a custom emoji may have its picture as `url`, as Versia Server gives it.
    /// The typed view then has it as `content`, and the JSON stays as it is.
    pub fn receive_leniently(bytes: &[u8]) -> Result<Self, Faults> {
        Self::receive(bytes).or_else(|faults| {
            let Ok(json) = json::parse_received(bytes) else { return Err(faults) };
            let Some(mended) = custom_emojis::with_url_as_content(&json) else { return Err(faults) };
            Ok(Self { json: Arc::new(json), ..Self::from_value(mended)? })
        })
    }

    /// Checks only the shape, for JSON that has passed the JSON rules before.
    pub fn from_value(value: Value) -> Result<Self, Faults> {
        fault::collect(|root| Self::read(value, root))
    }

    /// Makes what the instance `origin` sends out of what a local user wrote. Drafting the result changes nothing.
    ///
    /// Beyond what [`normalize`](Self::normalize) does, missing lists become empty and missing flags false, content
    /// gets its `remote`, a poll its `votes`, and references to `origin` become bare ids. The caller supplies `id`,
    /// `created_at` and `deleted_type`.
    pub fn draft(value: Value, origin: &Domain) -> Result<Self, Faults> {
        Self::tidied(value, Tidy::Draft(origin))
    }

    /// Writes a known type's missing optional fields as `null`, and leaves out an unset `$schema`, `extensions` or
    /// member of a content format, and the `id` of a type that has none.
    pub fn normalize(value: Value) -> Result<Self, Faults> {
        // Checked first, because the nulls could stand in for a required field: a Delete's `author`.
        Self::tidied(Self::from_value(value)?.into_json(), Tidy::Nulls)
    }

    fn tidied(mut value: Value, mode: Tidy<'_>) -> Result<Self, Faults> {
        if let Value::Object(object) = &mut value {
            tidy(object, mode);
        }
        fault::collect(|root| {
            json::check_at(&value, root);
            Self::read(value, root)
        })
    }

    fn read(json: Value, root: &Place<'_>) -> Option<Self> {
        let object = shape::object(&json, root)?;
        let kind = member::<EntityType>(object, "type", root);
        let known = kind.as_deref().and_then(registry::kind);
        let id = match known.map(|known| known.identity) {
            Some(Identity::Id) => member(object, "id", root).map(Some),
            Some(Identity::Instance | Identity::Transient) => Some(None),
            None => member(object, "id", root),
        };
        let created_at = member(object, "created_at", root);
        let schema = member::<Option<String>>(object, "$schema", root);
        let body = match known {
            Some(known) => (known.read)(object, root),
            None => Some(Arc::new(Custom::read(object)) as Typed),
        };
        let extensions = read_extensions(object, root);
        schema?;
        Some(Self {
            kind: kind?,
            id: id?,
            created_at: created_at?,
            body: body?,
            extensions: extensions?,
            json: Arc::new(json),
        })
    }

    /// The entity's `type`.
    pub fn kind(&self) -> &EntityType {
        &self.kind
    }

    /// The entity's `id`. Instance metadata and transient entities have none, whatever their JSON says.
    pub fn id(&self) -> Option<&Id> {
        self.id.as_ref()
    }

    /// When the entity says that it was made.
    pub fn created_at(&self) -> &Timestamp {
        &self.created_at
    }

    /// The `author` of a type that defines one, or of a custom entity if it reads as a reference.
    pub fn author(&self) -> Option<Reference> {
        // On any other type it is an unknown field, which must not decide who owns the entity.
        let defined =
            registry::kind(&self.kind).is_none_or(|kind| kind.members.iter().any(|member| member.name == "author"));
        Reference::parse(self.json.get("author").filter(|_| defined)?.as_str()?).ok()
    }

    /// The typed fields, if the entity is a `T`.
    pub fn get<T: Body>(&self) -> Option<&T> {
        self.body.downcast_ref()
    }

    /// What is understood of the entity, if its type is not a known one.
    pub fn custom(&self) -> Option<&Custom> {
        self.body.downcast_ref()
    }

    /// The official extension `T`, if the entity carries it.
    pub fn extension<T: Extension>(&self) -> Option<T> {
        self.extensions.iter().find_map(|extension| extension.downcast_ref()).cloned()
    }

    /// The whole JSON, with unknown fields and extensions.
    pub fn json(&self) -> &Value {
        &self.json
    }

    /// The whole JSON, copied only if a clone of the entity still shares it.
    pub fn into_json(self) -> Value {
        Arc::unwrap_or_clone(self.json)
    }

    /// The whole JSON, written by [`json::canonical`].
    pub fn canonical(&self) -> String {
        json::canonical(&self.json)
    }
}

impl PartialEq for Entity {
    fn eq(&self, other: &Self) -> bool {
        self.json == other.json
    }
}

impl fmt::Debug for Entity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Entity({})", self.json)
    }
}

/// Checks every extension's name, and reads the official ones.
fn read_extensions(entity: &Object, root: &Place<'_>) -> Option<Vec<Typed>> {
    let Some(extensions) = entity.get("extensions").filter(|value| !value.is_null()) else { return Some(Vec::new()) };
    let at = root.key("extensions");
    read_all(shape::object(extensions, &at)?.iter().filter_map(|(name, value)| {
        let at = at.key(name);
        if !is_extension_name(name) {
            return Some(at.refuse("expected an extension name: reversed.domain:name"));
        }
        registry::payload(name).filter(|_| !value.is_null()).map(|payload| (payload.read)(value, &at))
    }))
}

fn tidy(entity: &mut Object, mode: Tidy<'_>) {
    entity.retain(|key, value| !(value.is_null() && matches!(key.as_str(), "$schema" | "extensions" | "id")));

    match entity.get("type").and_then(Value::as_str).and_then(registry::kind) {
        Some(kind) => {
            if kind.identity != Identity::Id {
                entity.remove("id");
            }
            for member in kind.members {
                if let Some(filler) = (member.filler)(mode) {
                    entity.entry(member.name).or_insert(filler);
                }
            }
            (kind.tidy)(entity, mode);
        }
        None => Custom::tidy(entity, mode),
    }

    for (name, value) in entity.get_mut("extensions").and_then(Value::as_object_mut).into_iter().flatten() {
        if let Some(payload) = registry::payload(name) {
            (payload.tidy)(value, mode);
        }
    }
}
