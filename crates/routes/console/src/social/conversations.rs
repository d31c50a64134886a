//! Direct notes, by who takes part.

use std::collections::BTreeSet;

use askama::Template;
use versia_core::{conversations::Conversation, problem::Result};

use super::composer::{Composer, Drafting};
use crate::{
    form::{Submitted, onward},
    html::age,
    notes::{Excerpt, NoteCard},
    page::{At, PAGE_SIZE, Page},
    people::{Person, Side},
    session::Visit,
};

const NAMED: usize = 3;

struct Row {
    id: i64,
    /// The first few, or the user alone if nobody else takes part.
    people: Vec<Person>,
    unnamed: usize,
    last: Excerpt,
    is_own: bool,
    is_unread: bool,
}

#[derive(Template)]
#[template(path = "social/conversations.html")]
struct Conversations {
    rows: Vec<Row>,
    older: Option<String>,
}

pub async fn list(visit: Visit) -> Page {
    let user = visit.user()?;
    let page = visit.console.conversations.list(&visit.caller, visit.query.window(PAGE_SIZE)).await?;
    let named = BTreeSet::from_iter(page.items.iter().flat_map(|it| it.others.iter().take(NAMED).cloned()));
    let people = Person::visible(&visit.console, Side::Console, &visit.viewer(), &Vec::from_iter(named)).await?;
    let row = |Conversation { id, others, last, is_unread }| {
        let named = others.iter().take(NAMED).map(|other| Person::among(&people, Side::Console, other));
        Ok(Row {
            id,
            people: named.chain(visit.me.clone().filter(|_| others.is_empty())).collect(),
            unnamed: others.len().saturating_sub(NAMED),
            last: Excerpt::of(Side::Console, &last)?,
            is_own: last.header.author.as_ref() == Some(user),
            is_unread,
        })
    };
    let (older, rows) = (visit.query.older(page.next), page.items.into_iter().map(row).collect::<Result<_>>()?);
    visit.show("Conversations", "Conversations", &Conversations { rows, older })
}

#[derive(Template)]
#[template(path = "social/conversation.html")]
struct ConversationPage {
    /// Oldest first.
    notes: Vec<NoteCard>,
    older: Option<String>,
    /// Answers the last of them.
    composer: Option<Composer>,
}

/// Opening it marks it as read.
pub async fn show(At(id): At<i64>, drafting: Drafting) -> Page {
    let page = conversation_page(id, &drafting).await;
    // A block may just have emptied it.
    let is_after_block = drafting.visit.query.get("done") == "blocked";
    let page = if page.is_err() && is_after_block { Ok(onward("/console/conversations", "blocked")) } else { page };
    drafting.keep_draft(page).await
}

async fn conversation_page(id: i64, drafting: &Drafting) -> Page {
    let (visit, conversations) = (&drafting.visit, &drafting.visit.console.conversations);
    let mut page = conversations.notes(&visit.caller, id, visit.query.window(PAGE_SIZE)).await?;
    conversations.mark_read(&visit.caller, id).await?;
    let composer = match page.items.first() {
        Some(last) => Some(drafting.reply(&last.header.reference, &format!("/console/conversations/{id}")).await?),
        None => None,
    };
    page.items.reverse();
    let mut notes = visit.cards_with_composer().of(&page.items).await?;
    notes.iter_mut().skip(1).for_each(|note| note.answers = None);
    let page = ConversationPage { notes, older: visit.query.older(page.next), composer };
    visit.show("Conversations", "Conversation", &page)
}

pub async fn dismiss(At(id): At<i64>, form: Submitted) -> Page {
    form.console.conversations.dismiss(&form.caller, id).await?;
    Ok(onward("/console/conversations", ""))
}
