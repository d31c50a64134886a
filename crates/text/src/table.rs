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

/// The rows of a [decoded](decode) file. The separator is the one that a first line `sep=;` names, or else the one that
/// splits the most rows.
pub fn rows(text: &str) -> impl Iterator<Item = Row> {
    let named = match text.lines().next().unwrap_or_default().trim_matches('"').as_bytes() {
        [b's', b'e', b'p', b'=', separator, ..] if separator.is_ascii() => Some(*separator),
        _ => None,
    };
    let rows_split =
        |separator: &u8| split(text, *separator).take(SAMPLED_ROWS).filter(|row| row.cells.len() > 1).count();
    let separator = named.or_else(|| SEPARATORS.into_iter().max_by_key(rows_split)).unwrap_or(b',');
    split(text, separator).skip(named.is_some().into())
}
