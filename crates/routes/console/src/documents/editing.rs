//! Creating and editing a document, in a form or as JSON.

use askama::Template;
use axum::http::StatusCode;
use serde_json::{Value, json};
use versia_core::{
    documents::{Document, Draft},
    problem::{Problem, Result},
};
use versia_entity::json::parse_exact;
use versia_records::schema::Library;

use super::{
    SECTION, find,
    form::{self, Control},
    pretty, tree,
};
use crate::{
    facts::label,
    filled::{Filled, beside_field},
    form::{Submitted, onward},
    page::{At, Fields, Page, refused, sentence},
    session::Visit,
};

#[derive(Template)]
#[template(path = "documents/new.html")]
struct Choice<'a> {
    /// Each name with its label.
    schemas: Vec<(String, String)>,
    form: Filled,
    csrf: &'a str,
}

async fn choice_page(visit: &Visit, form: Filled) -> Page {
    visit.user()?;
    let library = visit.console.documents.library().await;
    let schemas = library.names().map(|name| (name.into(), label(name))).collect();
    visit.show(SECTION, "New document", &Choice { schemas, form, csrf: &visit.csrf })
}

pub async fn choose(visit: Visit) -> Page {
    choice_page(&visit, Filled::default()).await
}

fn json_in(form: &Fields, name: &str) -> Result<Value> {
    parse_exact(form.get(name).as_bytes())
        .map_err(|faults| Problem::invalid(format!("/{name}"), format!("must be JSON: {faults}")))
}

/// What is being edited.
struct Subject {
    /// `None` for a new one.
    document: Option<Document>,
    schema: Value,
    data: Value,
    library: Library,
}

#[derive(Template)]
#[template(path = "documents/edit.html")]
struct Editor<'a> {
    document: Option<&'a Document>,
    /// Each with its text and its fault. Without any, the data is edited as JSON.
    controls: Vec<(Control, String, Option<String>)>,
    has_form: bool,
    form: Filled,
    error: Option<String>,
    csrf: &'a str,
}

impl Subject {
    async fn stored(visit: &Visit, id: &str) -> Result<Self> {
        let (document, library) = (find(visit, id, None).await?, visit.console.documents.library().await);
        let schema = match &document.schema_ref {
            Some(name) => json!({ "$ref": name }),
            None => tree(document.document_schema.as_deref())?,
        };
        Ok(Self { schema, data: tree(document.data.as_deref())?, document: Some(document), library })
    }

    fn controls(&self, data: &Value) -> Option<Vec<Control>> {
        form::controls(&self.schema, &self.library, data)
    }

    /// The data as a form has it. The form of controls carries the JSON that it started from, if that was edited.
    fn data_in(&self, typed: &Fields) -> Result<Value> {
        let mut data = if typed.filled("data").is_some() || typed.get("as") == "json" {
            json_in(typed, "data")?
        } else {
            self.data.clone()
        };
        if typed.get("as") == "form" {
            form::apply(&self.controls(&data).unwrap_or_default(), typed, &mut data)?;
        }
        Ok(data)
    }

