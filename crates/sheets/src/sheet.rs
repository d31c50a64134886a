//! The cells of a file, in about as much memory as its text takes.

use versia_entity::{Fault, Faults};

use crate::{Options, delimited, workbook};

/// The largest file. An XLSX file is counted unpacked.
pub const MAX_FILE_BYTES: usize = 64 << 20;
/// The most rows below the header.
pub const MAX_ROWS: usize = 200_000;
/// The header is among this many rows that have something in them.
pub(crate) const HEADER_WITHIN: usize = 50;
pub(crate) const MAX_COLUMNS: usize = 512;
/// A workbook keeps a repeated text once, so its cells can hold far more than its file does.
const MAX_CELL_BYTES: usize = 2 * MAX_FILE_BYTES;

/// Why a file is not taken.
#[derive(Debug)]
pub enum Refusal {
    /// It is past a limit.
    TooLarge(String),
    /// The pointers are `/ROW/FIELD`, `/ROW`, an option's name, or empty for the whole file.
    Invalid(Faults),
}

impl Refusal {
    pub(crate) fn at(pointer: impl Into<String>, detail: impl Into<String>) -> Self {
        Self::Invalid(Faults::one(pointer, detail))
    }

    pub(crate) fn too_many_rows() -> Self {
        Self::TooLarge(format!("a file may have at most {MAX_ROWS} rows; split it"))
    }

    pub(crate) fn too_many_bytes() -> Self {
        Self::TooLarge(format!("a file may have at most {} MiB, counted unpacked; split it", MAX_FILE_BYTES >> 20))
    }

    pub(crate) fn unless_none(faults: Vec<Fault>) -> Result<(), Self> {
        if faults.is_empty() { Ok(()) } else { Err(Self::Invalid(faults.into())) }
    }
}

impl From<Faults> for Refusal {
    fn from(faults: Faults) -> Self {
        Self::Invalid(faults)
    }
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::TooLarge(detail) => f.write_str(detail),
            Self::Invalid(faults) => faults.fmt(f),
        }
    }
}

impl std::error::Error for Refusal {}

/// What a workbook says that a cell is. Each is a byte that UTF-8 never has, and ends the cell's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Content {
    #[default]
    Text = 0xf8,
    /// Written as in JSON, whatever its column's other numbers look like.
    Number,
    /// The text says why it has no value.
    Broken,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Cell<'a> {
    /// Without the white space around it.
    pub text: &'a str,
    pub content: Content,
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    /// As a spreadsheet program shows it.
    pub number: usize,
    bytes: &'a [u8],
}

impl<'a> Row<'a> {
    /// Up to the last one that is filled.
    pub fn cells(self) -> impl Iterator<Item = Cell<'a>> {
        self.bytes.split_inclusive(|byte| *byte >= Content::Text as u8).filter_map(|cell| {
            let (end, text) = cell.split_last()?;
            let content = [Content::Number, Content::Broken].into_iter().find(|it| *it as u8 == *end);
            Some(Cell { text: str::from_utf8(text).ok()?, content: content.unwrap_or_default() })
        })
    }

    pub fn filled(self) -> impl Iterator<Item = Cell<'a>> {
        self.cells().filter(|cell| !cell.text.is_empty())
    }

    pub fn size(self) -> usize {
        self.bytes.len()
    }
}

/// The rows that have something in them.
#[derive(Default)]
pub(crate) struct Sheet {
    bytes: Vec<u8>,
    /// Each row's number, and where it starts.
    rows: Vec<(usize, usize)>,
    /// The cells that the last row has so far.
    width: usize,
}

impl Sheet {
    /// Of a workbook's sheets, it takes the one for whose first rows `fit` is highest.
    pub fn read(file: &[u8], options: &Options, fit: impl Fn(&Self) -> usize) -> Result<Self, Refusal> {
        let sheet = match file {
            _ if file.len() > MAX_FILE_BYTES => Err(Refusal::too_many_bytes()),
            [b'P', b'K', 3, 4, ..] => workbook::read(file, options, fit),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                Err(Refusal::at("", "this is an old Excel file, or one with a password; save it as XLSX or CSV"))
            }
            _ => delimited::read(file, options),
        }?;
        if sheet.len() == 0 { Err(Refusal::at("", "the file is empty")) } else { Ok(sheet) }
    }

    /// Cells come in order. `column` counts from 0.
    pub fn push(&mut self, row: usize, column: usize, Cell { text, content }: Cell<'_>) -> Result<(), Refusal> {
        let text = text.trim();
        if text.is_empty() {
            return Ok(());
        }
        if self.rows.last().is_none_or(|(last, _)| *last < row) {
            self.rows.push((row, self.bytes.len()));
            self.width = 0;
        }
        if column < self.width || self.rows.last().is_some_and(|(last, _)| *last != row) {
            return Err(Refusal::at(format!("/{row}"), "the file is damaged: its cells are out of order"));
        } else if column >= MAX_COLUMNS {
            return Err(Refusal::at(format!("/{row}"), format!("has more than {MAX_COLUMNS} columns")));
        } else if self.rows.len() > MAX_ROWS + HEADER_WITHIN {
            return Err(Refusal::too_many_rows());
        } else if self.bytes.len() + text.len() > MAX_CELL_BYTES {
            return Err(Refusal::too_many_bytes());
        }
        self.bytes.extend(std::iter::repeat_n(Content::Text as u8, column - self.width));
        self.bytes.extend(text.as_bytes());
        self.bytes.push(content as u8);
        self.width = column + 1;
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, place: usize) -> Row<'_> {
        let (number, start) = self.rows[place];
        let end = self.rows.get(place + 1).map_or(self.bytes.len(), |(_, next)| *next);
        Row { number, bytes: &self.bytes[start..end] }
    }

    /// The rows that may be the header, each with its place.
    pub fn top(&self) -> impl DoubleEndedIterator<Item = (usize, Row<'_>)> {
        (0..self.len().min(HEADER_WITHIN)).map(|place| (place, self.row(place)))
    }
}
