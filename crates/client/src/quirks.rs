//! Every allowance for the reference implementation, Versia Server, where it departs from the specification.
//!
//! All of them are off when `strict` is set, and none touches a signature.

use versia_entity::{Entity, Faults, MEDIA_TYPE, json};

use crate::Instance;

/// The name of the software in its instance metadata.
pub const REFERENCE_SERVER: &str = "Versia Server";
const JSON: &str = "application/json";

/// Whether an instance's metadata says that it runs the reference server.
pub fn is_reference_server(instance: &Instance) -> bool {
    instance.software == REFERENCE_SERVER
}

/// Whether the instance names the follower in a FollowAccept by an id from its own database.
pub fn misnames_followers(instance: &Instance, strict: bool) -> bool {
    !strict && is_reference_server(instance)
}

/// The name to ask the instance for when the proper name of a type gives 404.
pub fn alternative_type_name(instance: &Instance, kind: &str, strict: bool) -> Option<&'static str> {
    if strict || !is_reference_server(instance) {
        return None;
    }
    match kind {
        "User" => Some("pub.versia:users/User"),
        "Note" => Some("pub.versia:notes/Note"),
        "pub.versia:share/Share" => Some("pub.versia:shares/Share"),
        _ => None,
    }
}

/// Reads an entity from any peer. The reference server gives a custom emoji's picture as `url`.
pub fn read_entity(body: &[u8], strict: bool) -> Result<Entity, Faults> {
    if strict { Entity::receive(body) } else { Entity::receive_leniently(body) }
}

/// Reads instance metadata. The reference server may give its logo or banner no image type, and then they are left out.
pub(crate) fn read_metadata(body: &[u8], strict: bool) -> Result<Entity, Faults> {
    Entity::receive(body).or_else(|faults| {
        let lenient =
            json::parse_received(body).ok().filter(|it| !strict && it["software"]["name"] == REFERENCE_SERVER);
        let Some(mut metadata) = lenient else { return Err(faults) };
        for picture in ["logo", "banner"] {
            if faults.iter().any(|fault| fault.pointer.split('/').nth(1) == Some(picture)) {
                metadata[picture].take();
            }
        }
        Entity::from_value(metadata)
    })
}

/// Whether a response may have this `Content-Type`. The reference server answers as `application/json`.
pub fn response_type_allowed(content_type: Option<&str>, strict: bool) -> bool {
    content_type_allowed(content_type, strict)
}

/// Whether a request with a body may have this `Content-Type`. The reference server posts without one.
pub fn request_type_allowed(content_type: Option<&str>, strict: bool) -> bool {
    content_type_allowed(content_type, strict)
}

/// Whether a request with this `Accept` header may be answered with an entity. The reference server asks for `*/*`.
pub fn accept_allowed(accept: Option<&str>, strict: bool) -> bool {
    let Some(accept) = accept else { return !strict };
    accept.split(',').filter(|range| !has_zero_weight(range)).any(|range| {
        is_type(range, MEDIA_TYPE) || (!strict && ["*/*", "application/*", JSON].iter().any(|&t| is_type(range, t)))
    })
}

/// The user's id in the `self` link that the reference server gives WebFinger instead of a Versia link.
pub(crate) fn webfinger_user_id<'a>(media_type: &str, path: &'a str, strict: bool) -> Option<&'a str> {
    path.strip_prefix("/users/").filter(|_| !strict && is_type(media_type, JSON))
}

/// Compares a media type without its case and its parameters.
pub(crate) fn is_type(value: &str, media_type: &str) -> bool {
    value.split_once(';').map_or(value, |(essence, _)| essence).trim().eq_ignore_ascii_case(media_type)
}

fn content_type_allowed(content_type: Option<&str>, strict: bool) -> bool {
    content_type.map_or(!strict, |value| is_type(value, MEDIA_TYPE) || (!strict && is_type(value, JSON)))
}

/// `q=0` means "anything but this".
fn has_zero_weight(range: &str) -> bool {
    let mut parameters = range.split(';').filter_map(|parameter| parameter.trim().split_once('='));
    parameters.any(|(name, value)| name.eq_ignore_ascii_case("q") && value.parse() == Ok(0.0_f32))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn content_types() {
        for (value, lenient, strict) in [
            (Some(MEDIA_TYPE), true, true),
            (Some("Application/VND.versia+json ; charset=utf-8"), true, true),
            (Some("application/json; charset=utf-8"), true, false),
            (None, true, false),
            (Some("application/vnd.versia+jsonp"), false, false),
            (Some("text/plain"), false, false),
        ] {
            for allowed in [request_type_allowed, response_type_allowed] {
                assert_eq!((allowed(value, false), allowed(value, true)), (lenient, strict), "{value:?}");
            }
        }
    }

    #[test]
    fn accept_headers() {
        for (value, lenient, strict) in [
            (Some(MEDIA_TYPE), true, true),
            (Some("text/html, application/vnd.versia+json;q=0.5"), true, true),
            (Some("*/*"), true, false),
            (Some("application/*"), true, false),
            (Some("application/json"), true, false),
            (None, true, false),
            (Some("application/vnd.versia+json; q=0"), false, false),
            (Some("text/html"), false, false),
        ] {
            assert_eq!((accept_allowed(value, false), accept_allowed(value, true)), (lenient, strict), "{value:?}");
        }
    }
}
