//! Reading a definition, with every fault.

use std::collections::{BTreeMap, BTreeSet};

use semver::Version;
use serde_json::{Map, Value};
use versia_entity::{Fault, Faults, json::pointer_token};

use super::{Access, Definition, Field, FieldType, Format, Operator, Scope, Sort, Tier};

const MAX_FIELDS: usize = 256;
const MAX_NAME_BYTES: usize = 64;
const MAX_FAULTS: usize = 100;

/// A value and where it is.
#[derive(Clone)]
struct Place<'a> {
    value: &'a Value,
    pointer: String,
}

impl<'a> Place<'a> {
    fn at(&self, key: &str) -> Self {
        Self { value: &self.value[key], pointer: format!("{}/{}", self.pointer, pointer_token(key)) }
    }

    fn given(self) -> Option<Self> {
        (!self.value.is_null()).then_some(self)
    }
}

#[derive(Default)]
struct Reader(Vec<Fault>);

impl Reader {
    fn fault<T>(&mut self, place: &Place<'_>, detail: impl Into<String>) -> Option<T> {
        if self.0.len() < MAX_FAULTS {
            self.0.push(Fault { pointer: place.pointer.clone(), detail: detail.into() });
        }
        None
    }

    fn expect<T>(&mut self, place: &Place<'_>, read: Option<T>, what: &str) -> Option<T> {
        let missing = if place.value.is_null() { "is required, and " } else { "" };
        read.or_else(|| self.fault(place, format!("{missing}must be {what}")))
    }

    fn text(&mut self, place: &Place<'_>, what: &str, fits: impl Fn(&str) -> bool) -> Option<String> {
        self.expect(place, place.value.as_str().filter(|text| fits(text)).map(String::from), what)
    }

    fn word<T: Copy>(&mut self, place: &Place<'_>, words: &[(&str, T)]) -> Option<T> {
        let found = words.iter().find(|(word, _)| place.value == word).map(|(_, variant)| *variant);
        self.expect(
            place,
            found,
            &format!("one of {}", words.iter().map(|(word, _)| *word).collect::<Vec<_>>().join(", ")),
        )
    }

    fn flag(&mut self, place: Place<'_>) -> bool {
        place.given().and_then(|place| self.expect(&place, place.value.as_bool(), "true or false")).unwrap_or(false)
    }

