//! Notes as pages show them.

mod threads;

use std::collections::{BTreeSet, HashMap};

use askama::Template;
pub use threads::ThreadCards;
use versia_core::{
    entities::{Stored, origin_of},
    paging::{Cursor, Window},
    posts::{MAX_POLL_OPTIONS, interactions::OwnInteractions},
    problem::Result,
    time::now,
    timelines::{surroundings::Counts, threads::Thread},
    visibility::{Circle, Scope, Viewer},
};
use versia_entity::{
    Body, Entity, FullReference, Note,
    extensions::{groups::Group, polls::Poll, reactions::Reaction},
};
use versia_text::web_url;

use crate::{
    Console,
    html::{Emojis, Markup, Media, is_cut, shortened, when},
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
    /// Who shared it, or who wrote it in the author's name.
    via: Option<(&'static str, Person)>,
    when: Markup,
    /// `None` for a public note.
    audience: Option<Audience>,
    pub parent: Option<FullReference>,
    /// A link to the parent, unless the page shows that above it.
    pub answers: Option<String>,
    quotes: Option<String>,
    warning: Option<Markup>,
    content: Markup,
    is_cut: bool,
    media: Vec<Media>,
    more_media: usize,
    previews: Vec<(String, String)>,
    poll: Option<PollCard>,
    counts: Counts,
    reactions: Vec<(Markup, usize)>,
    /// What the reader has done; `None` for one who can do nothing.
    reader: Option<Reader>,
    pub focused: bool,
    pub is_ancestor: bool,
}

struct Audience {
    name: &'static str,
    icon: &'static str,
    /// To its group.
    link: Option<String>,
}

impl Audience {
    fn of(scope: &Scope, side: Side<'_>) -> Option<Self> {
        let (name, icon, link) = match scope {
            Scope::Public => return None,
            Scope::Circle(Circle::Followers(_)) => ("Followers", "lock", None),
            Scope::Circle(Circle::Members(group)) => ("Group", "group", Some(side.link(Group::TYPE, group))),
            _ => ("Direct", "mail", None),
        };
        Some(Self { name, icon, link })
    }
}

struct Reader {
    is_author: bool,
    may_share: bool,
    like: Option<FullReference>,
    share: Option<FullReference>,
    reactions: Vec<(String, FullReference)>,
    votes: Vec<u64>,
}

struct PollCard {
    /// Each option's text, votes, share in percent, and whether the reader chose it.
    options: Vec<(Markup, u64, u64, bool)>,
    more_options: usize,
    votes: u64,
    closed: bool,
    may_vote: bool,
    ends: Option<Markup>,
}

impl Reader {
    fn of(user: &FullReference, note: &Stored, own: Option<&OwnInteractions>) -> Self {
        let OwnInteractions { like, share, reactions, votes } = own.cloned().unwrap_or_default();
        Self {
            is_author: note.header.author.as_ref() == Some(user),
            may_share: note.header.scope == Scope::Public,
            reactions: reactions.into_iter().map(|(content, reaction)| (shortened(&content, 30), reaction)).collect(),
            like,
            share,
            votes,
        }
    }
}

impl PollCard {
    fn of(poll: &Poll, emojis: &Emojis, reader: Option<&Reader>, limit: usize) -> Self {
        let votes = poll.votes.iter().fold(0_u64, |sum, votes| sum.saturating_add(*votes));
        let closed = poll.expires_at.as_ref().is_some_and(|end| end.millis() <= now());
        let options = poll.options.iter().zip(&poll.votes).zip(0..limit as u64).map(|((option, count), index)| {
            let chosen = reader.is_some_and(|reader| reader.votes.contains(&index));
            (emojis.line(&super::html::label(option), 200), *count, count.saturating_mul(100) / votes.max(1), chosen)
        });
        let may_vote = !closed && reader.is_some_and(|reader| poll.multiple_choice || reader.votes.is_empty());
        Self {
            options: options.collect(),
            more_options: poll.options.len().saturating_sub(limit),
            votes,
            closed,
            may_vote,
            ends: poll.expires_at.as_ref().map(|end| when(end.millis())),
        }
    }
}

/// Renders notes for one reader.
pub struct Cards<'a> {
    pub console: &'a Console,
    pub side: Side<'a>,
    pub viewer: Viewer,
}

