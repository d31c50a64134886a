//! One's own tokens.

use askama::Template;
use versia_core::{accounts::Access, auth::tokens::Token};

use super::{SECTION, access, confirm};
use crate::{
    filled::Filled,
    form::{Submitted, onward},
    page::{At, Page, refused},
    session::Visit,
};

#[derive(Template)]
#[template(path = "settings/tokens.html")]
struct Tokens<'a> {
    tokens: Vec<Token>,
    /// Of the one that has just been made.
    secret: Option<String>,
    access: Access,
    form: Filled,
    csrf: &'a str,
}

async fn page(visit: &Visit, form: Filled, secret: Option<String>) -> Page {
    let (tokens, access) = (visit.console.tokens.of(visit.user()?).await?, access(visit).await?);
    visit.show(SECTION, "Tokens", &Tokens { tokens, secret, access, form, csrf: &visit.csrf })
}

pub async fn show(visit: Visit) -> Page {
    page(&visit, Filled::default(), None).await
}

pub async fn create(form: Submitted) -> Page {
    match async { form.console.tokens.create_own(&confirm(&form).await?, form.form.get("label")).await }.await {
        Ok((secret, _)) => page(&form, Filled::default(), Some(secret)).await,
        Err(problem) => refused(&problem, page(&form, Filled::refused(&form.form, &problem), None).await?),
    }
}

pub async fn revoke(At(id): At<i64>, form: Submitted) -> Page {
    form.console.tokens.revoke_own(&form.caller, id).await?;
    Ok(onward("/console/settings/tokens", "revoked"))
}
