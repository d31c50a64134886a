//! Who is looking, and who may see what. The store applies these to every query.

pub use versia_store::{
    relationships::{Circle, Place},
    visibility::{Scope, Viewer},
};
