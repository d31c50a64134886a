//! Writing and editing notes.

use askama::Template;
use axum::response::IntoResponse;
use versia_core::{
    content::source,
    entities::Stored,
    posts::{Audience, Draft, Named, NewPoll, Targets},
    problem::{Problem, Result},
    time::now,
    visibility::{Circle, Place, Scope},
};
use versia_entity::{EntityType, FullReference, Note, Timestamp};

use crate::{
    form::{Submitted, onward},
    page::{At, Fields, Page, sentence},
    people::{Person, Side},
    session::Visit,
};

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
        let groups = visit.console.groups.of_user(visit.user()?, Place::Inside, MAX_GROUPS).await?;
        let usual = [("public", "Public"), ("followers", "Followers"), ("direct", "Only those mentioned")];
        let mut audiences = Vec::from(usual.map(|(value, name)| (value.to_owned(), name.to_owned())));
        audiences.extend(
            Person::all(&visit.console, Side::Console, &groups)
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

    fn carrying(mut self, field: &str, people: &[Named]) -> Self {
        self.typed.0.extend(people.iter().map(|named| (field.into(), named.to_string())));
        self
    }

    fn unnamed(&self) -> Vec<Named> {
        people(&self.typed, "unnamed").unwrap_or_default()
    }

    pub async fn blank(visit: &Visit) -> Result<Self> {
        Self::with(visit, &[("back", "/console/home")]).await
    }

    pub async fn in_group(visit: &Visit, group: &FullReference) -> Result<Self> {
        Self::with(visit, &[("audience", group), ("back", &format!("/console/groups/{group}"))]).await
    }

    /// Starts with the note's audience and warning, and mentions the others in the conversation.
    pub async fn reply(visit: &Visit, note: &Stored) -> Result<Self> {
        let (entity, reference) = (note.entity()?, &note.header.reference);
        let others = visit.console.posts.conversation(note, visit.user()?).await?;
        let text: String = others.handles.iter().map(|handle| format!("{handle} ")).collect();
        let subject = entity.get::<Note>().and_then(|note| note.subject.as_deref()).unwrap_or_default();
        let back = format!("/console/notes/{reference}");
        let typed = [
            ("text", &*text),
            ("subject", subject),
            ("audience", audience(note)),
            ("reply", reference),
            ("back", &back),
        ];
        Ok(Self::with(visit, &typed).await?.carrying("shown", &others.people))
    }
}

fn audience(note: &Stored) -> &str {
    match &note.header.scope {
        Scope::Public => "public",
        Scope::Circle(Circle::Followers(_)) => "followers",
        Scope::Circle(Circle::Members(group)) => group,
        Scope::Direct | Scope::Workspace => "direct",
    }
}

#[derive(Template)]
#[template(source = "<h1>{{ heading }}</h1>{{ composer|safe }}", ext = "html")]
struct Alone<'a> {
    heading: &'a str,
    composer: Composer,
}

pub async fn edit(visit: Visit, At(reference): At<FullReference>) -> Page {
    let stored = visit.console.entities.lookup(&visit.viewer(), &EntityType::of::<Note>(), &reference).await?;
    let entity = stored.entity()?;
    let note = entity.get::<Note>().filter(|_| stored.header.author.as_ref() == visit.caller.user());
    let note = note.ok_or_else(|| Problem::forbidden("only its author can edit a note"))?;
    let (text, subject) = (note.content.as_deref().map_or("", source), note.subject.as_deref().unwrap_or_default());
    let back = format!("/console/notes/{reference}");
    let typed =
        [("text", text), ("subject", subject), ("audience", audience(&stored)), ("edit", &reference), ("back", &back)];
    let unnamed = visit.console.posts.mentioned_in(&stored).await?.unnamed;
    let composer = Composer::with(&visit, &typed).await?.carrying("unnamed", &unnamed);
    visit.show("", "Edit", &Alone { heading: "Edit your note", composer })
}

pub async fn submit(form: Submitted) -> Page {
    form.user()?;
    match publish(&form).await {
        Ok(_) if form.form.filled("back").is_none() => Ok(onward("/console/home", "posted")),
        Ok(_) => form.back(if form.form.filled("edit").is_some() { "saved" } else { "posted" }),
        Err(problem) => {
            let composer =
                Composer { error: Some(sentence(&problem)), ..Composer::new(&form, form.form.clone()).await? };
            Ok((problem.status, form.show("", "Not posted", &Alone { heading: "Not posted yet", composer })?)
                .into_response())
        }
    }
}

async fn publish(Submitted { visit, form, .. }: &Submitted) -> Result<Stored> {
    let audience = Audience::parse(form.filled("audience").unwrap_or("direct"));
    let draft = Draft {
        warning: form.filled("subject").map(Into::into),
        poll: poll(form),
        shown: people(form, "shown")?,
        unnamed: people(form, "unnamed")?.into_iter().map(|named| named.user).collect(),
        needs_a_reader: true,
        ..Draft::new(
            form.get("text").trim(),
            audience.ok_or_else(|| Problem::invalid("/audience", "is not one of those offered"))?,
        )
    };
    if form.filled("edit").is_some() {
        return visit.console.posts.edit(&visit.caller, &form.parsed("edit")?, draft, Targets::default()).await;
    }
    let parent = form.filled("reply").map(|_| form.parsed("reply")).transpose()?;
    let targets = Targets { replies_to: parent.map(|it| visit.console.instance.locate(&it)), quotes: None };
    visit.console.posts.publish(&visit.caller, draft, targets).await
}

fn people(form: &Fields, field: &str) -> Result<Vec<Named>> {
    form.all(field).map(|named| named.parse().map_err(|error| Problem::invalid(format!("/{field}"), error))).collect()
}

fn poll(form: &Fields) -> Option<NewPoll> {
    let lines = form.filled("options")?.lines().map(str::trim).filter(|line| !line.is_empty());
    let end = |hours: u16| Timestamp::from_millis(now() + i64::from(hours) * 3_600_000);
    Some(NewPoll {
        options: lines.map(Into::into).collect(),
        multiple_choice: form.filled("multiple").is_some(),
        expires_at: form.parsed("hours").ok().map(end),
    })
}
