//! A definition as a form. Whatever the form leaves as it was shown stays exactly as it is in the definition.

use askama::Template;
use versia_core::problem::{Problem, Result};
use versia_records::{BASE_FIELDS, FieldType, Scope, Tier};
use versia_sheets::{FieldOutline, Kind, Outline};

use crate::{filled::Filled, page::Fields};

/// Empty rows, for new fields.
const SPARE_ROWS: usize = 2;
/// A longer enum is edited in the JSON.
const MAX_CHOICES_BYTES: usize = 2000;

struct Row {
    /// The place of the field in the outline that the form started from, or one beyond those.
    place: usize,
    field: FieldOutline,
    /// `None` if a line of text cannot hold them.
    choices: Option<String>,
}

#[derive(Template)]
#[template(path = "definitions/editor.html")]
pub struct Editor {
    form: Filled,
    rows: Vec<Row>,
    /// Whether the fields are the columns of a file.
    is_inferred: bool,
}

fn choices(field: &FieldOutline) -> Option<String> {
    let values = field.field.allowed.as_deref().unwrap_or_default();
    let is_plain = |value: &String| !value.is_empty() && value.trim() == value && !value.contains([',', '\n', '\r']);
    Some(values.join(", ")).filter(|text| text.len() <= MAX_CHOICES_BYTES && values.iter().all(is_plain))
}

fn spare() -> FieldOutline {
    let mut field = FieldOutline::new("", Kind::ALL[0].0);
    field.field.optional = true;
    field
}

impl Editor {
    /// `outline` is what [`read`] has made of `base`, or that itself.
    pub fn new(outline: &Outline, base: &Outline, is_inferred: bool) -> Self {
        let mut typed = Fields(Vec::from(
            [
                ("name", outline.name.clone()),
                ("key", outline.key.clone()),
                ("version", outline.version.clone()),
                ("description", outline.description.clone()),
                ("scope", outline.scope.as_str().into()),
                ("tier", outline.tier.as_str().into()),
            ]
            .map(|(name, value)| (name.to_owned(), value)),
        ));
        typed.0.extend(outline.permissions.iter().map(|(access, roles)| (access.as_str().into(), roles.join(", "))));
        let count = if is_inferred { base.fields.len() } else { outline.fields.len() + SPARE_ROWS };
        let row = |(place, field): (usize, FieldOutline)| Row { place, choices: choices(&field), field };
        let rows = outline.fields.iter().cloned().chain(std::iter::repeat_with(spare)).take(count).enumerate().map(row);
        Self { form: Filled::new(typed), rows: rows.collect(), is_inferred }
    }
}

/// A field whose name was emptied keeps its place, until [`check_names`] and [`Outline::onto`] leave it out.
pub fn read(form: &Fields, base: &Outline) -> Outline {
    let places = (0..).take_while(|place| form.all(&format!("name.{place}")).next().is_some()).take(300);
    let mut fields = Vec::from_iter(
        places.map(|place| read_field(form, place, base.fields.get(place).cloned().unwrap_or_else(spare))),
    );
    while fields.len() > base.fields.len() && fields.last().is_some_and(|field| field.name.is_empty()) {
        fields.pop();
    }
    let word = |name: &str| form.get(name).trim().to_owned();
    let roles = |(access, roles): &(versia_records::Access, Vec<String>)| {
        (
            *access,
            if form.get(access.as_str()) == roles.join(", ") { roles.clone() } else { form.listed(access.as_str()) },
        )
    };
    Outline {
        name: word("name"),
        key: word("key"),
        version: word("version"),
        description: word("description"),
        scope: Scope::WORDS.iter().find(|(it, _)| *it == form.get("scope")).map_or(base.scope, |(_, scope)| *scope),
        tier: Tier::WORDS.iter().find(|(it, _)| *it == form.get("tier")).map_or(base.tier, |(_, tier)| *tier),
        permissions: base.permissions.iter().map(roles).collect(),
        fields,
    }
}

fn read_field(form: &Fields, place: usize, base: FieldOutline) -> FieldOutline {
    let typed = |name: &str| form.get(&format!("{name}.{place}"));
    let is_ticked = |name: &str| !typed(name).is_empty();
    let kind = Kind::ALL.iter().find(|(_, label)| *label == typed("kind")).map_or(base.kind(), |(kind, _)| *kind);
    let mut new = FieldOutline {
        name: typed("name").trim().into(),
        searched: is_ticked("searched"),
        sorted: is_ticked("sorted"),
        ..base.clone()
    };
    (new.field.kind, new.field.format, new.field.sensitive) = (kind.0, kind.1, is_ticked("sensitive"));
    if is_ticked("required") == (base.field.optional || base.field.nullable) {
        (new.field.optional, new.field.nullable) = (!is_ticked("required"), false);
    }
    if choices(&base).is_some_and(|shown| shown != typed("choices")) {
        new.field.allowed = Some(form.listed(&format!("choices.{place}"))).filter(|values| !values.is_empty());
    }
    new.field.allowed.take_if(|_| !matches!(kind.0, FieldType::String | FieldType::Array));
    if !is_ticked("filtered") {
        new.operators.clear();
    } else if base.operators.is_empty() || kind != base.kind() {
        new.operators = kind.operators(new.field.allowed.is_some());
    }
    new
}

/// In JSON, a field would take the place of another with its name.
pub fn check_names(outline: &Outline) -> Result<()> {
    let mut names = std::collections::HashSet::from(BASE_FIELDS);
    match outline.fields.iter().find(|field| !field.name.is_empty() && !names.insert(&field.name)) {
        Some(field) => Err(Problem::invalid(
            "",
            format!("the name {} is taken by another field; choose a different one", field.name),
        )),
        None => Ok(()),
    }
}
