//! A sheet whose columns are tied to the fields of a definition.

use std::{collections::HashMap, ops::Range};

use serde_json::Value;
use versia_entity::{Fault, Timestamp, json::pointer_token};
use versia_records::{BASE_FIELDS, Definition, FieldType, Format, Record};

use crate::{
    Options, Refusal,
    export::guarded,
    header::{self, fold},
    numbers::{self, Decimal},
    sheet::{Cell, Row, Sheet},
    values::Style,
};

enum Column {
    Field(String, Box<Style>),
    Id,
    Version,
    /// One that is left out, or another base field, which the node sets.
    Ignored,
}

/// The fields that a header can stand for. A description counts, since that is where an inferred field keeps its header.
struct Names<'a> {
    /// `None` where two fields differ only in their underscores.
    by_name: HashMap<String, Option<&'a str>>,
    by_description: HashMap<String, Vec<&'a str>>,
    definition: &'a Definition,
}

impl<'a> Names<'a> {
    fn of(definition: &'a Definition) -> Self {
        let names = BASE_FIELDS.into_iter().chain(definition.own_fields().map(|(name, _)| name));
        let mut by_name = HashMap::new();
        for name in names {
            by_name.entry(fold(name)).and_modify(|it| *it = None).or_insert(Some(name));
        }
        let mut by_description = HashMap::<_, Vec<_>>::new();
        for (name, field) in definition.own_fields().filter(|(_, field)| !field.description.is_empty()) {
            by_description.entry(field.description.to_lowercase()).or_default().push(name);
        }
        Self { by_name, by_description, definition }
    }

    /// With `by_name`, descriptions do not count. An export has both `id` and the field that was inferred from `ID`.
    fn field(&self, title: &str, by_name: bool) -> Option<&'a str> {
        let exact = self.definition.fields.get_key_value(title).map(|(name, _)| name.as_str());
        let described = match self.by_description.get(&title.to_lowercase()).map(Vec::as_slice) {
            Some([only]) if !by_name => Some(*only),
            _ => None,
        };
        let named = exact.or_else(|| self.by_name.get(&fold(title)).copied().flatten());
        match exact.filter(|name| !BASE_FIELDS.contains(name)) {
            Some(own) => Some(own),
            None => described.or(named),
        }
    }

    fn matches(&self, row: Row<'_>) -> usize {
        row.filled().filter(|cell| cell.text.len() < 1000 && self.field(cell.text, false).is_some()).count()
    }
}

/// The rows of a file, as records of one definition.
pub struct Table {
    sheet: Sheet,
    header: usize,
    columns: Vec<Column>,
    rows: Vec<usize>,
}

impl Table {
    /// Reads a CSV or XLSX file, and checks its header. The rows are checked one by one, as [`Entry`]s.
    pub fn read(file: &[u8], definition: &Definition, options: &Options) -> Result<Self, Refusal> {
        let names = Names::of(definition);
        let fit = |sheet: &Sheet| sheet.top().map(|(_, row)| names.matches(row)).max().unwrap_or(0);
        let sheet = Sheet::read(file, options, fit)?;
        let best =
            sheet.top().rev().max_by_key(|(_, row)| names.matches(*row)).filter(|(_, row)| names.matches(*row) > 0);
        let header = header::given(&sheet, options)?.or(best.map(|(place, _)| place)).ok_or_else(|| {
            let fields = Vec::from_iter(definition.own_fields().map(|(name, _)| name).take(20)).join(", ");
            Refusal::at("", format!("no row at the top is a header that names fields of {}: {fields}", definition.name))
        })?;
        let rows = header::rows_below(&sheet, header, options)?;
        let mut table = Self { sheet, header, columns: Vec::new(), rows };
        table.tie_columns(&names, options)?;
        for place in &table.rows {
            for (column, cell) in table.columns.iter_mut().zip(table.sheet.row(*place).cells()) {
                if let Column::Field(_, style) = column {
                    style.observe(cell);
                }
            }
        }
        Ok(table)
    }

    fn tie_columns(&mut self, names: &Names<'_>, options: &Options) -> Result<(), Refusal> {
        let (header, definition) = (self.sheet.row(self.header), names.definition);
        // For each column, the first row that fills it.
        let mut first_filled = vec![None; header.cells().count()];
        for row in self.rows.iter().map(|place| self.sheet.row(*place)) {
            for (column, _) in row.cells().enumerate().filter(|(_, cell)| !cell.text.is_empty()) {
                first_filled.resize(first_filled.len().max(column + 1), None);
                first_filled[column].get_or_insert(row.number);
            }
        }
        let titles = Vec::from_iter((0..first_filled.len()).map(|column| header::title(header, column)));
        let has = |name: &str| titles.iter().any(|title| title == name);
        let goes_by_name = |title: &str| names.field(title, false).is_some_and(|name| name != title && has(name));
        let has_ids = titles.iter().any(|title| names.field(title, goes_by_name(title)) == Some("id"));
        let (mut faults, mut taken) = (Vec::new(), Vec::new());
        for (column, (title, first_filled)) in titles.iter().zip(first_filled).enumerate() {
            let is_skipped = options.skips(title);
            let name = names.field(title, goes_by_name(title)).filter(|_| !is_skipped);
            // Outside an export, a column `Version` is the user's own data, and must not be dropped in silence.
            let name = name.filter(|name| !BASE_FIELDS.contains(name) || name == title || has_ids);
            let mut refuse = |row: usize, detail: String| {
                faults.push(Fault { pointer: format!("/{row}/{}", pointer_token(title)), detail });
            };
            match (name, first_filled) {
                (Some(name), _) if taken.contains(&name) => {
                    refuse(header.number, format!("is a second column for {name}"))
                }
                (None, Some(row)) if !is_skipped && header::text_of(header, column).is_none() => {
                    let advice = format!("put quotes around a text that has the separator in it, or say skip={title}");
                    refuse(row, format!("has no header; {advice}"));
                }
                (None, Some(_)) if !is_skipped => {
                    refuse(
                        header.number,
                        format!("is no field of {}; rename it, or leave it out with skip={title}", definition.name),
                    );
                }
                _ => {}
            }
            taken.extend(name);
            self.columns.push(match name {
                Some("id") => Column::Id,
                Some("version") => Column::Version,
                Some(name) if !BASE_FIELDS.contains(&name) => {
                    Column::Field(name.into(), Style::new(&definition.fields[name], options).into())
                }
                _ => Column::Ignored,
            });
        }
        if self.entries(0..self.len()).any(|entry| entry.id().is_none()) {
            let lacking =
                definition.own_fields().filter(|(name, it)| !it.optional && !it.nullable && !taken.contains(name));
            faults.extend(lacking.map(|(name, _)| Fault {
                pointer: format!("/{}/{name}", header.number),
                detail: "is required, and the header has no column for it".into(),
            }));
        }
        Refusal::unless_none(faults)
    }

