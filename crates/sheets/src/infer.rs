//! A definition that fits the rows of a file.

use std::collections::BTreeSet;

use versia_entity::{Timestamp, json};
use versia_records::{BASE_FIELDS, FieldType, Format};

use crate::{
    FieldOutline, Kind, Options, Outline, Refusal,
    dates::{self, Order},
    header,
    numbers::{self, Decimal},
    outline::words,
    sheet::{Cell, Content, Sheet},
    values::boolean_word,
};

/// Text is an enum if it has at most so many values, and each is used so often on average.
const MAX_CHOICES: usize = 12;
const USES_PER_CHOICE: usize = 10;
const MAX_CHOICE_BYTES: usize = 40;
/// Each field that is searched, filtered or sorted by costs on every write.
const MOST_LISTED: usize = 4;
/// Leaves room for a prefix and a number.
const MAX_NAME_BYTES: usize = 50;

/// What the cells of a column have in common.
struct Survey<'a> {
    /// The kinds that all of them fit, the narrowest first.
    kinds: Vec<Kind>,
    filled: usize,
    /// Until there are too many, or one is no short phrase.
    choices: Option<BTreeSet<&'a str>>,
}

impl Default for Survey<'_> {
    fn default() -> Self {
        let kinds = Kind::ALL.iter().map(|(kind, _)| *kind).filter(|kind| *kind != Kind::TEXT).collect();
        Self { kinds, filled: 0, choices: Some(BTreeSet::new()) }
    }
}

impl<'a> Survey<'a> {
    fn observe(&mut self, cell: Cell<'a>) {
        self.filled += 1;
        if cell.content != Content::Broken {
            self.kinds.retain(|kind| fits(*kind, cell));
            self.choices = self
                .choices
                .take()
                .filter(|_| cell.text.len() <= MAX_CHOICE_BYTES && !cell.text.contains(['\n', ',', '\'']));
            self.choices.iter_mut().for_each(|choices| choices.extend([cell.text]));
            self.choices.take_if(|choices| choices.len() > MAX_CHOICES);
        }
    }

    fn into_field(self, name: &str, rows: usize) -> FieldOutline {
        let kind = self.kinds.first().filter(|_| self.filled > 0).copied().unwrap_or(Kind::TEXT);
        let mut outline = FieldOutline::new(name, kind);
        outline.field.optional = self.filled < rows || rows == 0;
        let is_enum = |choices: &BTreeSet<_>| {
            kind == Kind::TEXT && choices.len() > 1 && choices.len() * USES_PER_CHOICE <= self.filled
        };
        outline.field.allowed =
            self.choices.filter(is_enum).map(|choices| choices.into_iter().map(String::from).collect());
        outline
    }
}

fn fits(kind: Kind, Cell { text, content }: Cell<'_>) -> bool {
    match kind {
        Kind(FieldType::Integer | FieldType::Number, _) => {
            // Postcodes and telephone numbers are text, and so is what a number could not keep.
            let is_code = matches!(text.as_bytes(), [b'+', ..] | [b'0', b'0'..=b'9', ..]);
            let ways =
                if content == Content::Number { &[Decimal::Point][..] } else { &[Decimal::Point, Decimal::Comma] };
            let readings = Vec::from_iter(ways.iter().filter_map(|way| numbers::read(text, *way)));
            let is_kept = |number: &String| {
                number.len() <= 15 || (number.contains('.') && json::parse_exact(number.as_bytes()).is_ok())
            };
            let is_whole = || {
                readings.iter().all(|number| !number.contains(['.', 'e']))
                    && !text.ends_with(",00")
                    && !text.ends_with(".00")
            };
            !is_code && readings.iter().any(is_kept) && (kind.0 == FieldType::Number || is_whole())
        }
        Kind(FieldType::Boolean, _) => boolean_word(text).is_some(),
        Kind::DATE => {
            // `1.2.10` is more likely a version.
            let is_version = dates::is_dotted(text) && text.len() < 8;
            let is_date = |order| dates::read(text, order).is_some();
            Timestamp::parse(text).is_ok() || (!is_version && (is_date(Order::DayFirst) || is_date(Order::MonthFirst)))
        }
        Kind(_, Some(Format::Url)) => text.starts_with("http") && Format::Url.fits(text),
        Kind(_, Some(format)) => format.fits(text),
        Kind(FieldType::Array, _) => text.starts_with('[') && json::parse_exact(text.as_bytes()).is_ok(),
        Kind(FieldType::Object, _) => text.starts_with('{') && json::parse_exact(text.as_bytes()).is_ok(),
        _ => true,
    }
}

