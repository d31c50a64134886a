//! Pictures that stand in for names in text.

use serde_json::Value;

use crate::fault::Place;
use crate::names::is_word;
use crate::registry::{Definition, Payload};
use crate::shape::{Object, record};
use crate::{Extension, ImageContent};

/// The extension's name.
pub const NAME: &str = "pub.versia:custom_emojis";

pub(super) const DEFINITION: Definition =
    Definition { name: NAME, kinds: &[], payload: Some(Payload::of::<CustomEmojis>()) };

record! {
    /// The emojis that an entity's text uses.
    pub struct CustomEmojis {
        /// The emojis.
        pub emojis: Vec<CustomEmoji>,
    }
}

impl Extension for CustomEmojis {
    const NAME: &'static str = NAME;
}

record! {
    /// A picture and the text that it replaces.
    pub struct CustomEmoji {
        /// The text, with its two delimiters: `:wave:`.
        pub name: String,
        /// The picture.
        pub content: ImageContent,
    }
    check = check_name;
}

fn check_name(emoji: &CustomEmoji, _: &Object, at: &Place<'_>) {
    let is_delimiter = |c: char| !(c.is_alphanumeric() || matches!(c, '_' | '-'));
    let inner = emoji.name.strip_prefix(is_delimiter).and_then(|rest| rest.strip_suffix(is_delimiter));
    if !inner.is_some_and(is_word) {
        at.key("name").report("expected A-Z, a-z, 0-9, _ and - between two delimiters, such as :wave:");
    }
}

/// A copy of an entity in which the emojis that have only a `url` have it as `content`, if there are any.
pub(crate) fn with_url_as_content(entity: &Value) -> Option<Value> {
    let has_only_url = |emoji: &Value| emoji["content"].is_null() && emoji["url"].is_object();
    entity["extensions"][NAME]["emojis"].as_array()?.iter().find(|emoji| has_only_url(emoji))?;
    let mut mended = entity.clone();
    for emoji in mended["extensions"][NAME]["emojis"].as_array_mut()?.iter_mut().filter(|emoji| has_only_url(emoji)) {
        emoji["content"] = emoji["url"].take();
    }
    Some(mended)
}
