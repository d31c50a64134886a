//! CSV and its kin, down to one domain a line.

use csv::StringRecord;

use crate::{
    fields::{Meaning, Role, Row, Word, meaning_of},
    read::{Reader, unquoted},
};

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
/// Further ones count as unknown.
const MAX_COLUMNS: usize = 64;
/// The columns of a file without a header are Mastodon's.
const MASTODON: [Role; 6] = [Role::Domain, Role::Severity, Role::Aside, Role::Aside, Role::Comment, Role::Aside];

struct Header(Vec<(String, Meaning)>);

impl Header {
    fn of<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> Option<Self> {
        // A comment in a list may say "domain" too, but then the row has a real one beside it.
        let is_header =
            !cells.clone().any(has_inner_dot) && cells.clone().any(|cell| meaning_of(cell).0 == Role::Domain);
        is_header
            .then(|| Self(cells.take(MAX_COLUMNS).map(|cell| (unquoted(cell).to_owned(), meaning_of(cell))).collect()))
    }

    fn starts_with_domain(&self) -> bool {
        matches!(self.0.first(), Some((_, (Role::Domain, _))))
    }
}

/// Whether it seems to name a domain. A heading such as "No." or "Action (e.g. block)" does not.
fn has_inner_dot(cell: &str) -> bool {
    unquoted(cell).split('.').skip(1).any(|label| label.chars().take_while(|c| c.is_alphanumeric()).nth(1).is_some())
}

/// The separator of the header, or else of the first row that has one.
fn separator(text: &str) -> u8 {
    let first_in = |line: &str| line.bytes().find(|byte| SEPARATORS.contains(&char::from(*byte)));
    let mut headers = text.lines().filter(|line| Header::of(line.split(SEPARATORS)).is_some());
    let mut rows = text.lines().filter(|line| !line.starts_with('#') && line.contains('.'));
    headers.next().and_then(first_in).or_else(|| rows.find_map(first_in)).unwrap_or(b',')
}

pub(crate) fn read(text: &str, reader: &mut Reader<'_>) -> Result<(), csv::Error> {
    let mut table = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator(text))
        .from_reader(text.as_bytes());
    let (mut header, mut heading, mut cells) = (None::<Header>, None, StringRecord::new());
    while table.read_record(&mut cells)? {
        // A row's position is that of the empty lines before it.
        let (line, byte) =
            cells.position().map_or((0, 0), |position| (position.line() as usize, position.byte() as usize));
        let line = line + text.bytes().skip(byte).take_while(|byte| *byte == b'\n').count();
        let first = cells.get(0).unwrap_or_default().trim();
        let starts_with_domain = header.as_ref().is_none_or(Header::starts_with_domain);
        let is_remark = starts_with_domain && (first.starts_with('#') || first.starts_with("//"));
        if let Some(found) = Header::of(cells.iter()) {
            header = Some(found);
        } else if let Some(word) = heading_of(&cells).filter(|_| starts_with_domain) {
            heading = Some(word);
        } else if cells.iter().any(holds_rows) {
            reader.skip(line, first, "a quotation mark is not closed, so this line and the rows after it read as one");
        } else if !(is_remark || first.starts_with("sep=") || cells.iter().all(|cell| cell.trim().is_empty())) {
            let mut row = row(header.as_ref(), &cells);
            row.heading = heading;
            reader.add(line, &row);
        }
    }
    Ok(())
}

/// A line with nothing but a severity heads the lines below it.
fn heading_of(cells: &StringRecord) -> Option<Word> {
    Word::of_heading(cells.get(0).filter(|_| cells.iter().skip(1).all(|cell| cell.trim().is_empty()))?)
}

fn row(header: Option<&Header>, cells: &StringRecord) -> Row {
    let (mut row, mut has_remark) = (Row::default(), false);
    // A row that ends early still lacks what its last columns would have said.
    for index in 0..cells.len().max(header.map_or(0, |Header(columns)| columns.len())) {
        let cell = cells.get(index).unwrap_or_default();
        let column = match header {
            Some(Header(columns)) => columns.get(index).map(|(name, meaning)| (name.as_str(), *meaning)),
            // The rest of the line belongs to the remark.
            None if has_remark => Some(("", (Role::Aside, 0))),
            // Mastodon has only flags there, so anything else may be a severity.
            None => {
                MASTODON.get(index).filter(|role| **role != Role::Aside || is_flag(cell)).map(|role| ("", (*role, 0)))
            }
        };
        match column {
            Some((name, meaning @ (Role::Domain, _))) => {
                let split = cell.split_once(" #").or_else(|| cell.split_once("\t#"));
                let (domain, remark) = split.unwrap_or((cell, ""));
                row.add(name, meaning, domain);
                row.add("", (Role::Comment, usize::MAX), remark);
                has_remark = split.is_some();
            }
            Some(("", _)) | None if cell.trim().is_empty() => {}
            Some((name, meaning)) => row.add(name, meaning, cell),
            None => row.add(&format!("column {}", index + 1), (Role::Unknown, 0), cell),
        }
    }
    row
}

fn is_flag(cell: &str) -> bool {
    ["true", "false"].iter().any(|flag| unquoted(cell).eq_ignore_ascii_case(flag))
}

/// Whether a cell seems to have swallowed the rows after it, as one with an unclosed quotation mark does.
pub(crate) fn holds_rows(cell: &str) -> bool {
    cell.lines().skip(1).any(|line| line.contains(",suspend,") || line.contains(",silence,"))
}
