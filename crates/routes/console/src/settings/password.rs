//! Changing one's password.

use askama::Template;
use versia_core::accounts::Access;

use super::{SECTION, access, confirm};
use crate::{
    filled::Filled,
    form::{Submitted, onward},
    page::{Page, refused},
    session::Visit,
};

#[derive(Template)]
#[template(path = "settings/password.html")]
struct Password<'a> {
    access: Access,
    form: Filled,
    csrf: &'a str,
}

async fn page(visit: &Visit, form: Filled) -> Page {
    visit.show(SECTION, "Password", &Password { access: access(visit).await?, form, csrf: &visit.csrf })
}

pub async fn show(visit: Visit) -> Page {
    page(&visit, Filled::default()).await
}

pub async fn change(form: Submitted) -> Page {
    let (credentials, password) = (&form.console.credentials, form.form.get("password"));
    match async { credentials.change_password(&confirm(&form).await?, password, Some(&form.secret)).await }.await {
        Ok(()) => Ok(onward("/console/settings", "password")),
        Err(problem) => refused(&problem, page(&form, Filled::refused(&form.form, &problem)).await?),
    }
}
