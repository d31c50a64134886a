//! Writing and editing notes.

use std::collections::BTreeMap;

use askama::Template;
use axum::response::IntoResponse;
use serde_json::{Value, json};
use versia_client::paths;
use versia_entity::{Address, Body, EntityType, FullReference, Note, Timestamp, User, Visibility};
use versia_store::{
    edges::{Circle, Place},
    entities::Stored,
};

use super::markdown;
use crate::{
    console::{
        html::source,
        page::{At, Fields, Page, sentence},
        people::{Person, Side},
        session::{Submitted, Visit, onward},
    },
    problem::{Problem, Result},
    remote::origin_of,
};

const MAX_MENTIONS: usize = 20;
const MAX_GROUPS: usize = 100;

/// The form, with what has been typed into it.
#[derive(Template)]
#[template(path = "social/composer.html")]
pub struct Composer {
    typed: Fields,
    /// Each audience's value and name.
    audiences: Vec<(String, String)>,
    error: Option<String>,
    csrf: String,
}

impl Composer {
    async fn new(visit: &Visit, typed: Fields) -> Result<Self> {
        let circles = visit.node.store.read().circles_of(visit.user()?, Place::Inside).await?;
        let groups: Vec<_> = circles
            .iter()
            .filter(|it| matches!(it, Circle::Members(_)))
            .map(Circle::owner)
            .take(MAX_GROUPS)
            .cloned()
            .collect();
        let usual = [("public", "Public"), ("followers", "Followers"), ("direct", "Only those mentioned")];
        let mut audiences = Vec::from(usual.map(|(value, name)| (value.to_owned(), name.to_owned())));
        audiences.extend(
            Person::all(&visit.node, Side::Console, &groups)
                .await?
                .into_iter()
                .map(|it| (it.reference.to_string(), format!("Group: {}", it.title))),
        );
        // An audience that is not on offer must not turn into the first one, which is everybody.
        if let Some(chosen) =
            typed.filled("audience").filter(|chosen| audiences.iter().all(|(value, _)| value != chosen))
        {
            audiences.push((chosen.into(), "The note's group".into()));
        }
        Ok(Self { typed, audiences, error: None, csrf: visit.csrf.clone() })
    }

    async fn with(visit: &Visit, typed: &[(&str, &str)]) -> Result<Self> {
        Self::new(visit, Fields(typed.iter().map(|(name, value)| ((*name).into(), (*value).into())).collect())).await
    }

    pub async fn blank(visit: &Visit) -> Result<Self> {
        Self::with(visit, &[("back", "/console/home")]).await
    }

    pub async fn in_group(visit: &Visit, group: &FullReference) -> Result<Self> {
        Self::with(visit, &[("audience", group), ("back", &format!("/console/groups/{group}"))]).await
    }

    /// Starts with the note's audience and warning, and mentions its author.
    pub async fn reply(visit: &Visit, note: &Stored) -> Result<Self> {
        let (entity, header) = (note.entity()?, &note.header);
        let mention = match header.author.as_ref().filter(|author| visit.caller.user() != Some(author)) {
            Some(author) => format!("@{}@{} ", visit.node.username(author).await?, author.host()),
            None => String::new(),
        };
        let subject = entity.get::<Note>().and_then(|note| note.subject.as_deref()).unwrap_or_default();
        let back = format!("/console/notes/{}", header.reference);
        Self::with(
            visit,
            &[
                ("text", &mention),
                ("subject", subject),
                ("audience", &audience(note)?),
                ("reply", &header.reference),
                ("back", &back),
            ],
        )
        .await
    }
}

fn audience(note: &Stored) -> Result<String> {
    Ok(match note.entity()?.get::<Note>().and_then(|note| note.group.as_ref()) {
        Some(Visibility::Group(group)) => group.resolve(&origin_of(&note.header.reference)?).to_string(),
        Some(other) => other.as_str().into(),
        None => "direct".into(),
    })
}

#[derive(Template)]
#[template(source = "<h1>{{ heading }}</h1>{{ composer|safe }}", ext = "html")]
struct Alone<'a> {
    heading: &'a str,
    composer: Composer,
}

pub async fn edit(visit: Visit, At(reference): At<FullReference>) -> Page {
    let stored = visit.node.lookup(&visit.viewer(), &EntityType::of::<Note>(), &reference).await?;
    let entity = stored.entity()?;
    let note = entity.get::<Note>().filter(|_| stored.header.author.as_ref() == visit.caller.user());
    let note = note.ok_or_else(|| Problem::forbidden("only its author can edit a note"))?;
    let (text, subject) = (note.content.as_deref().map_or("", source), note.subject.as_deref().unwrap_or_default());
    let back = format!("/console/notes/{reference}");
    let typed = [
        ("text", text),
        ("subject", subject),
        ("audience", &audience(&stored)?),
        ("edit", &reference),
        ("back", &back),
    ];
    visit.show("", "Edit", &Alone { heading: "Edit your note", composer: Composer::with(&visit, &typed).await? })
}

