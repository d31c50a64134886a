//! Unsigned plain-text messages between instances, for debugging federation.

use crate::registry::Definition;

/// The extension's name.
pub const NAME: &str = "pub.versia:instance_messaging";

pub(super) const DEFINITION: Definition = Definition { name: NAME, kinds: &[], payload: None };

/// The size of the largest message that is accepted.
pub const MAX_MESSAGE_BYTES: usize = 16 * 1024;
