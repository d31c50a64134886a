//! One note, in full or as an excerpt.

use askama::Template;
use versia_core::{
    entities::{Stored, origin_of},
    posts::{Audience, MAX_POLL_OPTIONS, interactions::OwnInteractions, language},
    problem::Result,
    timelines::{details::Details, surroundings::Counts},
    visibility::{Circle, Scope},
};
use versia_entity::{
    Body, Entity, FullReference, Note,
    extensions::{groups::Group, polls::Poll},
};
use versia_text::web_url;

use super::{Cards, poll::PollCard};
use crate::{
    form::Submits,
    html::{Emojis, Markup, Media, age, is_cut, label, shortened},
    languages,
    people::{Person, Side},
};

/// Characters of a note in a list, and on its own page.
const IN_LIST: usize = 3000;
const IN_FULL: usize = 200_000;
/// A poll's options, and attachments.
const ITEMS_IN_LIST: usize = 20;

#[derive(Template)]
#[template(path = "social/note.html")]
pub struct NoteCard {
    pub reference: FullReference,
    pub author: Person,
    link: String,
    /// Why it is here, such as who shared it: an icon, words, and whom they are about.
    pub via: Option<(&'static str, &'static str, Person)>,
    at: i64,
    reach: Reach,
    language: Option<String>,
    pub(super) parent: Option<FullReference>,
    /// Unless the page shows the parent above it.
    pub answers: Option<Parent>,
    /// The link to the note that it quotes, and that note if it can be shown.
    quotes: Option<String>,
    pub(super) quote: Option<(Person, Excerpt)>,
    /// The titles of the reader's filters that warn of it.
    pub filters: Option<String>,
    warning: Option<Markup>,
    content: Markup,
    is_cut: bool,
    media: Vec<Media>,
    more_media: usize,
    previews: Vec<(String, String)>,
    poll: Option<PollCard>,
    pub(super) counts: Counts,
    pub(super) reactions: Vec<(String, Markup, usize)>,
    /// What the reader has done; `None` for one who can do nothing.
    reader: Option<Reader>,
    submits: Submits,
    pub(super) is_edited: bool,
    pub(super) focused: bool,
    pub(super) is_ancestor: bool,
    /// In a thread: what it answers cannot be shown.
    pub(super) follows_gap: bool,
}

pub struct Parent {
    pub(super) link: String,
    pub(super) author: Option<Person>,
}

/// A note's audience.
struct Reach {
    name: &'static str,
    icon: &'static str,
    /// To its group.
    link: Option<String>,
}

impl Reach {
    fn of(stored: &Stored, entity: &Entity, side: Side<'_>) -> Self {
        let (name, icon, link) = match (&stored.header.scope, Audience::of(stored, entity)) {
            (Scope::Circle(Circle::Members(group)), _) => ("Group", "group", Some(side.link(Group::TYPE, group))),
            (_, Audience::Public) => ("Public", "globe", None),
            (_, Audience::Unlisted) => ("Unlisted", "moon", None),
            (_, Audience::Followers) => ("Followers", "lock", None),
            (_, Audience::Direct | Audience::Group(_)) => ("Direct", "mail", None),
        };
        Self { name, icon, link }
    }
}

pub(super) struct Reader {
    is_author: bool,
    may_share: bool,
    has_bookmark: bool,
    has_pin: bool,
    own: OwnInteractions,
}

impl Reader {
    pub fn of(user: &FullReference, note: &Stored, own: Option<&OwnInteractions>, details: &Details) -> Self {
        Self {
            is_author: note.header.author.as_ref() == Some(user),
            may_share: note.header.scope == Scope::Public,
            has_bookmark: details.is_bookmarked(&note.header.reference),
            has_pin: details.is_pinned(&note.header.reference),
            own: own.cloned().unwrap_or_default(),
        }
    }

    fn has_reacted(&self, content: &str) -> bool {
        self.own.reactions.iter().any(|(own, _)| own == content)
    }
}

