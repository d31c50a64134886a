//! JSON laid out as names and values, for people to read and compare.

use serde_json::Value;

use crate::html::shortened;

const MAX_FACTS: usize = 1000;
const NAME_CHARACTERS: usize = 100;
const VALUE_CHARACTERS: usize = 2000;

/// `due_at` and `dueAt` as `Due at`.
pub fn label(name: &str) -> String {
    let (mut label, mut previous) = (String::new(), ' ');
    let mut letters = name.chars().take(NAME_CHARACTERS).peekable();
    while let Some(letter) = letters.next() {
        match letter {
            _ if label.is_empty() => label.extend(letter.to_uppercase()),
            '_' => label.push(' '),
            _ if previous.is_lowercase() && letter.is_uppercase() => {
                let is_word = letters.peek().is_some_and(|next| next.is_lowercase());
                label.extend([' ', if is_word { letter.to_ascii_lowercase() } else { letter }]);
            }
            _ => label.push(letter),
        }
        previous = letter;
    }
    label
}

/// A value that has nothing inside it, as text.
fn plain(value: &Value) -> Option<String> {
    match value {
        Value::Null => Some(String::new()),
        Value::Bool(flag) => Some(if *flag { "Yes" } else { "No" }.into()),
        Value::Number(number) => Some(number.to_string()),
        Value::String(text) => {
            Some(text.strip_suffix("T00:00:00Z").filter(|day| day.len() == 10).unwrap_or(text).into())
        }
        Value::Array(items) if items.iter().all(|item| !item.is_array() && !item.is_object()) => {
            Some(Vec::from_iter(items.iter().filter_map(plain)).join(", "))
        }
        Value::Object(members) if members.is_empty() => Some(String::new()),
        _ => None,
    }
}

/// One value, and what it was before if that is being compared.
pub struct Fact {
    pub name: String,
    pub before: Option<String>,
    pub value: String,
}

#[derive(Default)]
pub struct Facts {
    pub all: Vec<Fact>,
    /// Whether there are more than a page shows.
    pub is_cut: bool,
}

impl Facts {
    pub fn of(value: &Value) -> Self {
        let mut facts = Self::default();
        facts.add("", None, value);
        facts
    }

    /// Only what differs.
    pub fn changed(before: &Value, after: &Value) -> Self {
        let mut facts = Self::default();
        facts.add("", Some(before), after);
        facts
    }

    fn add(&mut self, name: &str, before: Option<&Value>, value: &Value) {
        if self.is_cut || before == Some(value) {
            return;
        }
        let inner = |part: &str| {
            shortened(&if name.is_empty() { label(part) } else { format!("{name} › {}", label(part)) }, 300)
        };
        let old = before.unwrap_or(&Value::Null);
        let both = |is_kind: fn(&Value) -> bool| [old, value].iter().all(|it| it.is_null() || is_kind(it));
        if (plain(old).is_none() || plain(value).is_none()) && both(Value::is_object) {
            let keys = std::collections::BTreeSet::from_iter(
                [old, value].into_iter().filter_map(Value::as_object).flat_map(|it| it.keys()),
            );
            keys.into_iter().for_each(|key| self.add(&inner(key), before.map(|it| &it[key]), &value[key]));
        } else if (plain(old).is_none() || plain(value).is_none()) && both(Value::is_array) {
            for place in 0..[old, value].into_iter().filter_map(Value::as_array).map(Vec::len).max().unwrap_or(0) {
                self.add(&inner(&(place + 1).to_string()), before.map(|it| &it[place]), &value[place]);
            }
        } else if self.all.len() == MAX_FACTS {
            self.is_cut = true;
        } else {
            let shown = |value: &Value| shortened(&plain(value).unwrap_or_else(|| value.to_string()), VALUE_CHARACTERS);
            let name = if name.is_empty() { "Value" } else { name }.into();
            self.all.push(Fact { name, before: before.map(shown), value: shown(value) });
        }
    }
}
