//! Moving an account, and deleting it.

use askama::Template;
use versia_core::{accounts::Access, problem::Problem};

use super::{SECTION, access, confirm};
use crate::{
    filled::Filled,
    form::{Submitted, onward},
    page::{Page, refused},
    people::{Person, Side},
    session::{SIGN_IN, Visit},
    sign_in::with_cookie,
};

#[derive(Template)]
#[template(path = "settings/move.html")]
struct Moves<'a> {
    alias: Option<Person>,
    moved_to: Option<Person>,
    access: Access,
    form: Filled,
    csrf: &'a str,
}

async fn moves_page(visit: &Visit, form: Filled) -> Page {
    let (access, moves) = (access(visit).await?, visit.console.accounts.moves(&visit.caller).await?);
    let alias = Person::all(&visit.console, Side::Console, moves.alias.as_slice()).await?.pop();
    let moved_to = Person::all(&visit.console, Side::Console, moves.moved_to.as_slice()).await?.pop();
    visit.show(SECTION, "Move", &Moves { alias, moved_to, access, form, csrf: &visit.csrf })
}

pub async fn show_moves(visit: Visit) -> Page {
    moves_page(&visit, Filled::default()).await
}

pub async fn submit_move(form: Submitted) -> Page {
    let accounts = &form.console.accounts;
    let act = async {
        match form.form.get("do") {
            "move" => accounts.move_to(&confirm(&form).await?, form.form.get("destination")).await.map(|_| "moved"),
            _ => accounts.set_alias(&form.caller, form.form.filled("alias")).await.map(|()| "saved"),
        }
    };
    match act.await {
        Ok(done) => Ok(onward("/console/settings/move", done)),
        Err(problem) => refused(&problem, moves_page(&form, Filled::refused(&form.form, &problem)).await?),
    }
}

#[derive(Template)]
#[template(path = "settings/delete.html")]
struct Deletion<'a> {
    username: String,
    access: Access,
    form: Filled,
    csrf: &'a str,
}

async fn deletion_page(visit: &Visit, form: Filled) -> Page {
    let (username, access) = (visit.console.directory.username(visit.user()?).await?, access(visit).await?);
    visit.show(SECTION, "Delete your account", &Deletion { username, access, form, csrf: &visit.csrf })
}

pub async fn show_deletion(visit: Visit) -> Page {
    deletion_page(&visit, Filled::default()).await
}

pub async fn delete(form: Submitted) -> Page {
    let act = async {
        let username = form.console.directory.username(form.user()?).await?;
        if !form.form.get("username").trim().trim_start_matches('@').eq_ignore_ascii_case(&username) {
            return Err(Problem::invalid("/username", format!("type {username} to show that you mean it")));
        }
        form.console.accounts.delete_own(&confirm(&form).await?).await
    };
    match act.await {
        Ok(()) => Ok(with_cookie(&form.console, "", 0, &format!("{SIGN_IN}?done=deleted"))),
        Err(problem) => refused(&problem, deletion_page(&form, Filled::refused(&form.form, &problem)).await?),
    }
}
