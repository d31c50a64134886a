//! Reading a cell as the value of a field, in the way that its whole column is written.

use std::collections::HashMap;

use chrono::FixedOffset;
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;
use versia_entity::{Timestamp, json};
use versia_records::{Field, FieldType, Format};

use crate::{
    Options,
    dates::{self, Order},
    export::unguarded,
    header::fold,
    numbers::{self, Decimal},
    sheet::{Cell, Content},
};

const YES: [&str; 10] = ["true", "yes", "ja", "wahr", "oui", "vrai", "si", "verdadero", "vero", "waar"];
const NO: [&str; 9] = ["false", "no", "nein", "falsch", "non", "faux", "falso", "nee", "onwaar"];

/// A word for yes or no. A letter or a digit is one only where the field says so.
pub(crate) fn boolean_word(text: &str) -> Option<bool> {
    let word = fold(Some(text).filter(|text| text.len() <= 16)?);
    [(true, &YES[..]), (false, &NO)].into_iter().find(|(_, words)| words.contains(&&*word)).map(|(flag, _)| flag)
}

fn boolean(text: &str) -> Option<bool> {
    match text {
        "1" | "1.0" | "y" | "Y" | "t" | "T" | "j" | "J" | "x" | "X" | "✓" | "✔" => Some(true),
        "0" | "0.0" | "n" | "N" | "f" | "F" | "✗" => Some(false),
        _ => boolean_word(text),
    }
}

/// Which of two ways of writing a column uses, by the cells that only one of them can read.
struct Way<T> {
    ways: [T; 2],
    given: Option<T>,
    votes: [usize; 2],
}

impl<T: Copy> Way<T> {
    fn observe<R>(&mut self, read: impl Fn(T) -> Option<R>) {
        match self.ways.map(|way| read(way).is_some()) {
            [true, false] => self.votes[0] += 1,
            [false, true] => self.votes[1] += 1,
            _ => {}
        }
    }

    /// A column that has both ways is settled by neither.
    fn settled(&self) -> Option<T> {
        self.given.or(match self.votes {
            [(1..), 0] => Some(self.ways[0]),
            [0, (1..)] => Some(self.ways[1]),
            _ => None,
        })
    }

    /// `Ok(None)` if it cannot be read at all. `options` names the two ways.
    fn read<R: PartialEq>(&self, read: impl Fn(T) -> Option<R>, options: &str) -> Result<Option<R>, String> {
        let [first, second] = self.ways.map(&read);
        let is_outvoted = |way: usize| self.votes[way] <= self.votes[1 - way];
        match (self.settled(), first, second) {
            (Some(way), ..) => Ok(read(way)),
            (None, first, second) if first == second => Ok(first),
            (None, Some(_), Some(_)) => Err(format!("can be read two ways; say which with {options}")),
            (None, first, _) if is_outvoted(first.is_none().into()) => {
                Err("is written in another way than other cells of its column; write them all alike".into())
            }
            (None, first, second) => Ok(first.or(second)),
        }
    }
}

/// How one column is written.
pub(crate) struct Style {
    field: Field,
    decimal: Way<Decimal>,
    order: Way<Order>,
    zone: Option<FixedOffset>,
    has_local_times: bool,
    currency: Option<char>,
    /// The values of the field's enum, by their folded spellings.
    choices: HashMap<String, Vec<String>>,
}

impl Style {
    pub fn new(field: &Field, options: &Options) -> Self {
        let mut choices = HashMap::<_, Vec<_>>::new();
        for value in field.allowed.iter().flatten() {
            choices.entry(fold_choice(value)).or_default().push(value.clone());
        }
        Self {
            field: field.clone(),
            decimal: Way { ways: [Decimal::Point, Decimal::Comma], given: options.decimal, votes: [0; 2] },
            order: Way { ways: [Order::DayFirst, Order::MonthFirst], given: options.dates, votes: [0; 2] },
            zone: options.zone,
            has_local_times: false,
            currency: None,
            choices,
        }
    }

    pub fn field(&self) -> &Field {
        &self.field
    }

