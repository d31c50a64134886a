//! Setting a password with a link from an administrator.

use std::sync::Arc;

use askama::Template;
use axum::{Router, extract::State, routing::get};
use versia_routes_common::address::ClientAddress;

use crate::{
    Console,
    filled::Filled,
    guest::{self, GuestForm},
    page::{Fields, Page, refused},
    sign_in::turn_away,
};

pub fn routes() -> Router<Arc<Console>> {
    Router::new().route("/console/password", get(ask).post(set))
}

#[derive(Template)]
#[template(path = "password_link.html")]
struct NewPassword<'a> {
    username: String,
    key: &'a str,
    form: Filled,
}

async fn ask(State(console): State<Arc<Console>>, ClientAddress(address): ClientAddress, query: Fields) -> Page {
    let key = query.get("key");
    match console.credentials.holder_of_password_link(key).await {
        Ok(user) => page(&console, console.directory.username(&user).await?, key, Filled::default()),
        Err(problem) => turn_away(&console, address, &Fields::default(), problem).await,
    }
}

fn page(console: &Console, username: String, key: &str, form: Filled) -> Page {
    guest::show(console, "Choose a password", &NewPassword { username, key, form })
}

async fn set(guest: GuestForm) -> Page {
    let (GuestForm { console, form, address, .. }, key) = (&guest, guest.form.get("key"));
    let username = match console.credentials.holder_of_password_link(key).await {
        Ok(user) => console.directory.username(&user).await?,
        Err(problem) => return turn_away(console, *address, form, problem).await,
    };
    match console.credentials.use_password_link(key, form.get("password")).await {
        Ok(_) => guest.sign_in_as(&username).await,
        Err(problem) => refused(&problem, page(console, username, key, Filled::refused(form, &problem))?),
    }
}
