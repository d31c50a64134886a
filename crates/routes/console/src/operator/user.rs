//! One local user, as an administrator manages them.

use askama::Template;
use versia_core::{
    accounts::Access,
    auth::{sessions::Browser, staff::Role, tokens::Token},
    entities::collections::STAFF,
    problem::Problem,
    visibility::Viewer,
};

use crate::{
    form::{Submitted, onward},
    page::{At, Page},
    people::{Person, Side},
    session::Visit,
};

/// What a secret that has just been made is, and the secret.
pub type Secret = (&'static str, String);

pub const PASSWORD_LINK: &str = "Send them this link. It sets their password, once and within two days";
pub const SIGN_IN_LINK: &str = "This link signs in once, within an hour";
const MAX_STAFF: usize = 200;

#[derive(Template)]
#[template(path = "operator/user.html")]
struct User<'a> {
    person: Person,
    access: Access,
    /// Each of the instance's collections, and whether the user is in it.
    listed: Vec<(&'static str, bool)>,
    browsers: Vec<Browser>,
    tokens: Vec<Token>,
    made: Option<Secret>,
    secret: &'a str,
    csrf: &'a str,
}

async fn page(visit: &Visit, id: &str, made: Option<Secret>) -> Page {
    let (console, by) = (&visit.console, visit.administrator()?);
    let user = console.directory.local_user(id).await?;
    let person = Person::visible(console, Side::Console, &Viewer::Node, std::slice::from_ref(&user)).await?.pop();
    let mut listed = Vec::new();
    for name in STAFF {
        listed.push((name, console.collections.staff_members(&Viewer::Node, name, MAX_STAFF).await?.contains(&user)));
    }
    let page = User {
        person: person.ok_or_else(|| Problem::not_found("such user"))?,
        access: console.accounts.access(&user).await?,
        listed,
        browsers: console.sessions.of(&by, Some(&user)).await?,
        tokens: console.tokens.of(&user).await?,
        made,
        secret: &visit.secret,
        csrf: &visit.csrf,
    };
    visit.show("Users", &page.person.title, &page)
}

pub async fn show(At(id): At<String>, visit: Visit) -> Page {
    page(&visit, &id, None).await
}

pub async fn submit(At(id): At<String>, form: Submitted) -> Page {
    let (console, by) = (&form.console, &form.administrator()?);
    let user = console.directory.local_user(&id).await?;
    let made = match form.form.get("do") {
        "password-link" => (PASSWORD_LINK, console.credentials.password_link(by, user).await?),
        "sign-in-link" => (SIGN_IN_LINK, console.sessions.sign_in_link(by, Some(&user)).await?),
        "role" => {
            console.roles.set(by, user.clone(), Role::named(form.form.get("role"))).await?;
            return Ok(onward(&format!("/console/users/{}", user.id()), "saved"));
        }
        "delete" => {
            console.moderation.remove(by, user).await?;
            return Ok(onward("/console/users", "deleted"));
        }
        _ => return Err(Problem::not_found("such action").into()),
    };
    page(&form, &id, Some(made)).await
}
