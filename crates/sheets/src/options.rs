//! What someone can say about a file that does not say it itself.

use chrono::FixedOffset;
use encoding_rs::Encoding;
use versia_entity::{Fault, Faults, json::pointer_token};

use crate::{
    dates::{self, Order},
    numbers::Decimal,
};

/// How to read a file. Whatever is left out is worked out from the file.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) sheet: Option<String>,
    pub(crate) header_row: Option<usize>,
    pub(crate) last_row: Option<usize>,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) separator: Option<u8>,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) dates: Option<Order>,
    pub(crate) zone: Option<FixedOffset>,
    /// The headers of the columns to leave out.
    pub(crate) skip: Vec<String>,
}

fn word<T: Copy>(value: &str, words: &[(&str, T)]) -> Result<Option<T>, String> {
    let found = words.iter().find(|(word, _)| *word == value).map(|(_, meaning)| Some(*meaning));
    found.ok_or_else(|| format!("must be one of {}", Vec::from_iter(words.iter().map(|(word, _)| *word)).join(", ")))
}

impl Options {
    /// The names that [`parse`](Self::parse) takes.
    pub const NAMES: [&str; 9] =
        ["sheet", "header_row", "last_row", "encoding", "separator", "decimal", "dates", "zone", "skip"];

    /// Reads pairs of a name and a value. An empty value counts as none.
    pub fn parse<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self, Faults> {
        let (mut options, mut faults) = (Self::default(), Vec::new());
        for (name, value) in pairs.into_iter().filter(|(_, value)| !value.is_empty()) {
            if let Err(detail) = options.set(name, value) {
                faults.push(Fault { pointer: format!("/{}", pointer_token(name)), detail });
            }
        }
        if faults.is_empty() { Ok(options) } else { Err(faults.into()) }
    }

    /// Leaves out the column with this header.
    pub fn skip(&mut self, header: &str) {
        self.skip.push(header.into());
    }

    pub(crate) fn skips(&self, title: &str) -> bool {
        self.skip.iter().any(|skipped| skipped.trim().to_lowercase() == title.to_lowercase())
    }

    fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let row = || value.trim().parse().ok().filter(|row| *row > 0).ok_or("must be the number of a row");
        match name {
            "sheet" => self.sheet = Some(value.into()),
            "header_row" => self.header_row = Some(row()?),
            "last_row" => self.last_row = Some(row()?),
            "encoding" => {
                let known = Encoding::for_label_no_replacement(value.as_bytes());
                self.encoding = Some(known.ok_or("must be an encoding, such as utf-8 or windows-1252")?);
            }
            "separator" => {
                self.separator = word(value, &[("comma", b','), ("semicolon", b';'), ("tab", b'\t'), ("bar", b'|')])?;
            }
            "decimal" => self.decimal = word(value, &[("point", Decimal::Point), ("comma", Decimal::Comma)])?,
            "dates" => self.dates = word(value, &[("day-first", Order::DayFirst), ("month-first", Order::MonthFirst)])?,
            // In a URL, the `+` of an offset reads as a space.
            "zone" => {
                let zone = dates::zone(&value.to_lowercase().replace(' ', "+"));
                self.zone = Some(zone.ok_or("must be UTC, or an offset such as +02:00")?);
            }
            "skip" => self.skip(value),
            _ => return Err(format!("is not an option; there are {}", Self::NAMES.join(", "))),
        }
        Ok(())
    }
}
