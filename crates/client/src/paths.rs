//! The paths of the Versia API.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, PercentEncode, utf8_percent_encode};

/// Lists the protocol versions that an instance speaks.
pub const VERSIONS: &str = "/.well-known/versia";
/// Finds a user by address.
pub const WEBFINGER: &str = "/.well-known/webfinger";
/// An instance's metadata.
pub const INSTANCE: &str = "/.versia/v0.6/instance";
/// Takes deliveries.
pub const INBOX: &str = "/.versia/v0.6/inbox";
/// Takes plain text for an instance's operator.
pub const MESSAGING: &str = "/.versia/v0.6/messaging";

const ENTITIES: &str = "/.versia/v0.6/entities";

/// What JavaScript's `encodeURIComponent` escapes. A path is signed, so it is best spelled as peers spell it.
const COMPONENT: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'!')
    .remove(b'~')
    .remove(b'*')
    .remove(b'\'')
    .remove(b'(')
    .remove(b')');

/// The path of an entity.
///
/// ```
/// let path = versia_client::paths::entity("pub.versia:likes/Like", "a-1");
/// assert_eq!(path, "/.versia/v0.6/entities/pub.versia%3Alikes%2FLike/a-1");
/// ```
pub fn entity(kind: &str, id: &str) -> String {
    format!("{ENTITIES}/{}/{}", encode(kind), encode(id))
}

/// The path of one of an entity's collections.
///
/// ```
/// let path = versia_client::paths::collection("Note", "a_1", "pub.versia:likes/Likes");
/// assert_eq!(path, "/.versia/v0.6/entities/Note/a_1/collections/pub.versia%3Alikes%2FLikes");
/// ```
pub fn collection(kind: &str, id: &str, name: &str) -> String {
    format!("{}/collections/{}", entity(kind, id), encode(name))
}

pub(crate) fn encode(component: &str) -> PercentEncode<'_> {
    utf8_percent_encode(component, COMPONENT)
}

/// The id in the path of a user. The version in it is ignored: ids outlive versions.
pub(crate) fn user_id(path: &str) -> Option<&str> {
    match path.split('/').collect::<Vec<_>>()[..] {
        ["", ".versia", _, "entities", kind, id] if kind.eq_ignore_ascii_case("User") => Some(id),
        _ => None,
    }
}
