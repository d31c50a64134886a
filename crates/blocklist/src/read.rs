use std::collections::HashMap;

use serde_json::Value;
use versia_entity::Domain;

use crate::{Blocklist, Entry, Error, FORMULA_STARTS, Severity, Skipped};

const SHOWN_CHARACTERS: usize = 100;

/// Reads CSV with or without headers, a bare list of domains, or a JSON array as GoToSocial and Mastodon serve it.
pub fn parse(bytes: &[u8]) -> Result<Blocklist, Error> {
    let text = versia_entity::text::decode(bytes)?;
    let mut reader = Reader::default();
    if text.trim_start().starts_with(['[', '{']) {
        for (index, item) in serde_json::from_str::<Vec<Value>>(&text)?.iter().enumerate() {
            let field = |names: &[&str]| names.iter().find_map(|name| item[name].as_str()).unwrap_or_default();
            reader.add(
                index + 1,
                item.as_str().unwrap_or(field(&["domain"])),
                field(&["severity"]),
                field(&["public_comment", "comment"]),
            );
        }
    } else {
        reader.read_table(&text)?;
    }
    Ok(reader.list)
}

#[derive(Default)]
struct Reader {
    list: Blocklist,
    places: HashMap<Domain, usize>,
}

struct Columns {
    domain: usize,
    severity: Option<usize>,
    comment: Option<usize>,
}

impl Columns {
    const MASTODON: Self = Self { domain: 0, severity: Some(1), comment: Some(4) };

    fn of_header(row: &csv::StringRecord) -> Option<Self> {
        let names: Vec<_> = row
            .iter()
            .map(|cell| unquoted(cell).trim_start_matches('#').trim().to_lowercase().replace([' ', '-'], "_"))
            .collect();
        let find = |wanted: &[&str]| wanted.iter().find_map(|wanted| names.iter().position(|name| name == wanted));
        // A comment in a list may say "domain" too, but then the row has a real one beside it.
        let domain = find(&["domain"]).filter(|_| names.iter().all(|name| !name.contains('.')))?;
        Some(Self { domain, severity: find(&["severity"]), comment: find(&["public_comment", "comment", "reason"]) })
    }
}

fn unquoted(cell: &str) -> &str {
    cell.trim().trim_matches('"').trim()
}

/// The separator of the header, or else of the first row that has one.
fn separator(text: &str) -> u8 {
    let first_in = |line: &str| line.bytes().find(|byte| b",;\t|".contains(byte));
    let is_header = |line: &&str| {
        line.split([',', ';', '\t', '|'])
            .any(|cell| unquoted(cell).trim_start_matches('#').eq_ignore_ascii_case("domain"))
    };
    let mut rows = text.lines().filter(|line| !line.starts_with('#') && line.contains('.'));
    text.lines().find(is_header).and_then(first_in).or_else(|| rows.find_map(first_in)).unwrap_or(b',')
}

impl Reader {
    fn read_table(&mut self, text: &str) -> Result<(), Error> {
        let mut table = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(separator(text))
            .from_reader(text.as_bytes());
        let mut columns = Columns::MASTODON;
        for row in table.records() {
            let row = row?;
            // A row's position is that of the empty lines before it.
            let (line, byte) =
                row.position().map_or((0, 0), |position| (position.line() as usize, position.byte() as usize));
            let line = line + text.bytes().skip(byte).take_while(|byte| *byte == b'\n').count();
            let first = row.get(0).unwrap_or_default().trim();
            if let Some(header) = Columns::of_header(&row) {
                columns = header;
            } else if row.iter().any(holds_rows) {
                self.skip(
                    line,
                    first,
                    "a quotation mark is not closed, so this line and the rows after it read as one",
                );
            } else if !(row.iter().all(|cell| cell.trim().is_empty())
                || first.starts_with("sep=")
                || is_remark(first, &columns))
            {
                let cell = |index: Option<usize>| index.and_then(|index| row.get(index)).unwrap_or_default();
                match cell(Some(columns.domain))
                    .split_once(" #")
                    .or_else(|| cell(Some(columns.domain)).split_once("\t#"))
                {
                    Some((domain, remark)) => self.add(line, domain, "", remark),
                    None => self.add(line, cell(Some(columns.domain)), cell(columns.severity), cell(columns.comment)),
                }
            }
        }
        Ok(())
    }

    fn skip(&mut self, line: usize, text: &str, reason: impl Into<String>) {
        self.list.skipped.push(Skipped {
            line,
            text: text.chars().take(SHOWN_CHARACTERS).collect(),
            reason: reason.into(),
        });
    }

    fn add(&mut self, line: usize, name: &str, severity: &str, comment: &str) {
        let name = unquoted(name);
        let (domain, severity) = match read_domain(name).and_then(|domain| Ok((domain, read_severity(severity)?))) {
            Ok(read) => read,
            Err(reason) => return self.skip(line, name, reason),
        };
        let comment =
            comment.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_STARTS)).unwrap_or(comment.trim());
        let entry = Entry { line, domain: domain.clone(), severity, comment: comment.into() };
        let place = *self.places.entry(domain).or_insert(self.list.entries.len());
        match self.list.entries.get_mut(place) {
            None => self.list.entries.push(entry),
            Some(earlier) => {
                let loser = if severity > earlier.severity { std::mem::replace(earlier, entry).line } else { line };
                let reason = format!("it is also on line {}, which holds", earlier.line);
                self.skip(loser, name, reason);
            }
        }
    }
}

/// Whether a cell seems to have swallowed the rows after it, as one with an unclosed quotation mark does.
pub(crate) fn holds_rows(cell: &str) -> bool {
    cell.lines().skip(1).any(|line| line.contains(",suspend,") || line.contains(",silence,"))
}

fn is_remark(first_cell: &str, columns: &Columns) -> bool {
    columns.domain == 0 && (first_cell.starts_with('#') || first_cell.starts_with("//"))
}

fn read_domain(text: &str) -> Result<Domain, String> {
    let bare = text
        .strip_prefix("https://")
        .or_else(|| text.strip_prefix("http://"))
        .unwrap_or(text)
        .trim_end_matches(['/', '.']);
    let name = bare.strip_prefix("*.").or_else(|| bare.strip_prefix('.'));
    match name.unwrap_or(bare) {
        "" => Err("it has no domain".into()),
        starred if starred.contains('*') => Err("the domain is starred out".into()),
        // A title or a stray word must not block a whole top-level domain.
        word if !word.contains('.') && name.is_none() => Err("it is not a domain".into()),
        name => Domain::from_human(name).map_err(|error| error.to_string()),
    }
}

fn read_severity(text: &str) -> Result<Severity, String> {
    match unquoted(text).to_lowercase().as_str() {
        "" | "suspend" | "block" => Ok(Severity::Block),
        "silence" | "limit" => Ok(Severity::Limit),
        "noop" | "none" => Err("its severity is noop, which restricts nothing here".into()),
        other => Err(format!("the severity {:?} is unknown", other.chars().take(SHOWN_CHARACTERS).collect::<String>())),
    }
}
