//! CSV files, whatever their encoding and separator.

use std::io::Read;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};
use versia_text::table;

use crate::{
    Options, Refusal,
    sheet::{Cell, Content, MAX_COLUMNS, Sheet},
};

/// Follows the text. It is a row of its own unless a quote was left open, which the reader does not report.
const END: &[u8] = b"\n\xff";
/// Enough of a file to tell its separator or its encoding by.
const SAMPLE_BYTES: usize = 1 << 20;

/// Those inside quotes count too, so it is as many as the largest record has bytes.
const MAX_SEPARATORS_IN_LINE: usize = 1 << 20;

pub(crate) fn read(file: &[u8], options: &Options) -> Result<Sheet, Refusal> {
    let text = decode(file, options.encoding)?;
    let named = table::named_separator(&text);
    // A spreadsheet program hides the line that names the separator.
    let text = if named.is_some() { text.split_once('\n').unwrap_or_default().1 } else { &text };
    let sample = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    let separator = options.separator.or(named).unwrap_or_else(|| table::likely_separator(sample));
    let tightened = without_spaces_before_quotes(text, separator.into());
    split(tightened.as_deref().unwrap_or(text).as_bytes(), separator, options.last_row)
}

fn decode(file: &[u8], encoding: Option<&'static Encoding>) -> Result<String, Refusal> {
    let read_as = |encoding: &'static Encoding| match encoding.decode(file) {
        (text, _, false) => Ok(text.replace("\r\n", "\n").replace('\r', "\n")),
        (_, encoding, true) => Err(Refusal::at("/encoding", format!("the file is not valid {}", encoding.name()))),
    };
    if let Some(encoding) = encoding {
        return read_as(encoding);
    }
    let error = match versia_entity::text::decode(file) {
        Ok(text) => return Ok(text),
        Err(error) => error,
    };
    let (valid, invalid) = file.utf8_chunks().fold((0, 0), |(valid, invalid), chunk| {
        (valid + chunk.valid().chars().filter(|letter| !letter.is_ascii()).count(), invalid + chunk.invalid().len())
    });
    // Read in an old encoding, a damaged Unicode file would have all its accents garbled.
    if valid >= invalid || Encoding::for_bom(file).is_some() {
        return Err(Refusal::at("/encoding", error.to_string()));
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let telling = &file[Encoding::ascii_valid_up_to(file).saturating_sub(100)..];
    detector.feed(&telling[..telling.len().min(SAMPLE_BYTES)], false);
    // The hint of a western country keeps a few accents from being taken for another script.
    match detector.guess(Some(b"fr"), Utf8Detection::Deny) {
        guess if guess == WINDOWS_1252 => read_as(guess),
        guess => {
            let name = guess.name().to_lowercase();
            let advice = format!("say so with encoding={name}, or else encoding=windows-1252");
            Err(Refusal::at("/encoding", format!("the file is not in Unicode, and seems to be in {name}; {advice}")))
        }
    }
}

/// In a file that has a space after each separator, the reader would take a quote for part of the text.
fn without_spaces_before_quotes(text: &str, separator: char) -> Option<String> {
    let first = text.lines().find(|line| line.contains(separator))?;
    if !first.contains(&format!("{separator} ")) || !text.contains(&format!("{separator} \"")) {
        return None;
    }
    let mut tight = String::with_capacity(text.len());
    for (place, part) in text.split_inclusive('"').enumerate() {
        match part.strip_suffix('"').map(|before| before.trim_end_matches(' ')) {
            Some(before) if place % 2 == 0 && before.ends_with(separator) => tight.extend([before, "\""]),
            _ => tight.push_str(part),
        }
    }
    Some(tight)
}

fn split(text: &[u8], separator: u8, last_row: Option<usize>) -> Result<Sheet, Refusal> {
    // The reader keeps eight bytes for each cell of a row, so one line of separators could take gigabytes.
    let cells = |line: &[u8]| line.iter().filter(|byte| **byte == separator).count();
    if text.split(|byte| *byte == b'\n').any(|line| cells(line) > MAX_SEPARATORS_IN_LINE) {
        return Err(Refusal::at("", format!("a row has more than {MAX_COLUMNS} columns")));
    }
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.chain(END));
    let (mut sheet, mut record, mut row) = (Sheet::default(), csv::ByteRecord::new(), 0);
    while reader.read_byte_record(&mut record).map_err(|error| Refusal::at("", error.to_string()))? {
        // The reader passes over empty lines, which are rows in a spreadsheet.
        let start = record.position().map_or(0, |position| position.byte() as usize);
        row += 1 + text.get(start..).unwrap_or_default().iter().take_while(|byte| **byte == b'\n').count();
        if record.as_slice() == &END[1..] || last_row.is_some_and(|last| row > last) {
            break;
        }
        for (column, cell) in record.iter().enumerate() {
            let unclosed = |_| Refusal::at(format!("/{row}"), "has a quotation mark that is never closed");
            sheet.push(row, column, Cell { text: str::from_utf8(cell).map_err(unclosed)?, content: Content::Text })?;
        }
    }
    Ok(sheet)
}
