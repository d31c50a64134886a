//! Domain blocklists, read as people really have them and written as Mastodon's CSV.
//!
//! ```
//! let list = versia_blocklist::parse(b"severity;domain\nsilence;*.Loud.example\nsuspend;sp*m.example\n")?;
//! assert_eq!(list.entries[0].domain, "loud.example");
//! assert_eq!(list.skipped[0].line, 3);
//! # Ok::<(), versia_blocklist::Error>(())
//! ```

#![warn(missing_docs)]

mod fields;
#[doc(hidden)]
pub mod formula;
mod json;
mod read;
mod table;
#[cfg(test)]
mod tests;

pub use read::{parse, parse_with};
use versia_entity::Domain;

/// What a list asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// `silence` or `limit`.
    Limit,
    /// `suspend`, which is also what a bare domain means.
    Block,
}

/// One domain of a list, which stands for its subdomains too.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The line that it is on; in JSON, its place in the list. Counted from 1.
    pub line: usize,
    /// The domain.
    pub domain: Domain,
    /// What to do about it.
    pub severity: Severity,
    /// The public comment, or nothing.
    pub comment: String,
}

/// A line that gives no entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Skipped {
    /// As for [`Entry::line`].
    pub line: usize,
    /// The start of what it has for a domain.
    pub text: String,
    /// Why it was skipped.
    pub reason: String,
}

/// What was read.
#[derive(Clone, Debug, Default)]
pub struct Blocklist {
    /// Each domain once, in the order of the file.
    pub entries: Vec<Entry>,
    /// Everything else but headers, comments and empty lines.
    pub skipped: Vec<Skipped>,
}

/// Why a file cannot be read at all.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// It is in no encoding that can be told for sure.
    #[error(transparent)]
    Encoding(#[from] versia_entity::text::DecodeError),
    /// It starts as JSON, but is no list of blocks.
    #[error("this is not a JSON list of blocks: {0}")]
    Json(#[from] serde_json::Error),
    /// It is not CSV.
    #[error("this is not CSV: {0}")]
    Csv(#[from] csv::Error),
}

/// Writes Mastodon's CSV. A comment that a spreadsheet would run gets a leading `'`, which [`parse`] takes off again.
pub fn write<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> String {
    let mut text = String::from("#domain,#severity,#reject_media,#reject_reports,#public_comment,#obfuscate\n");
    for Entry { domain, severity, comment, .. } in entries {
        let severity = if *severity == Severity::Block { "suspend" } else { "silence" };
        let mut comment = formula::mark(comment);
        if table::holds_rows(&comment.replace('\r', "\n")) {
            comment = comment.replace(['\n', '\r'], " ");
        }
        if comment.contains([',', ';', '"', '\t', '\n', '\r']) {
            comment = format!("\"{}\"", comment.replace('"', "\"\""));
        }
        // Without it, a top-level domain would be read as a stray word.
        let wildcard = if domain.contains('.') { "" } else { "*." };
        text += &format!("{wildcard}{domain},{severity},false,false,{comment},false\n");
    }
    text
}
