//! Local users, tokens and suspensions.

use askama::Template;
use axum::{http::StatusCode, response::IntoResponse};
use versia_core::{
    accounts::NewAccount, auth::tokens::Token, entities::collections::STAFF, paging::NamedPage, problem::Result,
    visibility::Viewer,
};

use crate::{
    form::{Submitted, onward},
    html::when,
    page::{Page, TABLE_SIZE, sentence},
    people::{Person, Side},
    session::{Operator, Visit},
};

const MAX_LISTED: usize = 200;

struct Row {
    person: Person,
    /// Each of the instance's collections, and whether the user is in it.
    staff: [(&'static str, bool); 2],
    suspended: bool,
}

#[derive(Template)]
#[template(path = "operator/users.html")]
struct Users<'a> {
    rows: Vec<Row>,
    older: Option<String>,
    /// Each token, and who it stands for.
    tokens: Vec<(Token, String)>,
    suspended_elsewhere: Vec<String>,
    /// What a secret that has just been made is, and the secret.
    secret: Option<(&'static str, String)>,
    error: Option<String>,
    csrf: &'a str,
}

async fn page(visit: &Visit, secret: Option<(&'static str, String)>, error: Option<String>) -> Page {
    let console = &visit.console;
    let NamedPage { items: users, next } = console.accounts.list(visit.query.get("cursor"), TABLE_SIZE).await?;
    let older = next.map(|next| visit.query.with("cursor", &next));
    let mut staff = Vec::new();
    for name in STAFF {
        staff.push(console.collections.staff_members(&Viewer::Node, name, MAX_LISTED).await?);
    }
    let mut rows = Vec::new();
    for person in Person::visible(console, Side::Console, &Viewer::Node, &users).await? {
        let staff = [0, 1].map(|index| (STAFF[index], staff[index].contains(&person.reference)));
        rows.push(Row { staff, suspended: console.moderation.is_suspended(&person.reference).await?, person });
    }
    let mut tokens = Vec::new();
    for token in console.tokens.list().await?.into_iter().take(MAX_LISTED) {
        let holder = match &token.holder {
            Some(user) => format!("@{}", console.directory.username(user).await?),
            None => "Administrator".into(),
        };
        tokens.push((token, holder));
    }
    let own = format!("{}:", console.instance.domain());
    let suspended_elsewhere = console
        .moderation
        .suspensions(&console.roles.staff(&visit.caller).await?, "", MAX_LISTED)
        .await?
        .items
        .into_iter()
        .map(|it| it.reference)
        .filter(|it| !it.starts_with(&own))
        .collect();
    visit.show("Users", "Users", &Users { rows, older, tokens, suspended_elsewhere, secret, error, csrf: &visit.csrf })
}

pub async fn list(Operator(visit): Operator) -> Page {
    page(&visit, None, None).await
}

pub async fn submit(form: Submitted) -> Page {
    form.console.roles.administrator(&form.caller).await?;
    match make(&form).await {
        Ok(None) => Ok(onward("/console/users", "saved")),
        Ok(secret) => page(&form, secret, None).await,
        Err(problem) => {
            Ok((StatusCode::UNPROCESSABLE_ENTITY, page(&form, None, Some(sentence(&problem))).await?).into_response())
        }
    }
}

/// Makes a sign-in link, a user or a token, and returns the secret if there is one.
async fn make(Submitted { visit, form, .. }: &Submitted) -> Result<Option<(&'static str, String)>> {
    let console = &visit.console;
    let by = console.roles.administrator(&visit.caller).await?;
    if let Some(user) = form.filled("link") {
        return Ok(Some((
            "This link signs in once, within an hour",
            console.sessions.sign_in_link(&by, Some(&console.directory.local_user(user).await?)).await?,
        )));
    }
    if form.get("make") == "user" {
        let username = form.get("username").trim().trim_start_matches('@').into();
        let account =
            NewAccount { username, display_name: form.filled("display_name").map(Into::into), ..NewAccount::default() };
        return console.accounts.create(&by, account).await.map(|_| None);
    }
    Ok(Some((
        "Copy the token now, for it is not shown again",
        console.tokens.create(&by, form.filled("holder"), form.get("label")).await?.0,
    )))
}