    fn page(&self, visit: &Visit, typed: &Fields, problem: Option<&Problem>) -> Page {
        let base = json_in(typed, "data").unwrap_or_else(|_| self.data.clone());
        let controls = self.controls(&base);
        let (has_form, faults) = (controls.is_some(), problem.map_or(&[][..], |problem| &problem.errors));
        let shown = |control: Control| {
            let (pointer, text) = (control.pointer(), control.typed(typed).unwrap_or(&control.was).to_owned());
            let is_its =
                |at: &str| at.strip_prefix(&pointer).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'));
            (control, text, faults.iter().find(|fault| is_its(&fault.pointer)).map(beside_field))
        };
        let controls = Vec::from_iter(controls.filter(|_| typed.get("as") != "json").into_iter().flatten().map(shown));
        let error = problem.map(|problem| match problem.status {
            StatusCode::CONFLICT if problem.detail.starts_with("version") => {
                "The document has changed while you were editing it. What you typed is kept. Look it over and save again.".into()
            }
            _ if !faults.is_empty() && controls.iter().filter(|it| it.2.is_some()).count() >= faults.len() => {
                "Not saved. The marked fields need another look.".into()
            }
            _ => sentence(problem),
        });
        let mut typed = typed.clone();
        if controls.is_empty() && typed.filled("data").is_none() {
            typed.0.insert(0, ("data".into(), pretty(Some(&base.to_string()))));
        }
        let editor = Editor {
            document: self.document.as_ref(),
            controls,
            has_form,
            form: Filled::new(typed),
            error,
            csrf: &visit.csrf,
        };
        let page =
            visit.show(SECTION, if self.document.is_some() { "Edit a document" } else { "New document" }, &editor)?;
        match problem {
            Some(problem) => refused(problem, page),
            None => Ok(page),
        }
    }

    /// Shows the same data in the other way.
    fn switch(&self, visit: &Visit, typed: &Fields, to: &str) -> Page {
        let data = match self.data_in(typed) {
            Ok(data) => pretty(Some(&data.to_string())),
            Err(problem) => return self.page(visit, typed, Some(&problem)),
        };
        let kept =
            ["name", "description", "schema_ref", "schema", "unique"].map(|name| (name.into(), typed.get(name).into()));
        self.page(
            visit,
            &Fields([("as".into(), to.into()), ("data".into(), data)].into_iter().chain(kept).collect()),
            None,
        )
    }

    async fn save(&self, Submitted { visit, form, .. }: &Submitted) -> Result<Document> {
        let (documents, user, description) =
            (&visit.console.documents, visit.user()?, form.filled("description").map(String::from));
        let draft = Draft {
            name: form.get("name").into(),
            description: Some(description),
            data: self.data_in(form)?,
            ..Draft::default()
        };
        let Some(document) = &self.document else {
            let document_schema = form.filled("schema").map(|_| self.schema.clone());
            let schema_ref = Some(form.get("schema_ref").into()).filter(|_| document_schema.is_none());
            let unique_per_vault = form.filled("unique").is_some();
            return documents.create(user, Draft { schema_ref, document_schema, unique_per_vault, ..draft }).await;
        };
        documents.update(user, &document.id, draft, Some(form.parsed("version")?)).await
    }

    async fn submit(&self, form: &Submitted) -> Page {
        match form.form.get("do") {
            "save" => match self.save(form).await {
                Ok(document) => Ok(onward(&format!("/console/documents/{}", document.id), "saved")),
                Err(problem) => self.page(form, &form.form, Some(&problem)),
            },
            to @ ("json" | "form") => self.switch(form, &form.form, to),
            _ => self.page(form, &form.form, None),
        }
    }
}

pub async fn create(form: Submitted) -> Page {
    form.user()?;
    let schema = match form.form.filled("schema").map(|_| json_in(&form.form, "schema")) {
        Some(Ok(schema)) => schema,
        Some(Err(problem)) => {
            return refused(&problem, choice_page(&form, Filled::refused(&form.form, &problem)).await?);
        }
        None => json!({ "$ref": form.form.get("schema_ref") }),
    };
    Subject { document: None, schema, data: json!({}), library: form.console.documents.library().await }
        .submit(&form)
        .await
}

pub async fn edit(visit: Visit, At(id): At<String>) -> Page {
    let subject = Subject::stored(&visit, &id).await?;
    let labels = subject
        .document
        .iter()
        .flat_map(|it| [("name", it.name.clone()), ("description", it.description.clone().unwrap_or_default())]);
    subject.page(&visit, &Fields(labels.map(|(name, value)| (name.into(), value)).collect()), None)
}

pub async fn update(At(id): At<String>, form: Submitted) -> Page {
    Subject::stored(&form, &id).await?.submit(&form).await
}