    /// Every cell of the column is observed before any is read.
    pub fn observe(&mut self, Cell { text, content }: Cell<'_>) {
        match (content, self.field.kind, self.field.format) {
            (Content::Text, FieldType::Integer | FieldType::Number, _) => {
                self.currency = self.currency.or_else(|| numbers::currency(text));
                if text.contains(['.', ',']) {
                    let field = &self.field;
                    self.decimal.observe(|decimal| number_for(field, text, decimal));
                }
            }
            (Content::Text, _, Some(Format::DateTime)) if Timestamp::parse(text).is_err() => {
                self.order.observe(|order| dates::read(text, order));
                let any = dates::read(text, Order::DayFirst).or_else(|| dates::read(text, Order::MonthFirst));
                self.has_local_times |= any.is_some_and(dates::Moment::is_local_time);
            }
            _ => {}
        }
    }

    /// The value of a filled cell. A fault never quotes it, since it may be sensitive.
    pub fn read(&self, cell: Cell<'_>) -> Result<Value, String> {
        let text = cell.text;
        match (self.field.kind, self.field.format) {
            _ if cell.content == Content::Broken => Err(text.into()),
            (FieldType::Integer | FieldType::Number, _) => self.number(cell),
            (FieldType::Boolean, _) => Ok(boolean(text).ok_or("must be yes or no")?.into()),
            (FieldType::String, Some(Format::DateTime)) => self.time(text).map(Value::from),
            (FieldType::String, _) => self.choice(unguarded(text)),
            (FieldType::Array, _) if !text.starts_with('[') => {
                let items = text.split([',', ';', '\n']).map(str::trim).filter(|item| !item.is_empty());
                items.map(|item| self.choice(item)).collect()
            }
            (FieldType::Array | FieldType::Object, _) => {
                json::parse_exact(text.as_bytes()).map_err(|faults| format!("must be JSON: {faults}"))
            }
        }
    }

    fn number(&self, Cell { text, content }: Cell<'_>) -> Result<Value, String> {
        if numbers::currency(text).is_some_and(|currency| Some(currency) != self.currency) {
            return Err("is in another currency than other cells of its column".into());
        }
        let number = match content {
            Content::Number => number_for(&self.field, text, Decimal::Point),
            _ => self.decimal.read(|way| number_for(&self.field, text, way), "decimal=point or decimal=comma")?,
        };
        let number = number.ok_or(if self.field.kind == FieldType::Integer {
            "must be a whole number"
        } else {
            "must be a number"
        })?;
        json::parse_exact(number.as_bytes()).map_err(|_| "has more digits than a number keeps; round it to 15".into())
    }

    fn time(&self, text: &str) -> Result<String, String> {
        if Timestamp::parse(text).is_ok() {
            return Ok(text.into());
        }
        let read = |order| dates::read(text, order);
        let moment = match self.order.votes {
            [0, 0] if dates::is_dotted(text) => read(self.order.given.unwrap_or(Order::DayFirst)),
            _ => self.order.read(read, "dates=day-first or dates=month-first")?,
        };
        let advice =
            if text.parse::<f64>().is_ok() { "; format the column as dates, and save the file again" } else { "" };
        let moment = moment.ok_or_else(|| format!("must be a date, such as 2030-01-31{advice}"))?;
        let time = moment.to_rfc3339(self.zone, self.has_local_times && text.contains(':'));
        Ok(time.ok_or("has a time of day without a zone; say which with zone=UTC, or one such as zone=+02:00")?)
    }

    /// What is not in the enum stays as it is, for the definition to refuse.
    fn choice(&self, text: &str) -> Result<Value, String> {
        let alike = if self.choices.is_empty() { None } else { self.choices.get(&fold_choice(text)) };
        match alike.map(Vec::as_slice) {
            Some([only]) => Ok(only.as_str().into()),
            Some(several) if several.iter().all(|value| value != text) => {
                Err(format!("can be read as {}; write one of them exactly", several.join(" or ")))
            }
            _ => Ok(text.into()),
        }
    }
}

/// With an exponent, a long whole number has lost its last digits.
fn number_for(field: &Field, text: &str, decimal: Decimal) -> Option<String> {
    numbers::read(text, decimal).filter(|number| field.kind != FieldType::Integer || !number.contains(['.', 'e']))
}

/// Unlike a header, a value keeps its signs and accents: `A-` is not `A+`.
fn fold_choice(text: &str) -> String {
    let text: String = text.nfkc().flat_map(char::to_lowercase).collect();
    let inner = text.trim().trim_matches('-');
    let words = Vec::from_iter(inner.split([' ', '_', '-']).filter(|word| !word.is_empty()));
    text.trim().replacen(inner, &words.join(" "), 1)
}
