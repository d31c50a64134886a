//! Writing, previewing and editing notes.

use askama::Template;
use versia_core::{
    entities::Stored,
    posts::{Audience, Draft, Named},
    problem::{Problem, Result},
};
use versia_entity::{EntityType, FullReference, Note, User};

use super::composer::{self, Composer};
use crate::{
    form::{Submitted, onward},
    html::cleaned,
    page::{At, Page, refused, sentence},
    people::Side,
    session::Visit,
};

#[derive(Template)]
#[template(path = "social/write.html")]
struct Alone<'a> {
    title: &'a str,
    composer: Composer,
}

fn alone(visit: &Visit, title: &str, composer: Composer) -> Page {
    visit.show("", title, &Alone { title, composer })
}

/// The address may name an `audience`, a note to `quote`, and a user to write `to`.
pub async fn start(visit: Visit) -> Page {
    let (query, console) = (&visit.query, &visit.console);
    let mut draft = Draft::new("", Audience::parse(query.get("audience")).unwrap_or(Audience::Public));
    if query.filled("to").is_some() {
        let user: FullReference = query.parsed("to")?;
        let profile = console.entities.lookup(&visit.viewer(), &EntityType::of::<User>(), &user).await?.entity()?;
        let name = profile.get::<User>().map_or("", |user| &user.username);
        let handle = format!("@{name}@{}", user.host()).parse().map_err(|error| Problem::invalid("/to", error))?;
        draft.text = format!("{handle} ");
        draft.shown.push(Named { handle, user });
    }
    let back = if draft.audience == Audience::Direct { "/console/conversations" } else { "/console/home" };
    let title = if query.filled("quote").is_some() { "Quote a note" } else { "Write a note" };
    alone(&visit, title, Composer::of(&visit, &draft, &[("quote", query.get("quote")), ("back", back)]).await?)
}

pub async fn edit(visit: Visit, At(reference): At<FullReference>) -> Page {
    let draft = visit.console.posts.start_edit(&visit.caller, &reference).await?;
    let stored = visit.console.entities.lookup(&visit.viewer(), &EntityType::of::<Note>(), &reference).await?;
    let unnamed = Vec::from_iter(visit.console.posts.mentioned_in(&stored).await?.unnamed.iter().map(Named::to_string));
    let back = format!("/console/notes/{reference}");
    let mut more = vec![("edit", reference.as_str()), ("back", &back)];
    more.extend(unnamed.iter().map(|named| ("unnamed", named.as_str())));
    alone(&visit, "Edit your note", Composer::of(&visit, &draft, &more).await?)
}

pub async fn submit(form: Submitted) -> Page {
    form.user()?;
    match publish(&form).await {
        Ok(_) if form.form.filled("back").is_none() => Ok(onward("/console/home", "posted")),
        Ok(_) => form.back(if form.form.filled("edit").is_some() { "saved" } else { "posted" }),
        Err(problem) => hand_back(&form, &problem).await,
    }
}

async fn publish(form: &Submitted) -> Result<Stored> {
    let ((draft, targets), posts) = (composer::read(form)?, &form.console.posts);
    match form.form.filled("edit") {
        Some(_) => posts.edit(&form.caller, &form.form.parsed("edit")?, draft, targets).await,
        None => posts.publish(&form.caller, draft, targets).await,
    }
}

pub async fn preview(form: Submitted) -> Page {
    let preview = async {
        let (draft, targets) = composer::read(&form)?;
        form.console.posts.preview(&form.caller, draft, targets).await
    };
    match preview.await {
        Ok(preview) => {
            let mut composer = Composer::returned(&form, form.form.clone()).await?;
            composer.rendering = Some(Side::Console.relink(cleaned(&preview.html)));
            alone(&form, "Not posted yet", composer)
        }
        Err(problem) => hand_back(&form, &problem).await,
    }
}

/// Says what went wrong above the draft, which stays as it was typed.
pub async fn hand_back(form: &Submitted, problem: &Problem) -> Page {
    let mut composer = Composer::returned(form, form.form.clone()).await?;
    composer.error = Some(sentence(problem));
    refused(problem, alone(form, "Not posted yet", composer)?)
}
