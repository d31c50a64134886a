//! Users and groups as pages show them.

use askama::Template;
use serde_json::Value;
use versia_client::paths;
use versia_core::{
    choices::ChosenUser,
    content::hashtag,
    entities::{Stored, origin_of},
    problem::Result,
    visibility::Viewer,
};
use versia_entity::{
    Body, ContentFormat, Entity, FullReference, Note, User,
    extensions::{groups::Group, migration::Moved, vanity::Vanity},
};
use versia_routes_common::pages::page_of;

use crate::{
    Console,
    html::{Emojis, Markup, Media, label},
};

const MAX_FIELDS: usize = 20;
const HUES: u32 = 12;

/// Whether a page is for someone signed in, or for anyone.
#[derive(Clone, Copy)]
pub enum Side<'a> {
    Console,
    Public(&'a Console),
}

impl Side<'_> {
    /// Where a user, note or group is shown.
    pub fn link(self, kind: &str, reference: &FullReference) -> String {
        match self {
            Self::Console if kind == User::TYPE => format!("/console/people/{reference}"),
            Self::Console if kind == Note::TYPE => format!("/console/notes/{reference}"),
            Self::Console => format!("/console/groups/{reference}"),
            Self::Public(console) => page_of(kind, reference.id())
                .filter(|_| console.instance.is_local(reference))
                .unwrap_or_else(|| format!("https://{}{}", reference.host(), paths::entity(kind, reference.id()))),
        }
    }

    /// In the console, hashtags and mentions lead to its own pages.
    pub fn relink(self, text: Markup) -> Markup {
        let Self::Console = self else { return text };
        text.relinked(|url, words| {
            if words.starts_with('#') {
                // A link such as "#42" may well lead to something else than a hashtag.
                return hashtag(words).ok().filter(|_| url.contains("tag")).map(|name| format!("/console/tags/{name}"));
            }
            let (host, id) = url.strip_prefix("https://")?.split_once(&paths::entity(User::TYPE, ""))?;
            Some(self.link(User::TYPE, &format!("{host}:{id}").parse().ok()?))
        })
    }
}

/// A user or a group, in one line.
#[derive(Clone, Template)]
#[template(path = "social/person.html")]
pub struct Person {
    pub reference: FullReference,
    pub name: Markup,
    /// The name as plain text.
    pub title: String,
    pub handle: String,
    /// The same, never shortened.
    pub address: String,
    pub link: String,
    pub indexable: bool,
    pub avatar: Avatar,
}

/// Stands for a picture, which would tell its host who is reading.
#[derive(Clone, Template)]
#[template(path = "social/avatar.html")]
pub struct Avatar {
    initial: String,
    pub hue: u32,
}

impl Person {
    /// `profile` is `None` for someone who has not been fetched.
    pub fn new(side: Side<'_>, reference: &FullReference, profile: Option<&Entity>) -> Self {
        let (user, group) = (profile.and_then(Entity::get::<User>), profile.and_then(Entity::get::<Group>));
        let username = user.map_or(reference.id(), |user| &user.username);
        let (title, handle) = match group {
            Some(group) => (
                group.name.as_deref().map_or("Unnamed group".into(), label),
                format!("{} group on {}", if group.open { "Open" } else { "Closed" }, reference.host()),
            ),
            None => {
                let name = user.and_then(|user| user.display_name.as_deref()).filter(|name| !name.trim().is_empty());
                (
                    super::html::shortened(name.unwrap_or(username), 100),
                    format!("@{}@{}", super::html::shortened(username, 24), reference.host()),
                )
            }
        };
        Self {
            address: format!("@{username}@{}", reference.host()),
            name: profile.map(Emojis::of).unwrap_or_default().line(&title, 100),
            avatar: Avatar {
                initial: title.chars().find(|c| c.is_alphanumeric()).unwrap_or('?').to_uppercase().collect(),
                hue: handle.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(131).wrapping_add(byte.into())) % HUES,
            },
            link: side.link(if group.is_some() { Group::TYPE } else { User::TYPE }, reference),
            indexable: user.is_some_and(|user| user.indexable) || group.is_some_and(|group| group.open),
            reference: reference.clone(),
            title,
            handle,
        }
    }

    pub fn of(side: Side<'_>, stored: &Stored) -> Result<Self> {
        Ok(Self::new(side, &stored.header.reference, Some(&stored.entity()?)))
    }

    pub fn chosen(user: &ChosenUser) -> Result<Self> {
        Ok(Self::new(Side::Console, &user.reference, user.profile.as_ref().map(Stored::entity).transpose()?.as_ref()))
    }

    /// Those that the viewer may see, in the order given.
    pub async fn visible(
        console: &Console,
        side: Side<'_>,
        viewer: &Viewer,
        references: &[FullReference],
    ) -> Result<Vec<Self>> {
        console.entities.map_each(references, viewer, |stored| Self::of(side, &stored)).await
    }

    /// In the order given, those that are not stored too.
    pub async fn all(console: &Console, side: Side<'_>, references: &[FullReference]) -> Result<Vec<Self>> {
        let stored = Self::visible(console, side, &Viewer::Administrator, references).await?;
        Ok(references.iter().map(|reference| Self::among(&stored, side, reference)).collect())
    }

    pub fn among(people: &[Self], side: Side<'_>, reference: &FullReference) -> Self {
        let found = people.iter().find(|person| person.reference == *reference);
        found.cloned().unwrap_or_else(|| Self::new(side, reference, None))
    }
}

