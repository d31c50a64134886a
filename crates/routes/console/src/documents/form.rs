//! A form made from a JSON Schema. A value that no plain control fits is edited as JSON.

use serde_json::{Map, Value, json};
use versia_entity::{
    Fault, Faults,
    json::{parse_exact, pointer_token},
};
use versia_records::schema::Library;

use crate::{facts::label, html::shortened, page::Fields};

const MAX_CONTROLS: usize = 200;
const MAX_DEPTH: usize = 4;
const MAX_REFERENCES: usize = 8;
const MAX_CHOICES: usize = 500;

#[derive(PartialEq)]
enum Input {
    Text,
    Date,
    /// Texts, one on each line.
    Lines,
    /// Each as JSON.
    Choice(Vec<Value>),
    /// Typed as it is in JSON.
    Number,
    Json,
}

pub struct Control {
    /// The keys that lead to its value.
    path: Vec<String>,
    input: Input,
    pub label: String,
    pub hint: String,
    pub is_required: bool,
    /// What the document has.
    pub was: String,
}

/// A schema, with the one that its `$ref`s start from.
#[derive(Clone, Copy)]
struct Located<'a> {
    schema: &'a Value,
    root: &'a Value,
}

impl<'a> Located<'a> {
    fn resolved(mut self, library: &'a Library) -> Self {
        for _ in 0..MAX_REFERENCES {
            let Some(reference) = self.schema["$ref"].as_str().filter(|_| self.schema["properties"].is_null()) else {
                break;
            };
            let (name, pointer) = reference.split_once('#').unwrap_or((reference, ""));
            let root = if name.is_empty() { Some(self.root) } else { library.get(name) };
            let Some((root, schema)) = root.and_then(|root| Some((root, root.pointer(pointer)?))) else { break };
            self = Self { schema, root };
        }
        self
    }

    fn is(self, kind: &str) -> bool {
        let kinds = self.schema["type"].as_array().map_or(std::slice::from_ref(&self.schema["type"]), Vec::as_slice);
        kinds.iter().filter(|it| *it != "null").eq([&json!(kind)])
    }

    fn input(self, library: &'a Library, value: &Value) -> Input {
        let is_line = |item: &Value| {
            item.as_str().is_some_and(|it| !it.is_empty() && it.trim() == it && !it.contains(['\n', '\r', '\0']))
        };
        let items = Self { schema: &self.schema["items"], ..self }.resolved(library);
        match (self.schema["enum"].as_array().filter(|all| all.len() <= MAX_CHOICES), value) {
            (Some(choices), _) if value.is_null() || choices.contains(value) => Input::Choice(choices.clone()),
            (None, Value::Null | Value::Bool(_)) if self.is("boolean") => {
                Input::Choice(vec![true.into(), false.into()])
            }
            (_, Value::Null | Value::String(_)) if self.is("string") && self.schema["format"] == "date" => Input::Date,
            (_, Value::Null | Value::String(_)) if self.is("string") => Input::Text,
            (_, Value::Null | Value::Number(_)) if self.is("number") || self.is("integer") => Input::Number,
            _ if self.is("array")
                && items.is("string")
                && value.as_array().map_or(value.is_null(), |all| all.iter().all(is_line)) =>
            {
                Input::Lines
            }
            _ => Input::Json,
        }
    }
}

/// `None` if the schema describes no object, or more than a form can hold.
pub fn controls(schema: &Value, library: &Library, data: &Value) -> Option<Vec<Control>> {
    let mut controls = Vec::new();
    add_members(&mut controls, Located { schema, root: schema }.resolved(library), library, data, (&[], "", true))?;
    Some(controls).filter(|controls| (1..=MAX_CONTROLS).contains(&controls.len()))
}