    fn list<T>(&mut self, place: &Place<'_>, mut item: impl FnMut(&mut Self, &Place<'_>) -> Option<T>) -> Vec<T> {
        let items = self.expect(place, place.value.as_array(), "a list").into_iter().flatten().enumerate();
        items
            .filter_map(|(index, value)| item(self, &Place { value, pointer: format!("{}/{index}", place.pointer) }))
            .collect()
    }

    fn object<'a>(&mut self, place: &Place<'a>) -> Option<&'a Map<String, Value>> {
        self.expect(place, place.value.as_object(), "an object")
    }

    /// A key that is not understood could be a misspelt `sensitive`, so it is refused rather than ignored.
    fn closed<'a>(&mut self, place: Place<'a>, keys: &[&str]) -> Option<Place<'a>> {
        for unknown in self.object(&place)?.keys().filter(|key| !keys.contains(&key.as_str())) {
            self.fault::<()>(&place.at(unknown), format!("is unknown; the keys here are {}", keys.join(", ")));
        }
        Some(place)
    }

    fn field(&mut self, place: Place<'_>) -> Option<Field> {
        let place =
            self.closed(place, &["type", "format", "description", "nullable", "optional", "sensitive", "enum"])?;
        let kind = self.word(&place.at("type"), FieldType::WORDS);
        let format = place.at("format").given().and_then(|format| self.word(&format, Format::WORDS));
        let allowed = place
            .at("enum")
            .given()
            .map(|list| self.list(&list, |reader, item| reader.text(item, "a string", |_| true)));
        let description = place.at("description").given().and_then(|text| self.text(&text, "a string", |_| true));
        let [nullable, optional, sensitive] = ["nullable", "optional", "sensitive"].map(|key| self.flag(place.at(key)));
        let kind = kind?;
        if format.is_some() && kind != FieldType::String {
            self.fault::<()>(&place.at("format"), "only a string has a format");
        }
        if allowed.is_some() && !matches!(kind, FieldType::String | FieldType::Array) {
            self.fault::<()>(&place.at("enum"), "lists strings, so the field must be a string or an array of them");
        } else if place.value["enum"].as_array().is_some_and(Vec::is_empty) {
            self.fault::<()>(&place.at("enum"), "must allow at least one value");
        }
        Some(Field {
            kind,
            format,
            allowed,
            description: description.unwrap_or_default(),
            nullable,
            optional,
            sensitive,
        })
    }

    fn fields(&mut self, place: &Place<'_>, scope: Option<Scope>) -> BTreeMap<String, Field> {
        let mut fields = BTreeMap::new();
        let Some(declared) = self.object(place) else { return fields };
        if declared.len() > MAX_FIELDS {
            self.fault::<()>(place, format!("may have at most {MAX_FIELDS} fields"));
        }
        for name in declared.keys().take(MAX_FIELDS) {
            if !is_snake_case(name) {
                self.fault::<()>(
                    &place.at(name),
                    format!("a field's name must be snake_case, of at most {MAX_NAME_BYTES} characters"),
                );
            }
            fields.extend(self.field(place.at(name)).map(|field| (name.clone(), field)));
        }
        for name in crate::BASE_FIELDS {
            let (base, place) = (base_field(name), place.at(name));
            let required = name != "id" && (name != "cell_id" || scope == Some(Scope::Cell));
            match fields.get(name) {
                Some(field) => self.base_field(&place, field, &base),
                None if required && !declared.contains_key(name) => {
                    self.fault::<()>(&place, "this base field is required");
                }
                None if name == "id" => drop(fields.insert(name.into(), base)),
                None => {}
            }
        }
        fields
    }

    fn base_field(&mut self, place: &Place<'_>, field: &Field, base: &Field) {
        if field.kind != base.kind {
            self.fault::<()>(&place.at("type"), format!("must be {} in this base field", base.kind.as_str()));
        } else if field.format != base.format {
            self.fault::<()>(
                &place.at("format"),
                format!("must be {} in this base field", base.format.map_or("absent", Format::as_str)),
            );
        }
        if base.nullable && !field.nullable {
            self.fault::<()>(&place.at("nullable"), "must be true in this base field");
        }
    }

    fn data(&mut self, place: Place<'_>, declared: &Value, definition: &mut DataBlock) -> Option<()> {
        let place = self.closed(place.given()?, &["filtering", "searching", "sorting"])?;
        let field_name = |reader: &mut Self, item: &Place<'_>| {
            reader.text(item, "the name of a field in /fields", |name| name == "id" || declared.get(name).is_some())
        };
        if let Some(filtering) =
            place.at("filtering").given().and_then(|it| self.closed(it, &["allowedFields", "operators"]))
        {
            let (allowed, operators) =
                (self.list(&filtering.at("allowedFields"), field_name), filtering.at("operators"));
            let listed = operators.clone().given().and_then(|operators| self.object(&operators));
            let named = filtering.value["allowedFields"].as_array().into_iter().flatten();
            let (named, mut by_field) = (named.filter_map(Value::as_str).collect::<BTreeSet<_>>(), BTreeMap::new());
            for name in listed.into_iter().flat_map(Map::keys) {
                if !named.contains(name.as_str()) {
                    self.fault::<()>(&operators.at(name), "this field is not in allowedFields");
                }
                let words = self.list(&operators.at(name), |reader, item| reader.word(item, Operator::WORDS));
                by_field.insert(name, distinct(words, |operator| operator.as_str()));
            }
            definition.filters =
                allowed.into_iter().filter_map(|name| by_field.remove(&name).map(|it| (name, it))).collect();
        }
        if let Some(searching) = place.at("searching").given().and_then(|it| self.closed(it, &["fields"])) {
            definition.searched = distinct(self.list(&searching.at("fields"), field_name), String::clone);
        }
        let sorting = self.closed(place.at("sorting").given()?, &["allowedFields", "default"])?;
        definition.sortable = distinct(self.list(&sorting.at("allowedFields"), field_name), String::clone);
        let default = self.closed(sorting.at("default").given()?, &["field", "direction"])?;
        let (field, descending) = (
            field_name(self, &default.at("field")),
            self.word(&default.at("direction"), &[("asc", false), ("desc", true)]),
        );
        definition.default_sort = Some(Sort { field: field?, descending: descending? });
        Some(())
    }
}

