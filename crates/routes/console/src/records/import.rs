//! Importing a spreadsheet: the upload, a preview, and the progress.

use askama::Template;
use axum::http::{HeaderName, HeaderValue};
use versia_core::{
    problem::{Problem, Result},
    records::imports::{ImportState, RecordImport, Summary},
};
use versia_records::Access;
use versia_sheets::Options;

use super::{Opened, Place, heading};
use crate::{
    facts::Facts,
    filled::Filled,
    form::{Submitted, WithSpreadsheet, onward},
    html::{shortened, when},
    page::{At, Fields, Page, refused, sentence},
    session::Visit,
};

/// The options that a form or a query has.
pub fn options(fields: &Fields) -> Result<Options> {
    let single = Options::NAMES.into_iter().filter(|name| *name != "skip").map(|name| (name, fields.get(name).trim()));
    Ok(Options::parse(single.chain(fields.get("skip").lines().map(|header| ("skip", header))))?)
}

/// What is wrong with a file, and the fields for saying how to read it.
#[derive(Template, Default)]
#[template(path = "records/reading.html")]
pub struct Reading {
    form: Filled,
    /// Each as its row, its column and its cause.
    faults: Vec<[String; 3]>,
    error: Option<String>,
}

impl Reading {
    pub fn new(typed: &Fields, problem: Option<&Problem>) -> Self {
        let in_rows = problem.iter().flat_map(|problem| &problem.errors).filter_map(|fault| {
            let mut tokens = fault.pointer.split('/').skip(1);
            let row = tokens.next().filter(|row| row.parse::<usize>().is_ok())?;
            Some([row.into(), heading(&tokens.next().unwrap_or_default().replace("~1", "/")), fault.detail.clone()])
        });
        let faults: Vec<_> = in_rows.collect();
        Self { form: Filled::new(typed.clone()), error: problem.filter(|_| faults.is_empty()).map(sentence), faults }
    }

    fn is_open(&self) -> bool {
        let is_advice = |text: &String| Options::NAMES.iter().any(|name| text.contains(&format!("{name}=")));
        self.faults.iter().map(|[.., cause]| cause).chain(&self.error).any(is_advice)
            || Options::NAMES.iter().any(|name| !self.form.value(name).is_empty())
    }
}

#[derive(Template)]
#[template(path = "records/import.html")]
struct Upload<'a> {
    opened: &'a Opened,
    imports: Vec<RecordImport>,
    error: Option<String>,
    csrf: &'a str,
}

fn outcome(import: &RecordImport) -> String {
    match import.state() {
        ImportState::Staging => format!("{} of {} rows", import.done, import.total),
        ImportState::Applying => "Finishing".into(),
        ImportState::Announcing | ImportState::Done => format!("{} new, {} changed", import.created, import.updated),
        ImportState::Undoing | ImportState::Failed => "Nothing was imported".into(),
    }
}

async fn upload_page(visit: &Visit, opened: &Opened, error: Option<String>) -> Page {
    let imports = visit.console.record_imports.list(&opened.space).await?;
    visit.show("Records", "Import", &Upload { opened, imports, error, csrf: &visit.csrf })
}

pub async fn ask(visit: Visit, At(place): At<Place>) -> Page {
    upload_page(&visit, &place.open(&visit, Access::Edit).await?, None).await
}

pub async fn upload(At(place): At<Place>, WithSpreadsheet(Submitted { visit, upload, .. }): WithSpreadsheet) -> Page {
    let opened = place.open(&visit, Access::Edit).await?;
    match visit.console.record_imports.keep_file(&visit.caller, upload.into()).await {
        Ok(file) => Ok(onward(&format!("{}/import/{file}{}", opened.path, opened.cell), "")),
        Err(problem) => refused(&problem, upload_page(&visit, &opened, Some(sentence(&problem))).await?),
    }
}

#[derive(Template)]
#[template(path = "records/preview.html")]
struct Preview<'a> {
    opened: &'a Opened,
    file: &'a str,
    reading: Reading,
    summary: Option<Summary>,
    csrf: &'a str,
}

fn cell(record: &versia_records::Record, field: &str) -> String {
    let facts = record.get(field).map(Facts::of).unwrap_or_default();
    shortened(&Vec::from_iter(facts.all.into_iter().map(|fact| fact.value)).join(", "), 80)
}

fn preview_page(visit: &Visit, opened: &Opened, file: &str, typed: &Fields, outcome: Result<Summary>) -> Page {
    let (reading, problem) = (Reading::new(typed, outcome.as_ref().err()), outcome.as_ref().err().cloned());
    let page = visit.show(
        "Records",
        "Import",
        &Preview { opened, file, reading, summary: outcome.ok(), csrf: &visit.csrf },
    )?;
    match problem {
        Some(problem) => refused(&problem, page),
        None => Ok(page),
    }
}

async fn check(visit: &Visit, opened: &Opened, id: &str, typed: &Fields) -> Page {
    let imports = &visit.console.record_imports;
    let file = imports.kept_file(&visit.caller, id).await?;
    preview_page(visit, opened, id, typed, async { imports.preview(&opened.route, file, options(typed)?).await }.await)
}

pub async fn preview(visit: Visit, At(place): At<Place>) -> Page {
    check(&visit, &place.open(&visit, Access::Edit).await?, &place.id, &Fields::default()).await
}

pub async fn start(At(place): At<Place>, form: Submitted) -> Page {
    let (opened, imports) = (place.open(&form, Access::Edit).await?, &form.console.record_imports);
    if form.form.get("do") != "import" {
        return check(&form, &opened, &place.id, &form.form).await;
    }
    let file = imports.kept_file(&form.caller, &place.id).await?;
    match async { imports.start(&opened.route, file, options(&form.form)?).await }.await {
        Ok(import) => {
            imports.forget_file(&place.id).await?;
            Ok(onward(&format!("{}/imports/{import}{}", opened.path, opened.cell), ""))
        }
        Err(problem) => preview_page(&form, &opened, &place.id, &form.form, Err(problem)),
    }
}

#[derive(Template)]
#[template(path = "records/progress.html")]
struct Progress<'a> {
    opened: &'a Opened,
    import: RecordImport,
}

/// It loads again by itself, and leads to the list once the rows are in.
pub async fn progress(visit: Visit, At(place): At<Place>) -> Page {
    let opened = place.open(&visit, Access::View).await?;
    let mut imports = visit.console.record_imports.list(&opened.space).await?.into_iter();
    let import = imports.find(|it| it.id.to_string() == place.id).ok_or_else(|| Problem::not_found("such import"))?;
    let is_running = match import.state() {
        ImportState::Announcing | ImportState::Done => {
            return Ok(onward(&format!("{}{}", opened.path, opened.cell), "rows"));
        }
        state => matches!(state, ImportState::Staging | ImportState::Applying),
    };
    let mut page = visit.show("Records", "Import", &Progress { opened: &opened, import })?;
    page.headers_mut().extend(is_running.then(|| (HeaderName::from_static("refresh"), HeaderValue::from_static("1"))));
    Ok(page)
}
