//! The parameters of a list, checked against the data block.

use std::{fmt, ops::Bound};

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use serde_json::Value;
use versia_entity::{
    Fault, Faults,
    json::{self, pointer_token},
};

use crate::{
    Definition, Field, FieldType, Format, Operator, Sort,
    keys::{self, KEY_BYTES, PRESENT, SEPARATOR},
    record::{LACKS_ZONE, lacks_zone},
    text::fold,
};

const MAX_FILTERS: usize = 16;
const MAX_IN_VALUES: usize = 200;

/// A condition on a field's encoded value. Null meets none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    /// It is one of these.
    OneOf(Vec<Vec<u8>>),
    /// It is within these bounds.
    Within(Bound<Vec<u8>>, Bound<Vec<u8>>),
    /// It has these bytes in it.
    Contains(Vec<u8>),
}

/// A condition on one field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Filter {
    /// The field.
    pub field: String,
    /// The exact condition, on the whole value.
    pub condition: Condition,
}

impl Filter {
    /// Whether [`on_key`](Self::on_key) is met by the matches and by nothing else.
    pub fn is_decided_by_key(&self) -> bool {
        let is_short = |value: &Vec<u8>| value.len() < KEY_BYTES;
        match &self.condition {
            Condition::OneOf(values) => values.iter().all(is_short),
            Condition::Within(low, high) => [low, high].into_iter().all(|bound| match bound {
                Bound::Included(value) | Bound::Excluded(value) => is_short(value),
                Bound::Unbounded => true,
            }),
            Condition::Contains(_) => false,
        }
    }

    /// A condition on the key alone that every match meets, for an index to answer.
    pub fn on_key(&self) -> Condition {
        if self.is_decided_by_key() {
            return self.condition.clone();
        }
        let widen = |bound: &Bound<Vec<u8>>| match bound {
            Bound::Included(value) | Bound::Excluded(value) => Bound::Included(keys::cut(value).to_vec()),
            Bound::Unbounded => Bound::Unbounded,
        };
        match &self.condition {
            Condition::OneOf(values) => {
                Condition::OneOf(values.iter().map(|value| keys::cut(value).to_vec()).collect())
            }
            Condition::Within(low, high) => Condition::Within(widen(low), widen(high)),
            Condition::Contains(_) => Condition::Within(Bound::Included(vec![PRESENT]), Bound::Unbounded),
        }
    }
}

/// Where a page ended. Its text is the cursor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Position {
    /// The last record's key in the order asked for.
    pub key: Vec<u8>,
    /// Its place in the order of creation.
    pub seq: i64,
}

impl Position {
    fn parse(text: &str) -> Option<Self> {
        let (seq, key) = text.split_once('.')?;
        Some(Self { key: URL_SAFE_NO_PAD.decode(key).ok()?, seq: seq.parse().ok().filter(|seq| *seq > 0)? })
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.seq, URL_SAFE_NO_PAD.encode(&self.key))
    }
}

/// What a list asks for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Query {
    /// All of these must hold.
    pub filters: Vec<Filter>,
    /// Bytes that [`Index::search`](crate::Index::search) must have in it.
    pub search: Option<Vec<u8>>,
    /// Without it, newest first.
    pub sort: Option<Sort>,
    /// Where the page before ended.
    pub after: Option<Position>,
}

