//! The CSV files that Mastodon and its kin trade.

use versia_blocklist::formula;
use versia_entity::{Address, Domain};
use versia_store::personal::ImportRow;
use versia_text::table::{self, Row};

use crate::problem::{Problem, Result};

pub const MAX_FILE_BYTES: usize = 2 << 20;
const MAX_ROWS: usize = 10_000;
const MAX_CELL_CHARACTERS: usize = 1000;
const HEADER_WITHIN_ROWS: usize = 10;
/// The `detail` of a mute that lets notifications through.
pub const NOTIFIES: &str = "notifies";

/// What a file lists.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Follows,
    Blocks,
    Mutes,
    DomainBlocks,
    Lists,
    Bookmarks,
}

impl Kind {
    pub const ALL: [Self; 6] =
        [Self::Follows, Self::Blocks, Self::Mutes, Self::DomainBlocks, Self::Lists, Self::Bookmarks];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Follows => "follows",
            Self::Blocks => "blocks",
            Self::Mutes => "mutes",
            Self::DomainBlocks => "domain_blocks",
            Self::Lists => "lists",
            Self::Bookmarks => "bookmarks",
        }
    }

    pub fn named(name: &str) -> Result<Self> {
        let known =
            || Problem::not_found(format_args!("file of {name}; there are {}", Self::ALL.map(Self::as_str).join(", ")));
        Self::ALL.into_iter().find(|kind| kind.as_str() == name).ok_or_else(known)
    }

    /// As Mastodon names it.
    pub fn file_name(self) -> &'static str {
        match self {
            Self::Follows => "following_accounts.csv",
            Self::Blocks => "blocked_accounts.csv",
            Self::Mutes => "muted_accounts.csv",
            Self::DomainBlocks => "blocked_domains.csv",
            Self::Lists => "lists.csv",
            Self::Bookmarks => "bookmarks.csv",
        }
    }

    /// Mastodon writes one for only these two.
    fn header(self) -> Option<&'static [&'static str]> {
        match self {
            Self::Follows => Some(&["Account address", "Show boosts", "Notify on new posts", "Languages"]),
            Self::Mutes => Some(&["Account address", "Hide notifications"]),
            _ => None,
        }
    }
}

/// A row of an exported file.
pub fn row(kind: Kind, target: String, detail: &str) -> Vec<String> {
    match kind {
        Kind::Follows => vec![target, "true".into(), "false".into(), String::new()],
        Kind::Mutes => vec![target, (detail != NOTIFIES).to_string()],
        Kind::Lists => vec![detail.into(), target],
        _ => vec![target],
    }
}

pub fn write(kind: Kind, rows: Vec<Vec<String>>) -> Result<Vec<u8>> {
    let mut file = csv::Writer::from_writer(Vec::new());
    kind.header().map(|header| file.write_record(header)).transpose().map_err(Problem::internal)?;
    for row in rows {
        file.write_record(row.iter().map(|cell| formula::mark(cell))).map_err(Problem::internal)?;
    }
    file.into_inner().map_err(Problem::internal)
}

/// Where a file has what a row names, and its list's title or whether its mute hides notifications.
struct Columns {
    target: usize,
    detail: usize,
}

impl Columns {
    fn of_header(row: &Row) -> Option<Self> {
        let find = |names: &[&str]| {
            row.cells.iter().position(|cell| names.contains(&cell.trim_start_matches('#').to_lowercase().as_str()))
        };
        let target = find(&["account address", "acct", "account", "address", "domain", "uri", "url"])?;
        // A list may be called "Account", but then its row has an address.
        let is_header = !row.cells.iter().any(|cell| cell.contains('@'));
        is_header.then(|| Self {
            target,
            detail: find(&["hide notifications", "list name", "list", "title"]).unwrap_or(usize::MAX),
        })
    }
}

/// Reads a file. A row that cannot be used comes with its `failure`.
pub fn read(kind: Kind, file: &[u8], home: &Domain) -> Result<Vec<ImportRow>> {
    let invalid = |detail: &str| Problem::invalid("/file", detail);
    if file.starts_with(b"PK\x03\x04") {
        return Err(invalid("this is an archive or a spreadsheet; give one CSV file"));
    }
    let text = table::decode(file);
    // A title may stand above the header.
    let header = table::rows(&text).take(HEADER_WITHIN_ROWS).find(|row| Columns::of_header(row).is_some());
    let rows = table::rows(&text).filter(|row| Some(row) != header.as_ref());
    if let Some(other) = header.as_ref().and_then(kind_of_header).filter(|other| *other != kind) {
        return Err(invalid(&format!(
            "by its header, this is a file of {}, and not of {}",
            other.as_str(),
            kind.as_str()
        )));
    }
    let usual = if kind == Kind::Lists { Columns { target: 1, detail: 0 } } else { Columns { target: 0, detail: 1 } };
    let columns = header.as_ref().and_then(Columns::of_header).unwrap_or(usual);
    let rows = Vec::from_iter(rows.take(MAX_ROWS + 1).map(|row| read_row(kind, &row, &columns, home)));
    match rows.len() {
        0 => Err(invalid("the file has no rows")),
        1..=MAX_ROWS => Ok(rows),
        _ => Err(invalid(&format!("a file may have at most {MAX_ROWS} rows; split it"))),
    }
}

/// Blocking everybody whom one follows is a mistake that cannot be undone.
fn kind_of_header(header: &Row) -> Option<Kind> {
    let has = |name: &&str| header.cells.iter().any(|cell| cell.eq_ignore_ascii_case(name));
    Kind::ALL.into_iter().find(|kind| kind.header().is_some_and(|names| names[1..].iter().any(has)))
}

fn read_row(kind: Kind, row: &Row, columns: &Columns, home: &Domain) -> ImportRow {
    let cell = |index: usize| {
        let cell = row.cells.get(index).map_or("", |cell| formula::unmark(cell).unwrap_or(cell));
        cell.chars().take(MAX_CELL_CHARACTERS).collect::<String>()
    };
    let (mut target, mut detail) = (cell(columns.target), cell(columns.detail));
    if kind == Kind::Lists && address(&target, home).is_err() && address(&detail, home).is_ok() {
        std::mem::swap(&mut target, &mut detail);
    }
    let failure = match kind {
        _ if target.contains('\n') => {
            Some("a quotation mark is not closed, so this line and those after it read as one".into())
        }
        Kind::Lists if detail.is_empty() => Some("it names no list".into()),
        Kind::DomainBlocks => domain(&target).err(),
        Kind::Bookmarks => (!target.contains("://")).then(|| "it is not the URL of a note".into()),
        _ => address(&target, home).err(),
    };
    let shows_notifications = ["false", "0", "no", "falsch", "faux", "falso"].contains(&detail.to_lowercase().as_str());
    let detail = match kind {
        Kind::Lists => detail,
        Kind::Mutes if shows_notifications => NOTIFIES.into(),
        _ => String::new(),
    };
    ImportRow { line: row.line as i64, target, detail, failure }
}

pub fn domain(cell: &str) -> Result<Domain, String> {
    let name = cell.trim_start_matches("https://").trim_start_matches("*.").trim_end_matches('/');
    Domain::from_human(name).ok().filter(|domain| domain.contains('.')).ok_or_else(|| "it is not a domain".into())
}

/// A name alone is not taken for a local user's: in the file it was somebody on the instance that wrote it.
pub fn address(cell: &str, home: &Domain) -> Result<Address, String> {
    Address::parse(cell.trim_start_matches("mailto:")).map_err(|_| format!("it is not an address such as name@{home}"))
}