    /// The number of rows below the header.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether the file has only a header.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The fields that the file has columns for, in its order.
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().filter_map(|column| if let Column::Field(name, _) = column { Some(&**name) } else { None })
    }

    /// Some of the rows, by their places among all.
    pub fn entries(&self, places: Range<usize>) -> impl Iterator<Item = Entry<'_>> {
        self.rows[places].iter().map(|place| Entry { columns: &self.columns, row: self.sheet.row(*place) })
    }
}

/// One row: a new record, or changes to the one whose `id` it has.
pub struct Entry<'a> {
    columns: &'a [Column],
    row: Row<'a>,
}

impl<'a> Entry<'a> {
    /// As a spreadsheet program shows it.
    pub fn number(&self) -> usize {
        self.row.number
    }

    /// The bytes of its cells.
    pub fn size(&self) -> usize {
        self.row.size()
    }

    fn cells(&self) -> impl Iterator<Item = (&'a Column, Cell<'a>)> {
        self.columns.iter().zip(self.row.cells().chain(std::iter::repeat(Cell::default())))
    }

    fn text_in(&self, is_wanted: fn(&Column) -> bool) -> Option<&'a str> {
        let place = self.columns.iter().position(is_wanted)?;
        self.row.cells().nth(place).map(|cell| cell.text).filter(|text| !text.is_empty())
    }

    /// The record that it changes.
    pub fn id(&self) -> Option<&'a str> {
        self.text_in(|column| matches!(column, Column::Id))
    }

    /// The version that its changes are based on.
    pub fn version(&self) -> Option<i64> {
        let text = self.text_in(|column| matches!(column, Column::Version))?;
        [Decimal::Point, Decimal::Comma].into_iter().find_map(|decimal| numbers::read(text, decimal)?.parse().ok())
    }

    /// Puts the row into a record, and returns whether that changed it. The faults point to `/ROW/FIELD`.
    ///
    /// A cell that says what the record has already leaves it exactly as it is.
    pub fn apply(&self, definition: &Definition, record: &mut Record) -> Result<bool, Vec<Fault>> {
        let (is_new, mut changes, mut faults, mut is_changed) = (self.id().is_none(), Record::new(), Vec::new(), false);
        for (column, cell) in self.cells() {
            let Column::Field(name, style) = column else { continue };
            let (field, stored) = (style.field(), record.get(name));
            let value = match cell.text {
                _ if !is_new && is_exported_as(stored, cell.text) => continue,
                "" if field.optional && (is_new || !field.nullable) => {
                    is_changed |= record.remove(name).is_some();
                    continue;
                }
                "" if field.nullable => Ok(Value::Null),
                "" => Err("is required".into()),
                _ => style.read(cell),
            };
            match value {
                Ok(value) if stored.is_some_and(|stored| is_same(field.kind, field.format, stored, &value)) => {}
                Ok(value) => drop(changes.insert(name.clone(), value)),
                Err(detail) => faults.push(Fault { pointer: format!("/{name}"), detail }),
            }
        }
        faults.extend(definition.check_change(&changes).err().into_iter().flat_map(|faults| faults.into_vec()));
        if !faults.is_empty() {
            let in_row = |fault: Fault| Fault { pointer: format!("/{}{}", self.number(), fault.pointer), ..fault };
            return Err(faults.into_iter().map(in_row).collect());
        }
        is_changed |= !changes.is_empty();
        record.append(&mut changes);
        for (name, _) in definition.own_fields().filter(|(_, field)| is_new && field.nullable && !field.optional) {
            record.entry(name).or_insert(Value::Null);
        }
        Ok(is_changed || is_new)
    }
}

/// Reading a file drops white space around a cell, and makes its line ends alike.
fn is_exported_as(stored: Option<&Value>, cell: &str) -> bool {
    let lines = |text: &str| text.trim().replace("\r\n", "\n").replace('\r', "\n");
    match stored {
        None | Some(Value::Null) => cell.is_empty(),
        Some(Value::String(text)) => lines(&guarded(text)) == lines(cell) || lines(text) == lines(cell),
        Some(other) => other.to_string().as_str() == cell,
    }
}

fn is_same(kind: FieldType, format: Option<Format>, stored: &Value, given: &Value) -> bool {
    let instant = |value: &Value| Some(Timestamp::parse(value.as_str()?).ok()?.millis());
    match (kind, format) {
        (FieldType::Integer | FieldType::Number, _) if stored.is_f64() => stored.as_f64() == given.as_f64(),
        (_, Some(Format::DateTime)) => instant(stored) == instant(given),
        _ => stored == given,
    }
}
