//! The browsers in which one is signed in.

use askama::Template;
use versia_core::auth::sessions::Browser;

use super::SECTION;
use crate::{form::Submitted, page::Page, session::Visit};

#[derive(Template)]
#[template(path = "settings/sessions.html")]
struct Sessions<'a> {
    browsers: Vec<Browser>,
    secret: &'a str,
}

pub async fn show(visit: Visit) -> Page {
    visit.user()?;
    let browsers = visit.console.sessions.own(&visit.caller).await?;
    visit.show(SECTION, "Sessions", &Sessions { browsers, secret: &visit.secret })
}

pub async fn end(form: Submitted) -> Page {
    match form.form.filled("session") {
        Some(id) => form.console.sessions.end_own(&form.caller, id).await?,
        None => form.console.sessions.end_others(&form.caller, Some(&form.secret)).await?,
    }
    form.back("ended")
}
