//! XLSX files. A formula is never run: its cell has the result that was saved with it.

use std::{
    io::{self, Cursor, Read},
    panic::{AssertUnwindSafe, catch_unwind},
};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use crate::{
    MAX_FILE_BYTES, Options, Refusal,
    sheet::{Cell, Content, HEADER_WITHIN, Sheet},
};

const MAX_PARTS: usize = 10_000;
/// With more sheets than this, the one to read must be named.
const MAX_SHEETS_COMPARED: usize = 32;
/// The day after the year 9999, as a workbook counts days.
const END_OF_DAYS: f64 = 2_958_466.0;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

fn damaged(error: impl std::fmt::Display) -> Refusal {
    Refusal::at("", format!("the file cannot be read as XLSX ({error}); save it again, as XLSX or CSV"))
}

pub(crate) fn read(file: &[u8], options: &Options, fit: impl Fn(&Sheet) -> usize) -> Result<Sheet, Refusal> {
    check_unpacked_size(file)?;
    let read = || {
        let mut workbook = Xlsx::new(Cursor::new(file)).map_err(damaged)?;
        let name = choose_sheet(&mut workbook, options, fit)?;
        cells(&mut workbook, &name, options.last_row, usize::MAX)
    };
    // The library does arithmetic on numbers that the file gives.
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged("it is damaged")))
}

/// It unpacks each part, since the sizes that an archive states may be false.
fn check_unpacked_size(file: &[u8]) -> Result<(), Refusal> {
    let mut archive = zip::ZipArchive::new(Cursor::new(file)).map_err(damaged)?;
    if archive.len() > MAX_PARTS || archive.decompressed_size().is_some_and(|size| size > MAX_FILE_BYTES as u128) {
        return Err(Refusal::too_many_bytes());
    }
    let mut room = MAX_FILE_BYTES as u64;
    for place in 0..archive.len() {
        let mut part = archive.by_index(place).map_err(damaged)?.take(room + 1);
        let size = io::copy(&mut part, &mut io::sink()).map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(Refusal::too_many_bytes)?;
    }
    Ok(())
}

fn choose_sheet(
    workbook: &mut Workbook<'_>,
    options: &Options,
    fit: impl Fn(&Sheet) -> usize,
) -> Result<String, Refusal> {
    let all = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let refuse = |cause: &str, names: &[String]| {
        let names = names[..names.len().min(MAX_SHEETS_COMPARED)].join(", ");
        Refusal::at("/sheet", format!("{cause}; say which to read with sheet=NAME: {names}"))
    };
    if let Some(wanted) = &options.sheet {
        let names = Vec::from_iter(all.map(|sheet| sheet.name.clone()));
        let found = names.iter().find(|name| name.trim().to_lowercase() == wanted.trim().to_lowercase());
        return found.cloned().ok_or_else(|| refuse("the workbook has no such sheet", &names));
    }
    let mut names = Vec::from_iter(all.filter(|it| it.visible == SheetVisible::Visible).map(|it| it.name.clone()));
    if (2..=MAX_SHEETS_COMPARED).contains(&names.len()) {
        let fit_of = |name: &String| cells(workbook, name, None, HEADER_WITHIN).map_or(0, |top| fit(&top));
        let fits = Vec::from_iter(names.iter().map(fit_of));
        let best = fits.iter().max();
        names = names.into_iter().zip(&fits).filter(|(_, fit)| Some(*fit) == best).map(|(name, _)| name).collect();
    }
    match &names[..] {
        [] => Err(Refusal::at("", "the workbook has no sheet with cells")),
        [only] => Ok(only.clone()),
        _ => Err(refuse("several sheets fit equally well", &names)),
    }
}

fn cells(workbook: &mut Workbook<'_>, name: &str, last_row: Option<usize>, most_rows: usize) -> Result<Sheet, Refusal> {
    let (mut reader, mut sheet) = (workbook.worksheet_cells_reader(name).map_err(damaged)?, Sheet::default());
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
        let (row, column) = (cell.pos.0 as usize + 1, cell.pos.1 as usize);
        if last_row.is_some_and(|last| row > last) || sheet.len() > most_rows {
            break;
        }
        let (text, content) = match cell.value {
            DataRef::Empty if cell.formula.is_some() => {
                ("has a formula without a saved result; open the file and save it again".into(), Content::Broken)
            }
            DataRef::Empty => continue,
            DataRef::SharedString(text) => (text.into(), Content::Text),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => (text, Content::Text),
            DataRef::Bool(flag) => (flag.to_string(), Content::Text),
            DataRef::Int(number) => (number.to_string(), Content::Number),
            DataRef::Float(number) => (as_shown(number), Content::Number),
            DataRef::DateTime(time) => time_text(&time),
            DataRef::Error(error) => (format!("has the error {error}"), Content::Broken),
        };
        sheet.push(row, column, Cell { text: &text, content })?;
    }
    Ok(sheet)
}

/// Spreadsheet programs show 15 digits, so 0.1 + 0.2 is 0.3 there.
fn as_shown(number: f64) -> String {
    if number.fract() == 0.0 { number } else { format!("{number:.14e}").parse().unwrap_or(number) }.to_string()
}

fn time_text(time: &ExcelDateTime) -> (String, Content) {
    let days = time.as_f64();
    if !(0.0..END_OF_DAYS).contains(&days) {
        return ("has a date that does not exist".into(), Content::Broken);
    }
    if time.is_duration() || days < 1.0 {
        let seconds = (days * 86_400.0).round() as u64;
        return (format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60), Content::Text);
    }
    let (year, month, day, hour, minute, second, millisecond) = time.to_ymd_hms_milli();
    let clock = match (hour, minute, second, millisecond) {
        (0, 0, 0, 0) => String::new(),
        (.., 0) => format!(" {hour:02}:{minute:02}:{second:02}"),
        _ => format!(" {hour:02}:{minute:02}:{second:02}.{millisecond:03}"),
    };
    (format!("{year:04}-{month:02}-{day:02}{clock}"), Content::Text)
}
