//! People: finding them, their pages, follows, and one's own profile.

use askama::Template;
use axum::{http::StatusCode, response::IntoResponse};
use serde_json::{Value, json};
use versia_entity::{Body, EntityType, FullReference, Note, User, extensions::groups::Group};
use versia_store::{
    edges::{Circle, Place},
    entities::Filter,
};

use crate::{
    content::{formatted, source},
    problem::{Problem, Result},
    routes::console::{
        html::label,
        notes::NoteCard,
        page::{At, Fields, PAGE_SIZE, Page, TABLE_SIZE, sentence},
        people::{Person, Profile, Side},
        session::{Submitted, Visit, onward},
    },
};

const VANITY: &str = "pub.versia:vanity";
const VANITY_FIELDS: [&str; 3] = ["location", "birthday", "timezone"];

/// Part of a collection of users.
pub struct Roster {
    pub people: Vec<Person>,
    pub total: u64,
    pub more: Option<String>,
}

impl Roster {
    /// The parameter with the collection's name holds its offset.
    pub async fn of(visit: &Visit, owner: &FullReference, name: &str) -> Result<Self> {
        let offset = visit.query.parsed::<u32>(name).map_or(0, u64::from);
        let (references, total) =
            visit.node.store.read().collection(owner, name, &visit.viewer(), offset, TABLE_SIZE).await?;
        let next = offset + TABLE_SIZE as u64;
        let more = (next < total).then(|| visit.query.with(name, &next.to_string()));
        Ok(Self { people: Person::all(&visit.node, Side::Console, &references).await?, total, more })
    }
}

#[derive(Template)]
#[template(path = "social/people.html")]
struct People<'a> {
    sought: &'a str,
    error: Option<String>,
    requests: Roster,
    following: Roster,
    followers: Roster,
}

async fn people_page(visit: &Visit, error: Option<String>) -> Page {
    let user = visit.user()?;
    let page = People {
        sought: visit.query.get("q"),
        error,
        requests: Roster::of(visit, user, "follow_requests").await?,
        following: Roster::of(visit, user, "following").await?,
        followers: Roster::of(visit, user, "followers").await?,
    };
    visit.show("People", "People", &page)
}

pub async fn people(visit: Visit) -> Page {
    people_page(&visit, None).await
}

pub async fn find(visit: Visit) -> Page {
    visit.user()?;
    let search = async {
        let (kinds, reference) = visit.node.directory.identify(visit.query.get("q")).await?;
        for kind in kinds.iter().filter(|kind| [User::TYPE, Note::TYPE, Group::TYPE].contains(&kind.as_str())) {
            match visit.node.entities.lookup_afresh(&visit.viewer(), kind, &reference).await {
                Ok(_) => return Ok(Side::Console.link(kind, &reference)),
                Err(problem) if problem.status == StatusCode::NOT_FOUND => {}
                Err(problem) => return Err(problem),
            }
        }
        Err(Problem::not_found(format_args!("user, note or group {reference} that you can see")))
    };
    match search.await {
        Ok(link) => Ok(onward(&link, "")),
        Err(problem) => people_page(&visit, Some(sentence(&problem))).await,
    }
}

#[derive(Template)]
#[template(path = "social/user.html")]
struct UserPage {
    profile: Profile,
    /// The reader's place among the followers; `None` on their own page, and for the operator.
    place: Option<Place>,
    notes: Vec<NoteCard>,
    older: Option<String>,
}

pub async fn person(visit: Visit, At(reference): At<FullReference>) -> Page {
    let (node, viewer, kind) = (&visit.node, visit.viewer(), EntityType::of::<User>());
    let stored = match node.entities.lookup(&viewer, &kind, &reference).await {
        Err(problem) if problem.status == StatusCode::NOT_FOUND => {
            node.entities.lookup_afresh(&viewer, &kind, &reference).await?
        }
        found => found?,
    };
    let filter = Filter { kind: Some(EntityType::of::<Note>()), author: Some(reference.clone()), domain: None };
    let notes = node.store.read().list_entities(&filter, &viewer, visit.query.window(PAGE_SIZE)).await?;
    let place = match visit.caller.user().filter(|user| **user != reference) {
        Some(user) => Some(node.store.point().edge(&Circle::Followers(reference), user).await?.place),
        None => None,
    };
    let profile = Profile::of(node, Side::Console, &viewer, &stored).await?;
    let title = profile.person.title.clone();
    visit.show(
        "People",
        &title,
        &UserPage {
            profile,
            place,
            notes: visit.cards().of(&notes.items).await?,
            older: visit.query.older(notes.next),
        },
    )
}

