//! Local users, tokens and suspensions.

use askama::Template;
use versia_core::{
    accounts::{Access, NewAccount},
    auth::{sessions::Browser, tokens::Token},
    paging::NamedPage,
    problem::Result,
    visibility::Viewer,
};

use super::user::{PASSWORD_LINK, SIGN_IN_LINK, Secret};
use crate::{
    filled::Filled,
    form::Submitted,
    html::when,
    page::{Page, TABLE_SIZE, refused},
    people::{Person, Side},
    session::Visit,
};

const MAX_LISTED: usize = 200;

#[derive(Template)]
#[template(path = "operator/users.html")]
struct Users<'a> {
    rows: Vec<(Person, Access)>,
    older: Option<String>,
    suspended_elsewhere: Vec<String>,
    is_administrator: bool,
    /// Each token, and who it stands for.
    tokens: Vec<(Token, String)>,
    /// The operator's.
    browsers: Vec<Browser>,
    secret: &'a str,
    made: Option<Secret>,
    form: Filled,
    csrf: &'a str,
}

async fn page(visit: &Visit, made: Option<Secret>, form: Filled) -> Page {
    let (console, by) = (&visit.console, visit.staff()?);
    let NamedPage { items: users, next } = console.accounts.list(visit.query.get("cursor"), TABLE_SIZE).await?;
    let mut rows = Vec::new();
    for person in Person::visible(console, Side::Console, &Viewer::Node, &users).await? {
        let access = console.accounts.access(&person.reference).await?;
        rows.push((person, access));
    }
    let (tokens, browsers) = match by.administrator() {
        Ok(by) => (tokens(visit).await?, console.sessions.of(&by, None).await?),
        Err(_) => Default::default(),
    };
    let own = format!("{}:", console.instance.domain());
    let suspended = console.moderation.suspensions(by, "", MAX_LISTED).await?.items.into_iter().map(|it| it.reference);
    let page = Users {
        rows,
        older: next.map(|next| visit.query.with("cursor", &next)),
        suspended_elsewhere: suspended.filter(|reference| !reference.starts_with(&own)).collect(),
        is_administrator: visit.is_administrator(),
        tokens,
        browsers,
        secret: &visit.secret,
        made,
        form,
        csrf: &visit.csrf,
    };
    visit.show("Users", "Users", &page)
}

async fn tokens(visit: &Visit) -> Result<Vec<(Token, String)>> {
    let mut tokens = Vec::new();
    for token in visit.console.tokens.list().await?.into_iter().take(MAX_LISTED) {
        let holder = match &token.holder {
            Some(user) => format!("@{}", visit.console.directory.username(user).await?),
            None => "Administrator".into(),
        };
        tokens.push((token, holder));
    }
    Ok(tokens)
}

pub async fn list(visit: Visit) -> Page {
    page(&visit, None, Filled::default()).await
}

pub async fn submit(form: Submitted) -> Page {
    form.administrator()?;
    match make(&form).await {
        Ok(secret) => page(&form, Some(secret), Filled::default()).await,
        Err(problem) => refused(&problem, page(&form, None, Filled::refused(&form.form, &problem)).await?),
    }
}

/// Makes a sign-in link, a user or a token.
async fn make(Submitted { visit, form, .. }: &Submitted) -> Result<Secret> {
    let (console, by) = (&visit.console, &visit.administrator()?);
    if let Some(name) = form.filled("link") {
        let user = console.directory.local_user(name).await?;
        return Ok((SIGN_IN_LINK, console.sessions.sign_in_link(by, Some(&user)).await?));
    }
    if form.get("make") == "user" {
        let (username, display_name) = (form.get("username").into(), form.filled("display_name").map(Into::into));
        let user = console.accounts.create(by, NewAccount { username, display_name, ..NewAccount::default() }).await?;
        return Ok((PASSWORD_LINK, console.credentials.password_link(by, user).await?));
    }
    let (token, _) = console.tokens.create(by, form.filled("holder"), form.get("label")).await?;
    Ok(("Copy the token now, for it is not shown again", token))
}