#[derive(Default)]
struct DataBlock {
    filters: Vec<(String, Vec<Operator>)>,
    searched: Vec<String>,
    sortable: Vec<String>,
    default_sort: Option<Sort>,
}

/// Drops repeats, each of which would otherwise cost its work again for every record.
fn distinct<T, K: Ord>(mut items: Vec<T>, key: impl Fn(&T) -> K) -> Vec<T> {
    let mut seen = BTreeSet::new();
    items.retain(|item| seen.insert(key(item)));
    items
}

fn base_field(name: &str) -> Field {
    let (kind, format) = match name {
        "version" => (FieldType::Integer, None),
        _ if name.ends_with("_at") => (FieldType::String, Some(Format::DateTime)),
        _ => (FieldType::String, Some(Format::Uuid)),
    };
    let nullable = name.starts_with("deleted_");
    Field { kind, format, allowed: None, description: String::new(), nullable, optional: false, sensitive: false }
}

fn is_snake_case(name: &str) -> bool {
    let is_word =
        |word: &str| !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit());
    name.len() <= MAX_NAME_BYTES
        && name.starts_with(|first: char| first.is_ascii_lowercase())
        && name.split('_').all(is_word)
}

fn is_pascal_case(name: &str) -> bool {
    name.len() <= MAX_NAME_BYTES
        && name.starts_with(|first: char| first.is_ascii_uppercase())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

impl Definition {
    /// Checks a definition against the standard, and lists every fault.
    ///
    /// It reads whatever an earlier release accepted. For new input, there is [`parse_new`](Self::parse_new).
    pub fn parse(value: &Value) -> Result<Self, Faults> {
        let mut reader = Reader::default();
        let definition = read(&mut reader, &Place { value, pointer: String::new() });
        definition.filter(|_| reader.0.is_empty()).ok_or_else(|| reader.0.into())
    }
}

fn read(reader: &mut Reader, root: &Place<'_>) -> Option<Definition> {
    reader.object(root)?;
    reader.text(&root.at("$schema"), "a URI", |text| url::Url::parse(text).is_ok());
    let name = reader.text(&root.at("name"), "PascalCase, such as PurchaseOrder", is_pascal_case);
    let is_key =
        |key: &str| key.split_once('.').is_some_and(|(domain, rest)| is_snake_case(domain) && is_snake_case(rest));
    let key = reader.text(&root.at("key"), "domain.snake_case_key, such as sales.purchase_order", is_key);
    let version = root.value["version"]
        .as_str()
        .filter(|text| text.len() <= MAX_NAME_BYTES)
        .and_then(|text| Version::parse(text).ok());
    let version = reader.expect(&root.at("version"), version, "a semantic version in a string, such as \"1.0.0\"");
    let description = reader.text(&root.at("description"), "a string", |_| true);
    let scope = reader.word(&root.at("scope"), Scope::WORDS);
    let tier = reader.word(&root.at("governance_tier"), Tier::WORDS);
    let permissions = reader.closed(root.at("permissions"), &["view", "edit", "admin"]).map(|place| {
        let role = |reader: &mut Reader, item: &Place<'_>| reader.text(item, "a role's name", |name| !name.is_empty());
        Access::WORDS.iter().map(|(word, access)| (*access, reader.list(&place.at(word), role))).collect()
    });
    let fields = reader.fields(&root.at("fields"), scope);
    let mut data = DataBlock::default();
    reader.data(root.at("data"), &root.value["fields"], &mut data);
    let DataBlock { filters, searched, sortable, default_sort } = data;
    Some(Definition {
        name: name?,
        key: key?,
        version: version?,
        description: description?,
        scope: scope?,
        tier: tier?,
        permissions: permissions?,
        fields,
        filters,
        searched,
        sortable,
        default_sort,
    })
}