#[derive(Template)]
#[template(path = "social/own_profile.html")]
struct OwnProfile<'a> {
    person: Person,
    typed: &'a Fields,
    error: Option<String>,
    csrf: &'a str,
}

/// The form's fields for a profile as it is.
fn form_of(entity: &versia_entity::Entity) -> Fields {
    let Some(user) = entity.get::<User>() else { return Fields::default() };
    let image = |image: Option<&versia_entity::ContentFormat>| {
        image.and_then(|it| it.iter().next()).map(|(_, it)| it.content.clone()).unwrap_or_default()
    };
    let flag = |set| if set { "on".to_owned() } else { String::new() };
    let mut fields = vec![
        ("username", user.username.to_string()),
        ("display_name", user.display_name.clone().unwrap_or_default()),
        ("bio", user.bio.as_deref().map_or("", source).to_owned()),
        (
            "fields",
            user.fields.iter().map(|field| format!("{}: {}\n", label(&field.key), source(&field.value))).collect(),
        ),
        ("avatar", image(user.avatar.as_deref())),
        ("header", image(user.header.as_deref())),
        ("manually_approves_followers", flag(user.manually_approves_followers)),
        ("indexable", flag(user.indexable)),
    ];
    fields.extend(
        VANITY_FIELDS
            .map(|name| (name, entity.json()["extensions"][VANITY][name].as_str().unwrap_or_default().to_owned())),
    );
    Fields(fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect())
}

pub async fn own(visit: Visit) -> Page {
    let stored = visit.node.entities.lookup(&visit.viewer(), &EntityType::of::<User>(), visit.user()?).await?;
    let page = OwnProfile {
        person: Person::of(Side::Console, &stored)?,
        typed: &form_of(&stored.entity()?),
        error: None,
        csrf: &visit.csrf,
    };
    visit.show("Profile", "Profile", &page)
}

pub async fn save(form: Submitted) -> Page {
    let stored = form.node.entities.lookup(&form.viewer(), &EntityType::of::<User>(), form.user()?).await?;
    let entity = stored.entity()?;
    let (shown, mut profile) = (form_of(&entity), entity.into_json());
    // Only what was changed is written, so that what the form cannot express is kept.
    for (name, _) in shown.0.iter().filter(|(name, _)| shown.filled(name) != form.form.filled(name)) {
        let typed = form.form.filled(name);
        let value = match name.as_str() {
            "bio" => formatted(typed.unwrap_or_default(), |_| None)?,
            "fields" => {
                typed.unwrap_or_default().lines().filter(|line| !line.trim().is_empty()).map(profile_field).collect()
            }
            "avatar" | "header" => typed.map(image).into(),
            "manually_approves_followers" | "indexable" => typed.is_some().into(),
            _ => typed.into(),
        };
        *if VANITY_FIELDS.contains(&name.as_str()) {
            &mut profile["extensions"][VANITY][name]
        } else {
            &mut profile[name]
        } = value;
    }
    match form.node.entities.edit(&form.caller, &stored, profile, Default::default()).await {
        Ok(_) => Ok(onward("/console/profile", "saved")),
        Err(problem) => {
            let page = OwnProfile {
                person: Person::of(Side::Console, &stored)?,
                typed: &form.form,
                error: Some(sentence(&problem)),
                csrf: &form.csrf,
            };
            Ok((problem.status, form.show("Profile", "Profile", &page)?).into_response())
        }
    }
}

fn profile_field(line: &str) -> Value {
    let (key, value) = line.split_once(": ").unwrap_or((line, ""));
    json!({ "key": { "text/plain": { "content": key.trim() } }, "value": { "text/plain": { "content": value.trim() } } })
}

/// The node fetches no media, so the type comes from the name.
fn image(url: &str) -> Value {
    let extension =
        url.split(['?', '#']).next().and_then(|path| path.rsplit('.').next()).unwrap_or_default().to_lowercase();
    let subtype = ["png", "webp", "gif", "avif"].into_iter().find(|known| *known == extension).unwrap_or("jpeg");
    json!({ format!("image/{subtype}"): { "content": url, "remote": true } })
}
