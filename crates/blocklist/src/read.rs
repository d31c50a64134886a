//! Turns the rows of a list, in any layout, into entries.

use std::collections::HashMap;

use versia_entity::Domain;

use crate::{Blocklist, Entry, Error, Skipped, fields::Row, formula, json, table};

const SHOWN_CHARACTERS: usize = 100;

/// Reads CSV with or without headers, a bare list of domains, or JSON as GoToSocial, Mastodon and RapidBlock serve it.
pub fn parse(bytes: &[u8]) -> Result<Blocklist, Error> {
    let mut skipped = Vec::new();
    let entries = parse_with(bytes, |line| skipped.push(line))?;
    Ok(Blocklist { entries, skipped })
}

/// As [`parse`], but hands over the skipped lines one by one, since a file that is no blocklist has millions.
pub fn parse_with(bytes: &[u8], mut on_skipped: impl FnMut(Skipped)) -> Result<Vec<Entry>, Error> {
    let text = versia_entity::text::decode(bytes)?;
    let mut reader = Reader { entries: Vec::new(), places: HashMap::new(), on_skipped: &mut on_skipped };
    if text.trim_start().starts_with(['[', '{']) {
        json::read(&text, &mut reader)?;
    } else {
        table::read(&text, &mut reader)?;
    }
    Ok(reader.entries)
}

pub(crate) struct Reader<'a> {
    entries: Vec<Entry>,
    places: HashMap<Domain, usize>,
    on_skipped: &'a mut dyn FnMut(Skipped),
}

impl Reader<'_> {
    pub fn skip(&mut self, line: usize, text: &str, reason: impl Into<String>) {
        (self.on_skipped)(Skipped { line, text: start_of(text), reason: reason.into() });
    }

    pub fn add(&mut self, line: usize, row: &Row) {
        let name = unquoted(&row.domain);
        let (domain, severity) = match read_domain(name).and_then(|domain| Ok((domain, row.severity()?))) {
            Ok(read) => read,
            Err(reason) => return self.skip(line, name, reason),
        };
        let comment = formula::unmark(&row.comment).unwrap_or(row.comment.trim()).into();
        let entry = Entry { line, domain: domain.clone(), severity, comment };
        let place = *self.places.entry(domain).or_insert(self.entries.len());
        let Some(earlier) = self.entries.get_mut(place) else { return self.entries.push(entry) };
        let loser = if severity > earlier.severity { std::mem::replace(earlier, entry).line } else { line };
        let reason = format!("it is also on line {}, which holds", earlier.line);
        self.skip(loser, name, reason);
    }
}

pub(crate) fn start_of(text: &str) -> String {
    text.chars().take(SHOWN_CHARACTERS).collect()
}

pub(crate) fn unquoted(cell: &str) -> &str {
    cell.trim().trim_matches('"').trim()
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
