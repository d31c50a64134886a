//! Versia 0.6 entities: checked names, validation and canonical JSON. Nothing here does I/O.
//!
//! An [`Entity`] keeps its whole JSON, unknown fields included, beside a typed view of it. What is wrong with an
//! invalid one comes back as [`Faults`], each with a JSON pointer.
//!
//! ```
//! use serde_json::json;
//! use versia_entity::{Domain, Entity, Note};
//!
//! let origin = Domain::parse("social.example")?;
//! let draft = json!({
//!     "type": "Note",
//!     "id": "first",
//!     "created_at": "2025-03-01T12:00:00Z",
//!     "author": "social.example:ada",
//!     "content": { "text/plain": { "content": "Hello" } },
//! });
//! let sent = Entity::draft(draft, &origin)?.canonical();
//!
//! let received = Entity::receive(sent.as_bytes())?;
//! let note = received.get::<Note>().expect("it is a note");
//! assert_eq!(note.author, "ada");
//! assert_eq!(note.author.resolve(&origin), "social.example:ada");
//!
//! let faults = Entity::receive(sent.replace("ada", "a d a").as_bytes()).unwrap_err();
//! assert_eq!(faults[0].pointer, "/author");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod collection;
mod content;
mod entities;
mod entity;
pub mod extensions;
mod fault;
pub mod json;
mod names;
mod registry;
mod shape;
pub mod text;

pub use collection::Collection;
pub use content::{AudioContent, Content, ContentFormat, EmbeddedText, ImageContent, RemoteContent, TextContent};
pub use entities::{
    Category, Compatibility, Custom, Delete, Device, Field, Follow, FollowAccept, FollowReject, InstanceMetadata,
    LinkPreview, Note, PublicKey, Software, Unfollow, User, Visibility,
};
pub use entity::Entity;
pub use fault::{Fault, Faults};
pub use names::{
    Address, Domain, EntityType, ExtensionName, FullReference, Host, Id, NameError, Reference, Timestamp, Username,
};
pub use registry::{Body, Extension, extension_names};

/// The media type of Versia bodies, as `Accept` names it.
pub const MEDIA_TYPE: &str = "application/vnd.versia+json";

/// The `Content-Type` that Versia bodies are sent with.
pub const CONTENT_TYPE: &str = "application/vnd.versia+json; charset=utf-8";