impl Cards<'_> {
    /// A share stands for its note, and is left out if the reader may not see that.
    pub async fn of(&self, items: &[Stored]) -> Result<Vec<NoteCard>> {
        self.cards(items, None).await
    }

    async fn cards(&self, items: &[Stored], focus: Option<&FullReference>) -> Result<Vec<NoteCard>> {
        let around = self.console.timelines.surroundings(&self.viewer, items, true).await?;
        let shown = items.iter().filter_map(|item| match item.header.kind.as_str() {
            Note::TYPE => Some((item, None)),
            _ => Some((around.shared_by(item)?, item.header.author.as_ref())),
        });
        let shown: Vec<_> = shown.collect();
        let user = if let Viewer::User(user) = &self.viewer { Some(user) } else { None };
        let own = match user {
            Some(user) => {
                let notes: Vec<_> = shown.iter().map(|(note, _)| note.header.reference.clone()).collect();
                self.console.interactions.by_user(user, &notes).await?
            }
            None => HashMap::new(),
        };
        let named = shown.iter().flat_map(|(note, sharer)| note.header.author.iter().chain(*sharer));
        let named: BTreeSet<_> = named.chain(around.delegators.values()).cloned().collect();
        let people = Person::visible(self.console, self.side, &self.viewer, &Vec::from_iter(named)).await?;
        let person = |reference| Person::among(&people, self.side, reference);
        let mut cards = Vec::new();
        for (stored, sharer) in shown {
            let (Some(author), reference) = (&stored.header.author, &stored.header.reference) else { continue };
            let delegator = around.delegators.get(author);
            let via = sharer
                .map(|sharer| ("Shared by", person(sharer)))
                .or_else(|| delegator.map(|_| ("Written by", person(author))));
            let reader = user.map(|user| Reader::of(user, stored, own.get(reference)));
            let card = self.card(
                stored,
                &stored.entity()?,
                person(delegator.unwrap_or(author)),
                reader,
                focus == Some(reference),
            )?;
            cards.extend(card.map(|card| NoteCard { via, counts: around.counts(reference), ..card }));
        }
        Ok(cards)
    }

    fn card(
        &self,
        stored: &Stored,
        entity: &Entity,
        author: Person,
        reader: Option<Reader>,
        focused: bool,
    ) -> Result<Option<NoteCard>> {
        let (Some(note), reference) = (entity.get::<Note>(), &stored.header.reference) else { return Ok(None) };
        let (emojis, origin) = (Emojis::of(entity), origin_of(reference)?);
        let subject = note.subject.as_deref().filter(|subject| !subject.trim().is_empty());
        let (limit, items) = if focused { (IN_FULL, MAX_POLL_OPTIONS) } else { (IN_LIST, ITEMS_IN_LIST) };
        let parent = note.replies_to.as_ref().map(|parent| parent.resolve(&origin));
        Ok(Some(NoteCard {
            link: self.side.link(Note::TYPE, reference),
            reference: reference.clone(),
            when: when(stored.header.sort_at),
            audience: Audience::of(&stored.header.scope, self.side),
            answers: parent.as_ref().map(|parent| self.side.link(Note::TYPE, parent)),
            parent,
            quotes: note.quotes.as_ref().map(|quoted| self.side.link(Note::TYPE, &quoted.resolve(&origin))),
            warning: subject
                .or(note.is_sensitive.then_some("Sensitive content"))
                .map(|subject| emojis.line(subject, 300)),
            content: note.content.as_ref().map(|content| emojis.rich(content, limit)).unwrap_or_default(),
            is_cut: note.content.as_ref().is_some_and(|content| is_cut(content, limit)),
            media: note
                .attachments
                .iter()
                .take(items)
                .filter_map(|attachment| Media::of(attachment, "Attachment"))
                .collect(),
            more_media: note.attachments.len().saturating_sub(items),
            previews: note
                .previews
                .iter()
                .take(4)
                .filter_map(|preview| Some((web_url(&preview.link)?, shortened(&preview.title, 200))))
                .collect(),
            poll: entity.extension::<Poll>().map(|poll| PollCard::of(&poll, &emojis, reader.as_ref(), items)),
            via: None,
            counts: Counts::default(),
            reactions: Vec::new(),
            author,
            reader,
            focused,
            is_ancestor: false,
        }))
    }

    /// A note between what it answers and a page of its replies. Also returns where older replies start.
    pub async fn thread(&self, note: Stored, window: Window) -> Result<(ThreadCards, Option<Cursor>)> {
        let focus = note.header.reference.clone();
        let Thread { notes, has_gap, older, reactions } =
            self.console.timelines.thread(&self.viewer, note, window).await?;
        let mut cards = self.cards(&notes, Some(&focus)).await?;
        let mut tallies: Vec<(String, Markup, usize)> = Vec::new();
        for stored in reactions {
            let entity = stored.entity()?;
            let Some(Reaction { content, .. }) = entity.get() else { continue };
            match tallies.iter_mut().find(|(known, ..)| known == content) {
                Some((.., count)) => *count += 1,
                None => tallies.push((content.to_string(), Emojis::of(&entity).line(content, 40), 1)),
            }
        }
        if let Some(card) = cards.iter_mut().find(|card| card.focused) {
            card.reactions = tallies.into_iter().map(|(_, content, count)| (content, count)).collect();
        }
        Ok((ThreadCards::arrange(cards, has_gap), older))
    }
}
