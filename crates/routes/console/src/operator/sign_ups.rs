//! Applications and invitations.

use askama::Template;
use versia_core::{
    about::SignUpMode,
    accounts::{
        invitations::{Invitation, NewInvitation},
        sign_up::Application,
    },
    problem::Problem,
};

use crate::{
    filled::Filled,
    form::Submitted,
    html::when,
    page::{Fields, PAGE_SIZE, Page, refused},
    session::Visit,
};

#[derive(Template)]
#[template(path = "operator/sign_ups.html")]
struct SignUps<'a> {
    mode: SignUpMode,
    is_administrator: bool,
    applications: Vec<Application>,
    older: Option<String>,
    invitations: Vec<Invitation>,
    /// The link that has just been made.
    secret: Option<String>,
    form: Filled,
    csrf: &'a str,
}

async fn page(visit: &Visit, secret: Option<String>, form: Filled) -> Page {
    let (console, by) = (&visit.console, visit.staff()?);
    let applications = console.sign_ups.applications(by, visit.query.window(PAGE_SIZE)).await?;
    let page = SignUps {
        mode: console.about.settings().await?.sign_up,
        is_administrator: visit.is_administrator(),
        older: visit.query.older(applications.next),
        applications: applications.items,
        invitations: console.sign_ups.invitations(by).await?,
        secret,
        form,
        csrf: &visit.csrf,
    };
    visit.show("Sign-ups", "Sign-ups", &page)
}

fn usual() -> Filled {
    let NewInvitation { uses, days, .. } = NewInvitation::default();
    Filled::new(Fields(vec![("uses".into(), uses.to_string()), ("days".into(), days.to_string())]))
}

pub async fn show(visit: Visit) -> Page {
    page(&visit, None, usual()).await
}

pub async fn invite(form: Submitted) -> Page {
    let number = |name| form.form.parsed(name).map_err(|_| Problem::invalid(format!("/{name}"), "give a whole number"));
    let act = async {
        let new = NewInvitation { label: form.form.get("label").into(), uses: number("uses")?, days: number("days")? };
        form.console.sign_ups.invite(form.staff()?, new).await
    };
    match act.await {
        Ok((link, _)) => page(&form, Some(link), usual()).await,
        Err(problem) => refused(&problem, page(&form, None, Filled::refused(&form.form, &problem)).await?),
    }
}
