//! Decoration and personal details on a profile.

use std::collections::BTreeMap;
use std::fmt;

use chrono::{Datelike, Days, NaiveDate, Utc};
use serde_json::Value;

use crate::fault::Place;
use crate::registry::{Definition, Payload};
use crate::shape::{self, Shape, record};
use crate::{AudioContent, Extension, ImageContent, Reference, Timestamp};

/// The extension's name.
pub const NAME: &str = "pub.versia:vanity";

pub(super) const DEFINITION: Definition = Definition { name: NAME, kinds: &[], payload: Some(Payload::of::<Vanity>()) };

record! {
    /// Extras on a user's profile.
    pub struct Vanity {
        /// Pictures laid over the avatar, topmost first.
        pub avatar_overlays: Option<Vec<ImageContent>>,
        /// A picture whose alpha channel clips the avatar.
        pub avatar_mask: Option<ImageContent>,
        /// A picture behind the profile.
        pub background: Option<ImageContent>,
        /// A clip to play on the profile.
        pub audio: Option<AudioContent>,
        /// Pronouns, by language code.
        pub pronouns: Option<BTreeMap<String, Vec<Pronoun>>>,
        /// The user's birthday.
        pub birthday: Option<Birthday>,
        /// A place, in words or as ISO 6709 coordinates.
        pub location: Option<String>,
        /// An IANA time zone name, unchecked.
        pub timezone: Option<String>,
        /// The user's other accounts.
        pub aliases: Option<Vec<Reference>>,
    }
}

impl Extension for Vanity {
    const NAME: &'static str = NAME;
}

record! {
    /// The forms of one pronoun.
    pub struct Pronoun {
        /// As in "they".
        pub subject: String,
        /// As in "them".
        pub object: String,
        /// As in "their".
        pub dependent_possessive: String,
        /// As in "theirs".
        pub independent_possessive: String,
        /// As in "themself".
        pub reflexive: String,
    }
}

/// A day of birth, read from an RFC 3339 time, `YYYY-MM-DD`, `--MM-DD` or `MM-DD`. It is never in the future.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Birthday {
    /// The year, unless it was left out or given as `0000`.
    pub year: Option<i32>,
    /// The month, from 1.
    pub month: u32,
    /// The day of the month, from 1.
    pub day: u32,
}

impl Shape for Birthday {
    fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
        let date = parse_date(shape::string(value, at)?)
            .or_else(|| at.refuse("expected a date such as 1990-05-17, with the year 0000 to hide it"))?;
        // It is already tomorrow in some time zones.
        if date > Utc::now().date_naive() + Days::new(1) {
            return at.refuse("must not be in the future");
        }
        Some(Self { year: Some(date.year()).filter(|&year| year != 0), month: date.month(), day: date.day() })
    }
}

/// A missing year reads as 0000, a leap year, so that 29 February is valid.
fn parse_date(text: &str) -> Option<NaiveDate> {
    let time = match text.strip_prefix("--").unwrap_or(text) {
        day if day.len() == "MM-DD".len() => format!("0000-{day}T00:00:00Z"),
        _ if text.len() == "YYYY-MM-DD".len() => format!("{text}T00:00:00Z"),
        _ => text.to_owned(),
    };
    Timestamp::parse(&time).ok()?.get(.."YYYY-MM-DD".len())?.parse().ok()
}

impl fmt::Display for Birthday {
    /// Writes `YYYY-MM-DD`, or `MM-DD` when the year is hidden.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(year) = self.year {
            write!(f, "{year:04}-")?;
        }
        write!(f, "{:02}-{:02}", self.month, self.day)
    }
}