pub async fn submit(form: Submitted) -> Page {
    form.user()?;
    match publish(&form).await {
        Ok(()) if form.form.filled("back").is_none() => Ok(onward("/console/home", "posted")),
        Ok(()) => form.back(if form.form.filled("edit").is_some() { "saved" } else { "posted" }),
        Err(problem) => {
            let composer =
                Composer { error: Some(sentence(&problem)), ..Composer::new(&form, form.form.clone()).await? };
            Ok((problem.status, form.show("", "Not posted", &Alone { heading: "Not posted yet", composer })?)
                .into_response())
        }
    }
}

async fn publish(Submitted { visit, form, .. }: &Submitted) -> Result<()> {
    let text = form.filled("text").ok_or_else(|| Problem::invalid("/text", "write something first"))?;
    let edited = match form.filled("edit") {
        Some(_) => Some(visit.node.lookup(&visit.viewer(), &EntityType::of::<Note>(), &form.parsed("edit")?).await?),
        None => None,
    };
    let mut note = edited
        .as_ref()
        .map_or(Ok(json!({ "type": Note::TYPE })), |stored| stored.entity().map(versia_entity::Entity::into_json))?;
    let mentions = find_mentions(visit, text).await?;
    note["content"] = markdown::content(text, |word| {
        mentions.get(word).map(|user| format!("https://{}{}", user.host(), paths::entity(User::TYPE, user.id())))
    })?;
    // Those mentioned before stay so, for an application may have mentioned them without naming them in the text.
    let earlier = note["mentions"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(|it| Some(visit.node.locate(&it.as_str()?.parse().ok()?)));
    note["mentions"] = json!(earlier.chain(mentions.into_values()).collect::<std::collections::BTreeSet<_>>());
    note["group"] = form.filled("audience").filter(|audience| *audience != "direct").into();
    if note["subject"].as_str().filter(|subject| !subject.is_empty()) != form.filled("subject") {
        note["is_sensitive"] = form.filled("subject").is_some().into();
    }
    note["subject"] = form.filled("subject").into();
    if let Some(stored) = edited {
        return visit.node.edit(&visit.caller, &stored, note, Default::default()).await.map(drop);
    }
    note["replies_to"] = form.filled("reply").into();
    if let Some(options) = form.filled("options") {
        note["extensions"] = json!({ "pub.versia:polls": poll(options, form)? });
    }
    visit.publish(note).await.map(drop)
}

fn poll(options: &str, form: &Fields) -> Result<Value> {
    let options: Vec<_> = options
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .map(|line| json!({ "text/plain": { "content": line } }))
        .collect();
    if !(2..=20).contains(&options.len()) {
        return Err(Problem::invalid("/options", "a poll needs 2 to 20 options, one on each line"));
    }
    let mut poll = json!({ "options": options, "multiple_choice": form.filled("multiple").is_some() });
    if let Ok(hours) = form.parsed::<u16>("hours") {
        poll["expires_at"] = Timestamp::from_millis(versia_store::now() + i64::from(hours) * 3_600_000).as_str().into();
    }
    Ok(poll)
}

/// A full address must lead to someone. A bare `@word` is a mention only if it names a local user.
async fn find_mentions(visit: &Visit, text: &str) -> Result<BTreeMap<String, FullReference>> {
    let mut words = std::collections::BTreeSet::new();
    markdown::content(text, |word| {
        words.insert(word.to_owned());
        None
    })?;
    if words.len() > MAX_MENTIONS {
        return Err(Problem::invalid(
            "/text",
            format!("a note written here may mention at most {MAX_MENTIONS} people"),
        ));
    }
    let find = async |word: String| {
        let user = match Address::parse(&word) {
            Ok(address) => Some(
                visit
                    .node
                    .find_address(&address)
                    .await
                    .map_err(|problem| Problem::invalid("/text", format!("cannot find {word}: {problem}")))?,
            ),
            Err(_) => visit.node.local_user(&word).await.ok(),
        };
        Result::<_>::Ok(user.map(|user| (word, user)))
    };
    Ok(futures_util::future::try_join_all(words.into_iter().map(find)).await?.into_iter().flatten().collect())
}