/// The head of a user's or a group's page.
pub struct Profile {
    pub person: Person,
    pub about: Markup,
    pub facts: Vec<(Markup, Markup)>,
    pub media: Vec<Media>,
    pub counts: Vec<(u64, &'static str)>,
    pub moved_to: Option<Person>,
    /// Whom the user says they act for, and whether that user agrees.
    pub delegator: Option<(Person, bool)>,
}

impl Profile {
    pub async fn of(console: &Console, side: Side<'_>, viewer: &Viewer, stored: &Stored) -> Result<Self> {
        let (entity, reference) = (stored.entity()?, &stored.header.reference);
        let (emojis, user) = (Emojis::of(&entity), entity.get::<User>());
        let about = user.map_or_else(
            || entity.get::<Group>().and_then(|group| group.description.as_deref()),
            |user| user.bio.as_deref(),
        );
        let fields = user.iter().flat_map(|user| &user.fields).take(MAX_FIELDS);
        let mut facts: Vec<_> =
            fields.map(|field| (emojis.line(&label(&field.key), 100), emojis.rich(&field.value, 1000))).collect();
        let mut media: Vec<(Option<&ContentFormat>, &str)> = user
            .iter()
            .flat_map(|user| [(user.avatar.as_deref(), "Avatar"), (user.header.as_deref(), "Header")])
            .collect();
        let vanity = entity.extension::<Vanity>();
        if let Some(vanity) = &vanity {
            facts.extend(
                vanity_facts(vanity, &entity.json()["extensions"]["pub.versia:vanity"])
                    .map(|(name, value)| (emojis.line(name, 100), emojis.line(&value, 300))),
            );
            media.extend([
                (vanity.background.as_deref(), "Background"),
                (vanity.avatar_mask.as_deref(), "Avatar mask"),
                (vanity.audio.as_deref(), "Sound"),
            ]);
            media.extend(
                vanity.avatar_overlays.iter().flatten().take(4).map(|overlay| (Some(&**overlay), "Avatar overlay")),
            );
        }

        // Of a remote user the node knows only a part, and a part would mislead.
        let totals = console.collections.totals(viewer, reference).await?;
        let names: &[_] = if user.is_some() {
            &[("outbox", "notes"), ("followers", "followers"), ("following", "following")]
        } else {
            &[("members", "members")]
        };
        let count = |&(name, word): &(&str, &'static str)| (totals.get(name).copied().unwrap_or(0), word);
        let counts = names.iter().filter(|_| console.instance.is_local(reference)).map(count).collect();

        let origin = origin_of(reference)?;
        let moved_to =
            Vec::from_iter(entity.extension::<Moved>().and_then(|moved| moved.new).map(|new| new.resolve(&origin)));
        let (claimed, confirmed): (Vec<_>, Vec<_>) = console.accounts.delegator(stored).await?.into_iter().unzip();
        Ok(Self {
            person: Person::new(side, reference, Some(&entity)),
            about: about.map(|about| side.relink(emojis.rich(about, 10_000))).unwrap_or_default(),
            media: media.into_iter().filter_map(|(content, name)| Media::of(content?, name)).collect(),
            moved_to: Person::all(console, side, &moved_to).await?.pop(),
            delegator: Person::all(console, side, &claimed).await?.into_iter().zip(confirmed).next(),
            facts,
            counts,
        })
    }
}

fn vanity_facts(vanity: &Vanity, json: &Value) -> impl Iterator<Item = (&'static str, String)> {
    let sets = json["pronouns"]
        .as_object()
        .into_iter()
        .flat_map(|languages| languages.values())
        .filter_map(Value::as_array)
        .flatten();
    let word = |set: &Value, case: &str| set[case].as_str().unwrap_or_default().to_owned();
    let pronouns: Vec<_> = sets
        .take(6)
        .map(|set| {
            set.as_str().map_or_else(|| format!("{}/{}", word(set, "subject"), word(set, "object")), String::from)
        })
        .collect();
    let aliases: Vec<_> = vanity.aliases.iter().flatten().take(6).map(ToString::to_string).collect();
    let birthday = vanity.birthday.as_ref().and_then(|birthday| {
        let date = chrono::NaiveDate::from_ymd_opt(birthday.year.unwrap_or(2000), birthday.month, birthday.day)?;
        Some(date.format(if birthday.year.is_some() { "%-d %B %Y" } else { "%-d %B" }).to_string())
    });
    [
        ("Pronouns", pronouns.join(", ")),
        ("Birthday", birthday.unwrap_or_default()),
        ("Location", vanity.location.clone().unwrap_or_default()),
        ("Time zone", vanity.timezone.as_ref().map(ToString::to_string).unwrap_or_default()),
        ("Also at", aliases.join(", ")),
    ]
    .into_iter()
    .filter(|(_, value)| !value.is_empty())
}
