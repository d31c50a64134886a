//! Points in time.

use std::sync::Arc;

use chrono::{DateTime, SecondsFormat, Utc};

use super::{NameError, string_like};

/// The first and last millisecond that a four-digit year can express.
const EARLIEST: i64 = -62_167_219_200_000;
const LATEST: i64 = 253_402_300_799_999;

/// An RFC 3339 time, kept as it was written. Timestamps sort by the instant they mean, then by spelling.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp {
    millis: i64,
    text: Arc<str>,
}

impl Timestamp {
    /// Reads a date, a time and an offset, exactly as RFC 3339's grammar has them.
    pub fn parse(text: &str) -> Result<Self, NameError> {
        // chrono also takes a space for the `T` and a Unicode minus sign.
        let is_strict = text.is_ascii() && !text.contains(' ');
        match DateTime::parse_from_rfc3339(text) {
            Ok(time) if is_strict => Ok(Self { millis: time.timestamp_millis(), text: text.into() }),
            _ => Err(NameError::expected("an RFC 3339 time such as 2025-03-01T12:00:00Z")),
        }
    }

    /// The time `millis` after the Unix epoch, in UTC, clamped to the years 0000 to 9999.
    pub fn from_millis(millis: i64) -> Self {
        let millis = millis.clamp(EARLIEST, LATEST);
        let time = DateTime::from_timestamp_millis(millis).unwrap_or_default();
        Self { millis, text: time.to_rfc3339_opts(SecondsFormat::Millis, true).into() }
    }

    /// The present, to the millisecond.
    pub fn now() -> Self {
        Self::from_millis(Utc::now().timestamp_millis())
    }

    /// Milliseconds since the Unix epoch.
    pub fn millis(&self) -> i64 {
        self.millis
    }
}

string_like!(Timestamp);
