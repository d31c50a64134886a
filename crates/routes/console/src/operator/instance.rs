//! The instance's rules, and who may sign up.

use askama::Template;
use versia_core::about::{SettingsChange, SignUpMode};

use crate::{
    filled::Filled,
    form::{Submitted, onward},
    page::{Fields, Page, refused},
    session::{Operator, Visit},
};

const MODES: [(SignUpMode, &str); 3] = [
    (SignUpMode::Closed, "Nobody: administrators add users"),
    (SignUpMode::Invitation, "People with an invitation"),
    (SignUpMode::Approval, "Anyone whom a moderator approves"),
];

#[derive(Template)]
#[template(path = "operator/instance.html")]
struct Instance<'a> {
    form: Filled,
    csrf: &'a str,
}

fn page(visit: &Visit, form: Filled) -> Page {
    visit.show("Instance", "Instance", &Instance { form, csrf: &visit.csrf })
}

pub async fn show(Operator(visit): Operator) -> Page {
    let settings = visit.console.about.settings().await?;
    let fields = [
        ("sign_up", settings.sign_up.as_str().into()),
        ("text", settings.text),
        ("rules", settings.rules.join("\n")),
        ("contact", settings.contact),
    ];
    page(&visit, Filled::new(Fields(fields.map(|(name, value)| (name.into(), value)).into())))
}

pub async fn save(form: Submitted) -> Page {
    let change = SettingsChange {
        sign_up: SignUpMode::named(form.form.get("sign_up")),
        text: Some(form.form.get("text").into()),
        rules: Some(form.form.get("rules").lines().map(Into::into).collect()),
        contact: Some(form.form.get("contact").into()),
    };
    match form.console.about.change(&form.administrator()?, change).await {
        Ok(_) => Ok(onward("/console/instance", "saved")),
        Err(problem) => refused(&problem, page(&form, Filled::refused(&form.form, &problem))?),
    }
}
