//! CSV files as people save them: in any usual encoding, and with any usual separator.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

/// Of two that fit a file equally well, the later is taken.
const SEPARATORS: [u8; 4] = [b'|', b',', b';', b'\t'];
const SAMPLED_ROWS: usize = 50;

/// A row that has something in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    /// The line that it starts on, counted from 1.
    pub line: usize,
    /// Without the white space around them.
    pub cells: Vec<String>,
}

/// The text of a file, with LF for every line end. What is not Unicode is read in the encoding that it most likely has.
pub fn decode(bytes: &[u8]) -> String {
    versia_entity::text::decode(bytes).unwrap_or_else(|_| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        detector.guess(None, Utf8Detection::Deny).decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
    })
}

fn split(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes());
    // Text in memory has no faults that this reader knows.
    let rows = reader.into_records().map_while(Result::ok).map(|record| {
        // A record's position is that of the empty lines before it.
        let (line, byte) = record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        let line = line + text.as_bytes().iter().skip(byte).take_while(|byte| **byte == b'\n').count();
        Row { line, cells: record.iter().map(|cell| cell.trim().into()).collect() }
    });
    rows.filter(|row| row.cells.iter().any(|cell| !cell.is_empty()))
}

/// The separator that a first line such as `sep=;` names.
pub fn named_separator(text: &str) -> Option<u8> {
    match text.lines().next().unwrap_or_default().trim_matches('"').as_bytes() {
        [b's', b'e', b'p', b'=', separator, ..] if separator.is_ascii() => Some(*separator),
        _ => None,
    }
}

/// The separator that splits the most rows one after another. Decimal commas split rows too, but not their header.
pub fn likely_separator(text: &str) -> u8 {
    let fit = |separator: &u8| {
        let widths = Vec::from_iter(split(text, *separator).take(SAMPLED_ROWS).map(|row| row.cells.len()));
        widths.split(|width| *width < 2).map(|run| (run.len(), run.first().copied())).max()
    };
    SEPARATORS.into_iter().filter(|it| fit(it) > Some((0, None))).max_by_key(fit).unwrap_or(b',')
}

/// The rows of a [decoded](decode) file.
pub fn rows(text: &str) -> impl Iterator<Item = Row> {
    let named = named_separator(text);
    split(text, named.unwrap_or_else(|| likely_separator(text))).skip(named.is_some().into())
}
