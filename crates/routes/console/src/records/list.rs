//! A list of records with the filters, search and sorting that its data block declares, and its export.

use askama::Template;
use axum::body::Body;
use versia_core::{records::stored::Members, time::rfc3339};
use versia_records::{Access, Definition, FieldType, Format, Operator};
use versia_routes_common::download::{CSV, download};

use super::{Opened, Place, heading, text};
use crate::{
    html::shortened,
    page::{At, Fields, Page, TABLE_SIZE, sentence},
    session::Visit,
};

const MAX_COLUMNS: usize = 7;

struct FilterControl<'a> {
    name: &'a str,
    operators: Vec<(&'static str, &'static str, bool)>,
    /// The type of its inputs.
    input: &'static str,
    choices: Vec<&'a str>,
    /// The value and the upper end, as asked for.
    typed: [&'a str; 2],
}

struct Column {
    name: String,
    /// The link that sorts by it.
    sort: Option<String>,
    /// `ascending` or `descending`, if the list is sorted by it.
    sorted: Option<&'static str>,
    numeric: bool,
}

#[derive(Template)]
#[template(path = "records/list.html")]
struct List<'a> {
    opened: &'a Opened,
    query: &'a Fields,
    filters: Vec<FilterControl<'a>>,
    columns: Vec<Column>,
    /// Each record's id and cells.
    rows: Vec<(String, Vec<String>)>,
    older: Option<String>,
    error: Option<String>,
    deleted: bool,
    is_narrowed: bool,
}

fn operator_words(operator: Operator) -> &'static str {
    match operator {
        Operator::Equals => "is",
        Operator::In => "is one of",
        Operator::StartsWith => "starts with",
        Operator::Gt => "is above",
        Operator::Lt => "is below",
        other => other.as_str(),
    }
}

/// The filter bar's fields as the API's parameters.
fn parameters(definition: &Definition, query: &Fields) -> Vec<(String, String)> {
    let mut parameters: Vec<_> = ["search", "sort", "cursor"]
        .iter()
        .filter_map(|name| Some(((*name).to_owned(), query.filled(name)?.to_owned())))
        .collect();
    for (name, _) in &definition.filters {
        let (Some(value), operator) = (query.filled(&format!("is.{name}")), query.get(&format!("how.{name}"))) else {
            continue;
        };
        let is_time = definition.fields.get(name).is_some_and(|field| field.format == Some(Format::DateTime));
        // A day that ends a range, or that something must be after, counts whole.
        let end_of =
            |day: &str| if is_time && day.len() == 10 { format!("{day}T23:59:59.999999999Z") } else { day.to_owned() };
        let value = match operator {
            "between" => format!("{value},{}", end_of(query.filled(&format!("to.{name}")).unwrap_or(value))),
            "after" | "gt" => end_of(value),
            "in" => value.split(',').map(str::trim).collect::<Vec<_>>().join(","),
            _ => value.to_owned(),
        };
        parameters.push((format!("filter[{name}][{operator}]"), value));
    }
    parameters
}

/// What lists are searched, filtered and sorted by is what tells records apart.
fn column_names(definition: &Definition) -> Vec<&str> {
    let declared =
        definition.searched.iter().chain(definition.filters.iter().map(|(name, _)| name)).chain(&definition.sortable);
    let others = definition
        .own_fields()
        .filter(|(_, field)| !field.sensitive && !matches!(field.kind, FieldType::Object | FieldType::Array));
    let mut names = Vec::new();
    for name in declared.map(String::as_str).chain(others.map(|(name, _)| name)).chain(["updated_at"]) {
        if !names.contains(&name)
            && (names.len() < MAX_COLUMNS || definition.sortable.iter().any(|sortable| sortable == name))
        {
            names.push(name);
        }
    }
    names
}

fn cell(definition: &Definition, record: &Members, name: &str) -> String {
    let value = text(record.get(name));
    match definition.fields.get(name).and_then(|field| field.format) {
        Some(Format::DateTime) => versia_entity::Timestamp::parse(&value).map_or(value, |time| {
            rfc3339(time.millis()).replace('T', " ").chars().take(16).collect::<String>().replace(" 00:00", "")
        }),
        Some(Format::Uuid) => shortened(&value, 8),
        _ => shortened(&value, 80),
    }
}

pub async fn show(visit: Visit, At(place): At<Place>) -> Page {
    let query = &visit.query;
    let deleted = query.filled("deleted").is_some();
    let opened = place.open(&visit, if deleted { Access::Admin } else { Access::View }).await?;
    let definition = &opened.space.definition;
    let parameters = parameters(definition, query);
    let found = match deleted {
        true => opened
            .space
            .deleted(query.window(TABLE_SIZE))
            .await
            .map(|page| (page.items, page.next.map(|next| next.to_string()))),
        false => opened.space.list(&parameters, TABLE_SIZE).await,
    };
    let ((records, next), error) =
        found.map_or_else(|problem| (Default::default(), Some(sentence(&problem))), |found| (found, None));

    let default = definition
        .default_sort
        .as_ref()
        .map(|sort| format!("{}{}", if sort.descending { "-" } else { "" }, sort.field));
    let (order, names) = (query.filled("sort").or(default.as_deref()).unwrap_or_default(), column_names(definition));
    let column = |name: &&str| Column {
        name: heading(name),
        sort: (!deleted && definition.sortable.iter().any(|sortable| sortable == name))
            .then(|| query.with("sort", &format!("{}{name}", if order == *name { "-" } else { "" }))),
        sorted: (!deleted && order.trim_start_matches('-') == *name).then_some(if order == *name {
            "ascending"
        } else {
            "descending"
        }),
        numeric: definition
            .fields
            .get(*name)
            .is_some_and(|field| matches!(field.kind, FieldType::Integer | FieldType::Number)),
    };
    let filters =
        definition.filters.iter().filter(|(_, operators)| !operators.is_empty()).filter_map(|(name, operators)| {
            let field = definition.fields.get(name)?;
            let choices = if field.kind == FieldType::Boolean {
                vec!["true", "false"]
            } else {
                field.allowed.iter().flatten().map(String::as_str).collect()
            };
            let input = if field.format == Some(Format::DateTime) && !operators.contains(&Operator::In) {
                "date"
            } else {
                "text"
            };
            Some(FilterControl {
                name,
                operators: operators
                    .iter()
                    .map(|it| (it.as_str(), operator_words(*it), query.get(&format!("how.{name}")) == it.as_str()))
                    .collect(),
                input,
                choices,
                typed: ["is", "to"].map(|part| query.get(&format!("{part}.{name}"))),
            })
        });
    let mut rows = Vec::new();
    for record in &records {
        let fields = record.fields()?;
        rows.push((text(fields.get("id")), names.iter().map(|name| cell(definition, &fields, name)).collect()));
    }
    let page = List {
        opened: &opened,
        query,
        filters: filters.collect(),
        columns: names.iter().map(column).collect(),
        rows,
        older: next.map(|next| query.with("cursor", &next)),
        is_narrowed: parameters.iter().any(|(name, _)| name != "sort"),
        error,
        deleted,
    };
    visit.show("Records", &definition.name, &page)
}

/// Everything that the list's filters match.
pub async fn export(visit: Visit, At(place): At<Place>) -> Page {
    let Opened { space, .. } = place.open(&visit, Access::View).await?;
    let (name, parameters) = (format!("{}.csv", space.definition.name), parameters(&space.definition, &visit.query));
    Ok(download(CSV, &name, Body::from_stream(space.export(parameters).await?)))
}
