//! Finding a sheet's header, and the rows that belong to it.

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use crate::{
    MAX_ROWS, Options, Refusal,
    dates::{self, Order},
    numbers::{self, Decimal},
    sheet::{Cell, Content, Row, Sheet},
};

const MAX_TITLE_CHARACTERS: usize = 200;
const TOTALS: [&str; 9] =
    ["total", "totals", "grandtotal", "sum", "summe", "gesamt", "gesamtsumme", "totale", "totaal"];

/// The letters and digits of a text, in lower case and without accents.
pub(crate) fn fold(text: &str) -> String {
    let letters = text.nfkd().filter(|letter| letter.is_alphanumeric() && !is_combining_mark(*letter));
    letters.flat_map(char::to_lowercase).collect::<String>().replace('ß', "ss")
}

fn is_number(cell: Cell<'_>) -> bool {
    [Decimal::Point, Decimal::Comma].iter().any(|decimal| numbers::read(cell.text, *decimal).is_some())
}

/// A column's header, unless that is empty or has no value.
pub(crate) fn text_of(header: Row<'_>, column: usize) -> Option<&str> {
    header
        .cells()
        .nth(column)
        .filter(|cell| !cell.text.is_empty() && cell.content != Content::Broken)
        .map(|cell| cell.text)
}

/// What a column is called: its header, with its letters in a spreadsheet if that is missing or an earlier column's too.
pub(crate) fn title(header: Row<'_>, column: usize) -> String {
    let letter = |place: usize| char::from(b'A' + (place % 26) as u8);
    let letters = String::from_iter((column / 26).checked_sub(1).into_iter().chain([column]).map(letter));
    let cut = |text: &str| String::from_iter(text.chars().take(MAX_TITLE_CHARACTERS));
    let is_repeat =
        |text: &str| header.cells().take(column).any(|earlier| cut(earlier.text).to_lowercase() == text.to_lowercase());
    match text_of(header, column).map(cut) {
        Some(text) if is_repeat(&text) => format!("{text} in column {letters}"),
        Some(text) => text,
        None => format!("Column {letters}"),
    }
}

/// The place of the row that `header_row` names, if it is given.
pub(crate) fn given(sheet: &Sheet, options: &Options) -> Result<Option<usize>, Refusal> {
    let place = |number| (0..sheet.len()).find(|place| sheet.row(*place).number == number);
    options
        .header_row
        .map(|number| place(number).ok_or_else(|| Refusal::at("/header_row", "that row is empty")))
        .transpose()
}

/// Without a definition: the first row of words that is about as wide as most rows are. A title is narrower.
pub(crate) fn guess(sheet: &Sheet) -> usize {
    let mut widths = Vec::from_iter(sheet.top().map(|(_, row)| row.cells().count()).filter(|width| *width > 1));
    widths.sort_unstable();
    let usual = widths.get(widths.len() / 2).copied().unwrap_or(1);
    let is_wide = |row: Row<'_>| row.cells().count() >= usual && 2 * row.filled().count() > usual;
    let is_wordy =
        |row: Row<'_>| row.filled().all(|cell| !is_number(cell) && dates::read(cell.text, Order::DayFirst).is_none());
    let wide = || sheet.top().filter(|(_, row)| is_wide(*row));
    // A row of words further down is data.
    wide().take(2).find(|(_, row)| is_wordy(*row)).or_else(|| wide().next()).map_or(0, |(place, _)| place)
}

/// The places of the rows below the header, less ruled lines and repeats of the header.
pub(crate) fn rows_below(sheet: &Sheet, header: usize, options: &Options) -> Result<Vec<usize>, Refusal> {
    let is_rule =
        |row: Row<'_>| row.filled().all(|it| it.text.len() > 2 && it.text.trim_matches(['-', '=', '_']).is_empty());
    let texts = |place| sheet.row(place).cells().map(|cell| cell.text);
    let is_repeat = |place| texts(place).eq(texts(header)) && texts(header).nth(1).is_some();
    let places =
        Vec::from_iter((header + 1..sheet.len()).filter(|place| !is_rule(sheet.row(*place)) && !is_repeat(*place)));
    if places.len() > MAX_ROWS {
        return Err(Refusal::too_many_rows());
    }
    if let [.., before, last] = places[..]
        && options.last_row.is_none()
        && is_total(sheet.row(last))
    {
        let [before, last] = [before, last].map(|place| sheet.row(place).number);
        let advice = format!("leave it out with last_row={before}, or keep it with last_row={last}");
        return Err(Refusal::at(format!("/{last}"), format!("looks like a total; {advice}")));
    }
    Ok(places)
}

fn is_total(row: Row<'_>) -> bool {
    row.filled().next().is_some_and(|first| TOTALS.contains(&&*fold(first.text))) && row.filled().skip(1).all(is_number)
}
