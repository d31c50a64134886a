//! Changing one's own profile.

use serde_json::{Value, json};
use versia_entity::{Extension, extensions::vanity::Vanity};

use crate::{
    content::{formatted, unformatted},
    problem::Result,
};

/// One thing to change. All else stays as it is, also what only an application can set. `None` takes a value away.
pub enum ProfileChange {
    Username(String),
    DisplayName(Option<String>),
    /// Markdown.
    Bio(String),
    /// Each a name and a value.
    Fields(Vec<(String, String)>),
    /// A URL.
    Avatar(Option<String>),
    /// A URL.
    Header(Option<String>),
    ApprovesFollowers(bool),
    Indexable(bool),
    Location(Option<String>),
    Birthday(Option<String>),
    Timezone(Option<String>),
}

impl ProfileChange {
    pub(super) fn write_into(self, profile: &mut Value) -> Result<()> {
        let field = |(name, value): &(String, String)| json!({ "key": unformatted(name), "value": unformatted(value) });
        match self {
            Self::Username(name) => profile["username"] = name.into(),
            Self::DisplayName(name) => profile["display_name"] = name.into(),
            Self::Bio(text) => profile["bio"] = formatted(&text, |_| None)?,
            Self::Fields(fields) => profile["fields"] = fields.iter().map(field).collect(),
            Self::Avatar(url) => profile["avatar"] = url.as_deref().map(image).into(),
            Self::Header(url) => profile["header"] = url.as_deref().map(image).into(),
            Self::ApprovesFollowers(flag) => profile["manually_approves_followers"] = flag.into(),
            Self::Indexable(flag) => profile["indexable"] = flag.into(),
            Self::Location(place) => profile["extensions"][Vanity::NAME]["location"] = place.into(),
            Self::Birthday(day) => profile["extensions"][Vanity::NAME]["birthday"] = day.into(),
            Self::Timezone(zone) => profile["extensions"][Vanity::NAME]["timezone"] = zone.into(),
        }
        Ok(())
    }
}

/// The node fetches no media, so the type comes from the name.
fn image(url: &str) -> Value {
    let extension =
        url.split(['?', '#']).next().and_then(|path| path.rsplit('.').next()).unwrap_or_default().to_lowercase();
    let subtype = ["png", "webp", "gif", "avif"].into_iter().find(|known| *known == extension).unwrap_or("jpeg");
    json!({ format!("image/{subtype}"): { "content": url, "remote": true } })
}