pub(super) fn parent_of(stored: &Stored, entity: &Entity) -> Result<Option<FullReference>> {
    let origin = origin_of(&stored.header.reference)?;
    Ok(entity.get::<Note>().and_then(|note| note.replies_to.as_ref()).map(|parent| parent.resolve(&origin)))
}

fn warning(note: &Note) -> Option<&str> {
    let subject = note.subject.as_deref().filter(|subject| !subject.trim().is_empty());
    subject.or(note.is_sensitive.then_some("Sensitive content"))
}

impl NoteCard {
    /// With what the note itself says. [`Cards`] adds what surrounds it.
    pub(super) fn new(
        Cards { side, submits, .. }: &Cards<'_>,
        stored: &Stored,
        author: Person,
        reader: Option<Reader>,
        focused: bool,
    ) -> Result<Option<Self>> {
        let (entity, reference) = (stored.entity()?, &stored.header.reference);
        let Some(note) = entity.get::<Note>() else { return Ok(None) };
        let (emojis, origin) = (Emojis::of(&entity), origin_of(reference)?);
        let (limit, items) = if focused { (IN_FULL, MAX_POLL_OPTIONS) } else { (IN_LIST, ITEMS_IN_LIST) };
        let previews = note.previews.iter().take(4);
        let own_votes = reader.as_ref().map(|reader| &reader.own.votes[..]);
        Ok(Some(Self {
            link: side.link(Note::TYPE, reference),
            reference: reference.clone(),
            at: stored.header.sort_at,
            reach: Reach::of(stored, &entity, *side),
            language: language(&entity).map(Into::into),
            parent: parent_of(stored, &entity)?,
            quotes: note.quotes.as_ref().map(|quoted| side.link(Note::TYPE, &quoted.resolve(&origin))),
            warning: warning(note).map(|warning| emojis.line(warning, 300)),
            content: note.content.as_ref().map(|content| side.relink(emojis.rich(content, limit))).unwrap_or_default(),
            is_cut: note.content.as_ref().is_some_and(|content| is_cut(content, limit)),
            media: note.attachments.iter().take(items).filter_map(|it| Media::of(it, "Attachment")).collect(),
            more_media: note.attachments.len().saturating_sub(items),
            previews: previews.filter_map(|it| Some((web_url(&it.link)?, shortened(&it.title, 200)))).collect(),
            poll: entity.extension::<Poll>().map(|poll| PollCard::of(&poll, &emojis, own_votes, items)),
            submits: *submits,
            author,
            reader,
            focused,
            via: None,
            answers: None,
            quote: None,
            filters: None,
            counts: Counts::default(),
            reactions: Vec::new(),
            is_edited: false,
            is_ancestor: false,
            follows_gap: false,
        }))
    }

    fn tally(&self, content: &str) -> usize {
        self.reactions.iter().find(|(known, ..)| known == content).map_or(1, |(.., count)| *count)
    }
}

/// The first words of a note as plain text, or its warning instead.
#[derive(Clone)]
pub struct Excerpt {
    pub link: String,
    pub at: i64,
    pub words: String,
    pub is_warning: bool,
}

/// The names that a reply starts with would leave no room for what it says.
fn without_addressees(text: String) -> String {
    let words = Vec::from_iter(text.split_whitespace().skip_while(|word| word.starts_with('@')));
    if words.is_empty() { text.trim().into() } else { words.join(" ") }
}

impl Excerpt {
    pub fn of(side: Side<'_>, stored: &Stored) -> Result<Self> {
        let entity = stored.entity()?;
        let note = entity.get::<Note>();
        let warning = note.and_then(warning).map(|warning| shortened(warning, 200));
        let text = || {
            note.and_then(|note| note.content.as_deref()).map(label).map(without_addressees).filter(|it| !it.is_empty())
        };
        Ok(Self {
            link: side.link(Note::TYPE, &stored.header.reference),
            at: stored.header.sort_at,
            is_warning: warning.is_some(),
            words: warning.or_else(text).unwrap_or_else(|| "A note without text".into()),
        })
    }
}