fn field_name(title: &str, column: usize, taken: &[FieldOutline]) -> String {
    let mut name = words(title).join("_");
    name.truncate(MAX_NAME_BYTES);
    let name = match name.trim_end_matches('_') {
        "" => format!("column_{}", column + 1),
        name if name.starts_with(|first: char| first.is_ascii_digit()) => format!("column_{name}"),
        name if BASE_FIELDS.contains(&name) => format!("source_{name}"),
        name => name.into(),
    };
    let candidates = std::iter::once(name.clone()).chain((2..).map(|number| format!("{name}_{number}")));
    candidates.into_iter().find(|name| taken.iter().all(|field| field.name != *name)).unwrap_or_default()
}

/// Infers a definition from a CSV or XLSX file. Each field has its column's header as its description.
pub fn infer(name: &str, file: &[u8], options: &Options) -> Result<Outline, Refusal> {
    let is_table = |sheet: &Sheet| sheet.top().filter(|(_, row)| row.filled().count() > 1).take(2).count();
    let sheet = Sheet::read(file, options, |sheet| is_table(sheet) + sheet.len().min(1))?;
    let place = header::given(&sheet, options)?.unwrap_or_else(|| header::guess(&sheet));
    let (header, rows) = (sheet.row(place), header::rows_below(&sheet, place, options)?);
    if header.cells().any(|cell| cell.text.contains(|letter: char| letter.is_control() && !letter.is_whitespace())) {
        return Err(Refusal::at("", "this is neither a CSV nor an XLSX file"));
    }
    let mut surveys = Vec::from_iter(header.cells().map(|_| Survey::default()));
    for row in &rows {
        for (column, cell) in sheet.row(*row).cells().enumerate().filter(|(_, cell)| !cell.text.is_empty()) {
            surveys.resize_with(surveys.len().max(column + 1), Survey::default);
            surveys[column].observe(cell);
        }
    }
    let mut outline = Outline::new(name);
    for (column, survey) in surveys.into_iter().enumerate() {
        let title = header::title(header, column);
        let is_unused = survey.filled == 0 && header::text_of(header, column).is_none();
        if is_unused || options.skips(&title) {
            continue;
        }
        let mut field = survey.into_field(&field_name(&title, column, &outline.fields), rows.len());
        field.field.description = title;
        outline.fields.push(field);
    }
    offer_in_lists(&mut outline.fields);
    Ok(outline)
}

fn offer_in_lists(fields: &mut [FieldOutline]) {
    let is_words = |field: &FieldOutline| field.kind() == Kind::TEXT && field.field.allowed.is_none();
    let is_ordered =
        |field: &FieldOutline| matches!(field.kind(), Kind::DATE | Kind(FieldType::Integer | FieldType::Number, _));
    let is_choice = |field: &FieldOutline| field.field.allowed.is_some() || field.field.kind == FieldType::Boolean;
    fields.iter_mut().filter(|field| is_words(field)).take(MOST_LISTED).for_each(|field| field.searched = true);
    fields.iter_mut().filter(|field| is_words(field)).take(1).for_each(|field| field.sorted = true);
    fields.iter_mut().filter(|field| is_ordered(field)).take(MOST_LISTED - 1).for_each(|field| field.sorted = true);
    for field in fields.iter_mut().filter(|field| is_ordered(field) || is_choice(field)).take(MOST_LISTED) {
        field.operators = field.kind().operators(field.field.allowed.is_some());
    }
}
