//! Importing and exporting what is one's own.

use askama::Template;
use axum::body::Body;
use versia_core::{
    portability::{
        Kind,
        imports::{Import, ImportRow},
    },
    problem::Problem,
};
use versia_routes_common::download::{CSV, download};

use super::SECTION;
use crate::{
    filled::Filled,
    form::{Submitted, onward},
    html::when,
    page::{At, Page, TABLE_SIZE, refused},
    session::Visit,
};

fn title(kind: Kind) -> &'static str {
    match kind {
        Kind::Follows => "Follows",
        Kind::Blocks => "Blocks",
        Kind::Mutes => "Mutes",
        Kind::DomainBlocks => "Blocked domains",
        Kind::Lists => "Lists",
        Kind::Bookmarks => "Bookmarks",
    }
}

fn title_of(import: &Import) -> &'static str {
    Kind::named(&import.kind).map_or("Import", title)
}

fn progress(import: &Import) -> String {
    let done = format!("{} of {} imported", import.total - import.waiting - import.failed, import.total);
    let others = [(import.failed, "failed"), (import.waiting, "waiting")].into_iter().filter(|(count, _)| *count > 0);
    others.fold(done, |text, (count, state)| format!("{text}, {count} {state}"))
}

#[derive(Template)]
#[template(path = "settings/data.html")]
struct Data<'a> {
    imports: Vec<Import>,
    form: Filled,
    csrf: &'a str,
}

async fn page(visit: &Visit, form: Filled) -> Page {
    visit.user()?;
    let imports = visit.console.imports.list(&visit.caller).await?;
    visit.show(SECTION, "Import and export", &Data { imports, form, csrf: &visit.csrf })
}

pub async fn show(visit: Visit) -> Page {
    page(&visit, Filled::default()).await
}

pub async fn import(Submitted { visit, mut form, upload }: Submitted) -> Page {
    let kind = Kind::named(form.get("kind")).map_err(|problem| Problem::invalid("/kind", problem));
    match async { visit.console.imports.start(&visit.caller, kind?, upload.into()).await }.await {
        Ok(import) => Ok(onward(&format!("/console/settings/data/imports/{}", import.id), "")),
        Err(problem) => {
            // The upload is not among the fields, and its fault belongs beside it.
            form.0.push(("file".into(), String::new()));
            let page = page(&visit, Filled::refused(&form, &problem)).await?;
            refused(&problem, page)
        }
    }
}

#[derive(Template)]
#[template(path = "settings/import.html")]
struct Progress {
    import: Import,
    failures: Vec<ImportRow>,
    older: Option<String>,
}

pub async fn show_import(At(id): At<i64>, visit: Visit) -> Page {
    let import = visit.console.imports.get(&visit.caller, id).await?;
    let failures = visit.console.imports.failures(&visit.caller, id, visit.query.window(TABLE_SIZE)).await?;
    visit.show(
        SECTION,
        "Import",
        &Progress { import, older: visit.query.older(failures.next), failures: failures.items },
    )
}

pub async fn forget_import(At(id): At<i64>, form: Submitted) -> Page {
    form.console.imports.delete(&form.caller, id).await?;
    Ok(onward("/console/settings/data", ""))
}

pub async fn archive(visit: Visit) -> Page {
    Ok(download("application/zip", "archive.zip", Body::from_stream(visit.console.exports.archive(&visit.caller)?)))
}

pub async fn file(At(kind): At<String>, visit: Visit) -> Page {
    let kind = Kind::named(&kind)?;
    Ok(download(CSV, kind.file_name(), visit.console.exports.csv(&visit.caller, kind).await?))
}