impl Definition {
    /// Reads `filter[field][operator]`, `search`, `sort` and `cursor`, already percent-decoded.
    pub fn query<'a>(&self, parameters: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Query, Faults> {
        let (mut query, mut faults) = (Query { sort: self.default_sort.clone(), ..Query::default() }, Vec::new());
        for (name, value) in parameters {
            let filter = name.strip_prefix("filter[").and_then(|rest| rest.strip_suffix(']')?.split_once("]["));
            if let Err(detail) = self.read_parameter(&mut query, name, filter, value) {
                let path = filter.map_or(vec![name], |(field, operator)| vec!["filter", field, operator]);
                faults.push(Fault {
                    pointer: path.iter().map(|token| format!("/{}", pointer_token(token))).collect(),
                    detail,
                });
            }
        }
        if faults.is_empty() { Ok(query) } else { Err(faults.into()) }
    }

    fn read_parameter(
        &self,
        query: &mut Query,
        name: &str,
        filter: Option<(&str, &str)>,
        value: &str,
    ) -> Result<(), String> {
        match (name, filter) {
            (_, Some(_)) if query.filters.len() == MAX_FILTERS => {
                return Err(format!("a list takes at most {MAX_FILTERS} filters"));
            }
            (_, Some((field, operator))) => query.filters.push(self.filter(field, operator, value)?),
            ("search" | "sort" | "cursor", _) if value.is_empty() => {}
            ("search", _) if self.searched.is_empty() => return Err("the definition allows no search".into()),
            ("search", _) => query.search = Some(fold(value)),
            ("cursor", _) => query.after = Some(Position::parse(value).ok_or("is not the `next` of a page")?),
            ("sort", _) => {
                let field = value.strip_prefix('-').unwrap_or(value);
                if !self.sortable.iter().any(|allowed| allowed == field) {
                    return Err(format!(
                        "the definition allows sorting by: {}",
                        listing(self.sortable.iter().map(String::as_str))
                    ));
                }
                query.sort = Some(Sort { field: field.into(), descending: value.starts_with('-') });
            }
            _ => return Err(
                "is not a parameter of lists; there are filter[FIELD][OPERATOR], search, sort, limit, cursor and cell"
                    .into(),
            ),
        }
        Ok(())
    }

    fn filter(&self, name: &str, operator: &str, text: &str) -> Result<Filter, String> {
        let allowed = self.filters.iter().find(|(field, _)| field == name).map(|(_, operators)| operators);
        let (Some(operators), Some(field)) = (allowed, self.fields.get(name)) else {
            return Err(format!(
                "the definition allows filtering by: {}",
                listing(self.filters.iter().map(|(field, _)| field.as_str()))
            ));
        };
        let Some(operator) = operators.iter().find(|allowed| allowed.as_str() == operator) else {
            return Err(format!(
                "the definition allows these operators for it: {}",
                listing(operators.iter().map(|it| it.as_str()))
            ));
        };
        Ok(Filter { field: name.into(), condition: condition(name, field, *operator, text)? })
    }
}

fn listing<'a>(names: impl Iterator<Item = &'a str>) -> String {
    Some(names.collect::<Vec<_>>().join(", ")).filter(|names| !names.is_empty()).unwrap_or("none".into())
}

fn condition(name: &str, field: &Field, operator: Operator, text: &str) -> Result<Condition, String> {
    let is_text = field.is_text();
    let operand = |text: &str| operand(name, field, text);
    Ok(match operator {
        Operator::Equals => Condition::OneOf(vec![operand(text)?]),
        Operator::In if text.split(',').count() > MAX_IN_VALUES => {
            return Err(format!("takes at most {MAX_IN_VALUES} values"));
        }
        Operator::In => Condition::OneOf(text.split(',').map(operand).collect::<Result<_, _>>()?),
        Operator::Contains if field.kind == FieldType::Array => {
            Condition::Contains([&[SEPARATOR], text.as_bytes(), &[SEPARATOR]].concat())
        }
        Operator::Contains if is_text => Condition::Contains(keys::spelling(name, field, text).as_bytes().into()),
        Operator::StartsWith if is_text => {
            let start = operand(text)?;
            Condition::Within(Bound::Included(start.clone()), Bound::Excluded([start, vec![SEPARATOR]].concat()))
        }
        Operator::Contains | Operator::StartsWith => return Err("applies to text only".into()),
        Operator::Before | Operator::Lt => {
            Condition::Within(Bound::Included(vec![PRESENT]), Bound::Excluded(operand(text)?))
        }
        Operator::After | Operator::Gt => Condition::Within(Bound::Excluded(operand(text)?), Bound::Unbounded),
        Operator::Between => match text.split(',').collect::<Vec<_>>()[..] {
            [low, high] => Condition::Within(Bound::Included(operand(low)?), Bound::Included(operand(high)?)),
            _ => return Err("takes two values, separated by a comma".into()),
        },
    })
}

fn operand(name: &str, field: &Field, text: &str) -> Result<Vec<u8>, String> {
    let json = |fits: fn(&Value) -> bool, what: &str| {
        json::parse_stored(text.as_bytes()).ok().filter(fits).ok_or_else(|| format!("takes {what}"))?;
        json::parse_exact(text.as_bytes()).map_err(|faults| faults.to_string())
    };
    let value = match field.kind {
        FieldType::Integer | FieldType::Number => json(Value::is_number, "numbers")?,
        FieldType::Boolean => json(Value::is_boolean, "true or false")?,
        FieldType::Array => json(Value::is_array, "an array in JSON")?,
        FieldType::Object => json(Value::is_object, "an object in JSON")?,
        FieldType::String if field.format == Some(Format::DateTime) => {
            // In a URL, the `+` of an offset reads as a space.
            let time = if text.len() == 10 { format!("{text}T00:00:00Z") } else { text.replace(' ', "+") };
            if keys::instant_key(&time).is_none() {
                let is_local = lacks_zone(&text.replacen(' ', "T", 1));
                return Err(if is_local { LACKS_ZONE } else { "takes RFC 3339 times with a zone, or dates" }.into());
            }
            time.into()
        }
        FieldType::String => text.into(),
    };
    Ok(keys::encode(name, field, &value))
}