/// `above` is the object's path, its label, and whether it is required.
fn add_members<'a>(
    controls: &mut Vec<Control>,
    object: Located<'a>,
    library: &'a Library,
    data: &Value,
    above: (&[String], &str, bool),
) -> Option<()> {
    let properties =
        object.schema["properties"].as_object().filter(|it| !it.is_empty() && (data.is_object() || data.is_null()))?;
    let required =
        |name: &str| object.schema["required"].as_array().and_then(|all| all.iter().position(|it| it == name));
    let mut properties = Vec::from_iter(properties.iter().take(MAX_CONTROLS + 1));
    properties.sort_by_cached_key(|(name, _)| required(name).unwrap_or(usize::MAX));
    for (name, own) in properties {
        if controls.len() > MAX_CONTROLS {
            break;
        }
        let (member, value) = (Located { schema: own, ..object }.resolved(library), &data[name]);
        let title = own["title"].as_str().map_or_else(|| label(name), |title| shortened(title, 100));
        let label = if above.1.is_empty() { title } else { format!("{} › {title}", above.1) };
        let (path, is_required) = ([above.0, std::slice::from_ref(name)].concat(), above.2 && required(name).is_some());
        if path.len() < MAX_DEPTH
            && add_members(controls, member, library, value, (&path, &label, is_required)).is_some()
        {
            continue;
        }
        let input = member.input(library, value);
        let shape = match (&input, member.schema["format"].as_str()) {
            (Input::Lines, _) => "One on each line.",
            (Input::Json, _) => "In JSON.",
            (_, Some("country")) => "A country's code, such as PT.",
            (_, Some("currency")) => "A currency's code, such as EUR.",
            (_, Some("date-time")) => "Such as 2030-01-31T12:00:00Z.",
            _ => "",
        };
        let description = own["description"].as_str().or(member.schema["description"].as_str()).unwrap_or_default();
        let was = match (&input, value) {
            (_, Value::Null) => String::new(),
            // A browser sends line ends its own way, and cannot send U+0000.
            (Input::Text | Input::Date, Value::String(text)) => {
                text.replace("\r\n", "\n").replace('\r', "\n").replace('\0', "\u{fffd}")
            }
            (Input::Lines, Value::Array(items)) => Vec::from_iter(items.iter().filter_map(Value::as_str)).join("\n"),
            (_, other) => other.to_string(),
        };
        controls.push(Control {
            path,
            input,
            label,
            hint: format!("{} {shape}", shortened(description, 500)).trim().into(),
            is_required,
            was,
        });
    }
    Some(())
}

impl Control {
    /// Its pointer in the document's input, as faults have it.
    pub fn pointer(&self) -> String {
        self.path.iter().fold("/data".into(), |pointer, key| format!("{pointer}/{}", pointer_token(key)))
    }

    /// A key may have any character, and a field's name may not.
    pub fn name(&self) -> String {
        url::form_urlencoded::byte_serialize(self.pointer().as_bytes()).collect()
    }

    /// What was typed, if that is not what the form started from.
    pub fn typed<'a>(&self, form: &'a Fields) -> Option<&'a str> {
        form.all(&self.name()).next().filter(|typed| *typed != form.get(&format!("was{}", self.name())))
    }

    /// Each as its value and its label.
    pub fn choices(&self) -> Vec<(String, String)> {
        let Input::Choice(choices) = &self.input else { return Vec::new() };
        let words = |choice: &Value| match choice {
            Value::Bool(flag) => if *flag { "Yes" } else { "No" }.into(),
            other => other.as_str().map_or_else(|| other.to_string(), String::from),
        };
        choices.iter().filter(|choice| !choice.is_null()).map(|choice| (choice.to_string(), words(choice))).collect()
    }

    pub fn is_multiline(&self) -> bool {
        matches!(self.input, Input::Lines | Input::Json) || self.was.contains('\n') || self.was.len() > 120
    }

    pub fn input_type(&self) -> &'static str {
        if self.input == Input::Date { "date" } else { "text" }
    }

    fn read(&self, typed: &str) -> Result<Value, Fault> {
        let detail = match self.input {
            Input::Text | Input::Date => return Ok(typed.into()),
            Input::Lines => return Ok(typed.lines().map(str::trim).filter(|line| !line.is_empty()).collect()),
            Input::Number => "must be a number of at most 15 digits, such as 12.5",
            Input::Choice(_) | Input::Json => "must be JSON",
        };
        parse_exact(typed.as_bytes()).map_err(|_| Fault { pointer: self.pointer(), detail: detail.into() })
    }
}

/// Puts what was changed into the data. What the form does not cover stays.
pub fn apply(controls: &[Control], form: &Fields, data: &mut Value) -> Result<(), Faults> {
    let mut faults = Vec::new();
    for control in controls {
        match control
            .typed(form)
            .map(|typed| Some(typed).filter(|it| !it.is_empty()).map(|it| control.read(it)).transpose())
        {
            Some(Ok(value)) => put(data, &control.path, value),
            Some(Err(fault)) => faults.push(fault),
            None => {}
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(faults.into()) }
}

/// `None` removes the value, and an object that it leaves empty.
fn put(object: &mut Value, path: &[String], value: Option<Value>) {
    if !object.is_object() {
        *object = Map::new().into();
    }
    let (Some(members), Some((key, rest))) = (object.as_object_mut(), path.split_first()) else { return };
    let is_removal = value.is_none();
    match (rest, value) {
        ([], Some(value)) => drop(members.insert(key.clone(), value)),
        ([], None) => drop(members.remove(key)),
        (_, value) => {
            put(members.entry(key).or_insert(Value::Null), rest, value);
            if is_removal && members[key] == json!({}) {
                members.remove(key);
            }
        }
    }
}
