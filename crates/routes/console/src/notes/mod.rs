//! Notes as pages show them.

mod card;
mod poll;
mod threads;

use std::collections::{BTreeSet, HashMap};

pub use card::{Excerpt, NoteCard};
use card::{Parent, Reader};
pub use threads::ThreadCards;
use versia_core::{
    entities::Stored,
    filters::{NotePage, Warnings},
    problem::Result,
    threads::Thread,
    visibility::Viewer,
};
use versia_entity::{Body, FullReference, Note, extensions::reactions::Reaction};

use crate::{
    Console,
    form::Submits,
    html::{Emojis, Markup},
    people::{Person, Side},
};

/// Renders notes for one reader.
pub struct Cards<'a> {
    pub console: &'a Console,
    pub side: Side<'a>,
    pub viewer: Viewer,
    pub submits: Submits,
}

impl Cards<'_> {
    /// A share stands for its note, and is left out if the reader may not see that.
    pub async fn of(&self, items: &[Stored]) -> Result<Vec<NoteCard>> {
        self.cards(items, &Warnings::new(), None).await
    }

    pub async fn of_page(&self, page: &NotePage) -> Result<Vec<NoteCard>> {
        self.cards(&page.items, &page.warnings, None).await
    }

    pub async fn of_timeline(&self, page: &NotePage) -> Result<Vec<NoteCard>> {
        self.of_page(page).await.map(threads::gathered)
    }

    /// As the subject of a page: in full, and with its reactions.
    pub async fn focused(&self, note: Stored) -> Result<Option<NoteCard>> {
        let notes = [note];
        Ok(self.cards(&notes, &Warnings::new(), Some(&notes[0])).await?.pop())
    }

    pub async fn thread(&self, thread: Thread) -> Result<ThreadCards> {
        let Thread { mut ancestors, note, descendants, after_gaps, warnings, .. } = thread;
        let focus = ancestors.len();
        ancestors.extend([note].into_iter().chain(descendants.into_iter().map(|(reply, _)| reply)));
        let cards = self.cards(&ancestors, &warnings, ancestors.get(focus)).await?;
        Ok(ThreadCards::arrange(cards, &after_gaps))
    }

    async fn cards(&self, items: &[Stored], warnings: &Warnings, focus: Option<&Stored>) -> Result<Vec<NoteCard>> {
        let Self { console, side, viewer, .. } = self;
        let around = console.timelines.surroundings(viewer, items, true).await?;
        let shown = Vec::from_iter(items.iter().filter_map(|item| match item.header.kind.as_str() {
            Note::TYPE => Some((item, None)),
            _ => Some((around.shared_by(item)?, item.header.author.as_ref())),
        }));
        let references = Vec::from_iter(shown.iter().map(|(note, _)| note.header.reference.clone()));
        let details = console.timelines.details(viewer, &references).await?;
        let user = if let Viewer::User(user) = viewer { Some(user) } else { None };
        let own = match user {
            Some(user) => console.interactions.by_user(user, &references).await?,
            None => HashMap::new(),
        };
        let answered = self.authors_of_parents(&Vec::from_iter(shown.iter().map(|(note, _)| *note))).await?;

        let named = shown.iter().flat_map(|(note, sharer)| note.header.author.iter().chain(*sharer));
        let named = named.chain(details.quoted.iter().flat_map(|note| &note.header.author)).chain(answered.values());
        let named = BTreeSet::from_iter(named.chain(around.delegators.values()).cloned());
        let people = Person::visible(console, *side, viewer, &Vec::from_iter(named)).await?;
        let person = |reference: &FullReference| Person::among(&people, *side, reference);
        // Search engines read the public pages, which must not bring them someone who keeps away.
        let may_name = |person: &Person| person.indexable || matches!(side, Side::Console);

        let mut cards = Vec::new();
        for (stored, sharer) in shown {
            let (Some(author), reference) = (&stored.header.author, &stored.header.reference) else { continue };
            let (delegator, focus) = (around.delegators.get(author), focus.filter(|focus| focus.seq == stored.seq));
            let reader = user.map(|user| Reader::of(user, stored, own.get(reference), &details));
            let Some(mut card) =
                NoteCard::new(self, stored, person(delegator.unwrap_or(author)), reader, focus.is_some())?
            else {
                continue;
            };
            let sharer = sharer.map(|sharer| ("share", "Shared by", person(sharer)));
            card.via = sharer.or_else(|| delegator.map(|_| ("pen", "Written by", person(author))));
            (card.counts, card.is_edited) = (around.counts(reference), details.edited_at(reference).is_some());
            card.filters = warnings.get(reference).map(|titles| titles.join(", "));
            card.answers = card.parent.as_ref().map(|parent| Parent {
                link: side.link(Note::TYPE, parent),
                author: answered.get(parent).map(person).filter(may_name),
            });
            if let Some(quoted) = details.quoted_by(reference)
                && let Some(author) = quoted.header.author.as_ref().map(person).filter(may_name)
            {
                card.quote = Some((author, Excerpt::of(*side, quoted)?));
            }
            if let Some(focus) = focus {
                card.reactions = self.reactions(focus).await?;
            }
            cards.push(card);
        }
        Ok(cards)
    }

    /// By the notes that these answer, as far as the reader may see those.
    async fn authors_of_parents(&self, notes: &[&Stored]) -> Result<HashMap<FullReference, FullReference>> {
        let mut parents = BTreeSet::new();
        for note in notes {
            parents.extend(card::parent_of(note, &note.entity()?)?);
        }
        let author = |parent: Stored| Ok(parent.header.author.map(|author| (parent.header.reference, author)));
        let authors = self.console.entities.map_each(&Vec::from_iter(parents), &self.viewer, author).await?;
        Ok(authors.into_iter().flatten().collect())
    }

    /// Each as it was typed and as it is shown, and how often it was given.
    async fn reactions(&self, note: &Stored) -> Result<Vec<(String, Markup, usize)>> {
        let mut tallies: Vec<(String, Markup, usize)> = Vec::new();
        for stored in self.console.threads.reactions(&self.viewer, note).await? {
            let entity = stored.entity()?;
            let Some(Reaction { content, .. }) = entity.get() else { continue };
            match tallies.iter_mut().find(|(known, ..)| known == content) {
                Some((.., count)) => *count += 1,
                None => tallies.push((content.to_string(), Emojis::of(&entity).line(content, 40), 1)),
            }
        }
        Ok(tallies)
    }
}
