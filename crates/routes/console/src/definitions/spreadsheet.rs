//! Starting from a spreadsheet: the definition that was inferred, to correct, and where its records go.

use askama::Template;
use versia_core::{
    paging::Window,
    problem::{Problem, Result},
    records::{Route, setup::Home},
};
use versia_sheets::Outline;

use super::{
    SECTION,
    editor::{self, Editor},
};
use crate::{
    filled::Filled,
    form::{Submitted, WithSpreadsheet, onward},
    page::{At, Fields, Page, refused, sentence},
    records::import::{Reading, options},
    session::{Operator, Visit},
};

const MAX_CHOICES: usize = 200;

pub async fn upload(WithSpreadsheet(Submitted { visit, form, upload }): WithSpreadsheet) -> Page {
    visit.administrator()?;
    match visit.console.record_imports.keep_file(&visit.caller, upload.into()).await {
        Ok(file) => Ok(onward(
            &format!("/console/definitions/from/{file}{}", Fields::default().with("name", form.get("name"))),
            "",
        )),
        Err(problem) => refused(&problem, super::list(&visit, Some(sentence(&problem))).await?),
    }
}

#[derive(Template)]
#[template(path = "definitions/spreadsheet.html")]
struct Inferred<'a> {
    file: &'a str,
    reading: Reading,
    /// `None` if the file could not be read.
    editor: Option<Editor>,
    /// The headers that the editor's rows stand for.
    columns: String,
    form: Filled,
    workspaces: Vec<(String, String)>,
    usernames: Vec<String>,
    csrf: &'a str,
}

fn columns(outline: &Outline) -> String {
    versia_core::secrets::digest(
        Vec::from_iter(outline.fields.iter().map(|it| &*it.field.description)).join("\n").as_bytes(),
    )
}

async fn infer(visit: &Visit, file: &str, typed: &Fields) -> Page<Result<Outline>> {
    let imports = &visit.console.record_imports;
    let file = imports.kept_file(&visit.caller, file).await?;
    Ok(async { imports.infer(typed.get("name").into(), file, options(typed)?).await }.await)
}

/// `outlines` are the one to show, and the one that was inferred.
async fn page(
    visit: &Visit,
    file: &str,
    typed: &Fields,
    outlines: Option<[&Outline; 2]>,
    problem: Option<&Problem>,
) -> Page {
    let console = &visit.console;
    let known = console.workspaces.list(Window::first(MAX_CHOICES)).await?.items.into_iter().map(|it| (it.id, it.name));
    let mut usernames = Vec::new();
    for user in visit.caller.user().into_iter().chain(&console.accounts.list("", MAX_CHOICES).await?.items) {
        usernames.push(console.directory.username(user).await?);
    }
    // A field that the form has comes first, and so wins.
    let usual =
        [("member", usernames.first().cloned().unwrap_or_default()), ("workspace_name", typed.get("name").into())];
    let form = Fields(typed.0.iter().cloned().chain(usual.map(|(name, value)| (name.into(), value))).collect());
    let page = Inferred {
        file,
        reading: Reading::new(typed, problem),
        editor: outlines.map(|[shown, inferred]| Editor::new(shown, inferred, true)),
        columns: outlines.map(|[_, inferred]| columns(inferred)).unwrap_or_default(),
        form: Filled::new(form),
        workspaces: [(String::new(), "A new one".into())].into_iter().chain(known).collect(),
        usernames,
        csrf: &visit.csrf,
    };
    let page = visit.show(SECTION, "Start from a spreadsheet", &page)?;
    match problem {
        Some(problem) => refused(problem, page),
        None => Ok(page),
    }
}

async fn show_inferred(visit: &Visit, file: &str, typed: &Fields, inferred: Result<Outline>) -> Page {
    page(visit, file, typed, inferred.as_ref().ok().map(|it| [it, it]), inferred.as_ref().err()).await
}

pub async fn show(Operator(visit): Operator, At(file): At<String>) -> Page {
    show_inferred(&visit, &file, &visit.query, infer(&visit, &file, &visit.query).await?).await
}

pub async fn submit(At(file): At<String>, form: Submitted) -> Page {
    form.administrator()?;
    let inferred = match infer(&form, &file, &form.form).await? {
        // Read in another way, the file may have other columns than the form has rows.
        Ok(inferred) if form.form.get("do") == "start" && columns(&inferred) == form.form.get("columns") => inferred,
        other => return show_inferred(&form, &file, &form.form, other).await,
    };
    let outline = editor::read(&form.form, &inferred);
    match start(&form, &file, &outline).await {
        Ok(next) => Ok(onward(&next, "")),
        Err(problem) => page(&form, &file, &form.form, Some([&outline, &inferred]), Some(&problem)).await,
    }
}

/// Returns the page to go to. Only a member can open the list, so anyone else is offered to sign in as that member.
async fn start(Submitted { visit, form, .. }: &Submitted, id: &str, outline: &Outline) -> Result<String> {
    let (console, by, mut options) = (&visit.console, visit.administrator()?, options(form)?);
    editor::check_names(outline)?;
    outline
        .fields
        .iter()
        .filter(|field| field.name.is_empty())
        .for_each(|left_out| options.skip(&left_out.field.description));
    let home = form
        .filled("workspace")
        .map_or_else(|| Home::NewWorkspace(form.get("workspace_name").into()), |id| Home::Workspace(id.into()));
    let file = console.record_imports.kept_file(&visit.caller, id).await?;
    let (route, import) =
        console.setup.start(&by, &outline.to_json(), home, form.get("member").trim(), file, options).await?;
    console.record_imports.forget_file(id).await?;
    let Route { user, workspace, entity_ref, cell } = route;
    let cell = cell.map(|cell| format!("?cell={cell}")).unwrap_or_default();
    let progress = format!("/console/records/{workspace}/{entity_ref}/imports/{import}{cell}");
    if visit.caller.user() == Some(&user) {
        return Ok(progress);
    }
    let link = console.sessions.sign_in_link(&by, Some(&user)).await?;
    let key = Fields::parse(link.split_once('?').unwrap_or_default().1.as_bytes());
    Ok(format!("/console/enter{}", key.with("next", &progress)))
}
