//! Statements with bound values. Both databases get the same text, with `$n` placeholders.

use sea_orm::Value;
use versia_entity::{Domain, EntityType, FullReference, Host};

const ROWS_PER_INSERT: usize = 32;

/// How many of the rows that are left the next insert takes. Powers of two keep the prepared statements few.
pub(super) fn rows_per_insert(left: usize) -> Option<usize> {
    Some(ROWS_PER_INSERT.min(1 << left.checked_ilog2()?))
}

/// Values for `IN`. The last is repeated up to a power of two, so that few distinct statements are prepared.
pub(crate) fn padded<T: Clone>(values: impl ExactSizeIterator<Item = T> + Clone) -> impl Iterator<Item = T> {
    let padding = std::iter::repeat_n(values.clone().last(), values.len().next_power_of_two() - values.len());
    values.chain(padding.flatten())
}

/// `sql!("… $1 … $2", a, b)`: a statement and its values.
macro_rules! sql {
    ($text:expr $(, $value:expr)* $(,)?) => {
        $crate::engine::sql::Sql { text: String::from($text), values: vec![$($crate::engine::sql::Bind::value(&$value)),*] }
    };
}
pub(crate) use sql;

#[derive(Clone, Debug, Default)]
pub(crate) struct Sql {
    pub text: String,
    pub values: Vec<Value>,
}

impl Sql {
    /// Adds a value and returns its placeholder.
    pub fn bind(&mut self, value: impl Bind) -> String {
        self.values.push(value.value());
        format!("${}", self.values.len())
    }

    /// Adds values and returns their placeholders, separated by commas.
    pub fn bind_all(&mut self, values: impl IntoIterator<Item = impl Bind>) -> String {
        values.into_iter().map(|value| self.bind(value)).collect::<Vec<_>>().join(", ")
    }

    /// The same for `IN`, [`padded`].
    pub fn bind_set(&mut self, values: impl ExactSizeIterator<Item = impl Bind + Clone> + Clone) -> String {
        self.bind_all(padded(values))
    }

    /// An insert of any number of rows, which take the place of `$rows` in it.
    pub fn inserts(insert: &str, rows: Vec<Vec<Value>>) -> Vec<Self> {
        let (head, tail) = insert.split_once("$rows").expect("an insert that says where its rows go");
        let (mut rows, mut statements) = (rows.into_iter(), Vec::new());
        while let Some(count) = rows_per_insert(rows.len()) {
            let mut sql = Self { text: head.to_owned(), values: Vec::new() };
            for (index, row) in rows.by_ref().take(count).enumerate() {
                sql.text.push_str(if index == 0 { "(" } else { ", (" });
                for (column, value) in row.into_iter().enumerate() {
                    sql.values.push(value);
                    sql.text.push_str(if column == 0 { "$" } else { ", $" });
                    sql.text.push_str(&sql.values.len().to_string());
                }
                sql.text.push(')');
            }
            sql.text.push_str(tail);
            statements.push(sql);
        }
        statements
    }

    /// Sets the text, once its placeholders are bound.
    pub fn with(mut self, text: String) -> Self {
        self.text = text;
        self
    }
}

/// A value that can stand for a placeholder.
pub(crate) trait Bind {
    fn value(&self) -> Value;
}

impl<T: Bind + ?Sized> Bind for &T {
    fn value(&self) -> Value {
        (**self).value()
    }
}

impl Bind for Value {
    fn value(&self) -> Value {
        self.clone()
    }
}

/// PostgreSQL wants even a null to have the column's type.
pub(crate) trait Nullable {
    const NULL: Value;
}

impl<T: Nullable + ?Sized> Nullable for &T {
    const NULL: Value = T::NULL;
}

impl<T: Bind + Nullable> Bind for Option<T> {
    fn value(&self) -> Value {
        self.as_ref().map_or(T::NULL, Bind::value)
    }
}

macro_rules! bind_as {
    ($variant:ident, |$it:ident| $convert:expr, $($kind:ty),+) => {$(
        impl Bind for $kind {
            fn value(&self) -> Value {
                let $it = self;
                Value::$variant(Some($convert))
            }
        }

        impl Nullable for $kind {
            const NULL: Value = Value::$variant(None);
        }
    )+};
}

bind_as!(BigInt, |number| *number, i64);
bind_as!(BigInt, |number| i64::try_from(*number).unwrap_or(i64::MAX), u64, usize);
bind_as!(Bool, |flag| *flag, bool);
bind_as!(Bytes, |bytes| bytes.to_vec(), [u8], Vec<u8>);
// Text columns hold names and diagnostics, never content, so U+0000 can give way for PostgreSQL's sake.
bind_as!(
    String,
    |text| if text.contains('\0') { text.replace('\0', "\u{fffd}") } else { text.to_owned() },
    str,
    String
);
bind_as!(String, |name| name.as_str().to_owned(), Domain, EntityType, FullReference, Host);
