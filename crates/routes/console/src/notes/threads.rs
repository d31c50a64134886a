//! Threads as pages show them: who answers whom.

use std::collections::{HashMap, HashSet};

use askama::Template;
use versia_entity::FullReference;

use super::NoteCard;

/// Deeper forks would leave a phone no room for the text.
const MAX_FORK_DEPTH: usize = 2;

pub struct ThreadCards {
    /// What the note answers, oldest first, and then the note.
    pub ancestry: Vec<NoteCard>,
    pub replies: Vec<Chain>,
}

/// Notes that each answer the one before, and then the several answers to the last.
#[derive(Template)]
#[template(path = "social/chain.html")]
pub struct Chain {
    notes: Vec<NoteCard>,
    forks: Vec<Chain>,
}

type Answers = HashMap<FullReference, Vec<NoteCard>>;

impl ThreadCards {
    /// `cards` has each note before its answers.
    pub fn arrange(mut cards: Vec<NoteCard>, after_gaps: &HashSet<FullReference>) -> Self {
        cards.iter_mut().for_each(|card| card.follows_gap = after_gaps.contains(&card.reference));
        let focus = cards.iter().position(|card| card.focused);
        let replies = cards.split_off(focus.map_or(0, |focus| focus + 1));
        for card in &mut cards {
            (card.is_ancestor, card.answers) = (!card.focused, None);
        }
        let (mut answers, mut firsts, mut seen) = (Answers::new(), Vec::new(), HashSet::new());
        for mut reply in replies {
            let reference = reply.reference.clone();
            match reply.parent.clone().filter(|parent| seen.contains(parent)) {
                Some(parent) => answers.entry(parent).or_default().push(reply),
                None => {
                    let answers_focus = reply.parent.as_ref() == cards.last().map(|focus| &focus.reference);
                    reply.answers.take_if(|_| answers_focus || reply.follows_gap);
                    firsts.push(reply);
                }
            }
            seen.insert(reference);
        }
        let replies = firsts.into_iter().map(|first| Chain::from(first, &mut answers, 0)).collect();
        Self { ancestry: cards, replies }
    }

    pub fn notes(&self) -> Vec<&NoteCard> {
        let (mut notes, mut chains) = (Vec::from_iter(&self.ancestry), Vec::from_iter(&self.replies));
        while let Some(chain) = chains.pop() {
            notes.extend(&chain.notes);
            chains.extend(&chain.forks);
        }
        notes
    }
}

impl Chain {
    fn from(first: NoteCard, answers: &mut Answers, depth: usize) -> Self {
        let (mut chain, mut waiting) = (Self { notes: Vec::new(), forks: Vec::new() }, vec![first]);
        while let Some(note) = waiting.pop() {
            let mut next = answers.remove(&note.reference).unwrap_or_default();
            chain.notes.push(note);
            let forks = next.len() > 1 && depth < MAX_FORK_DEPTH;
            // A note says what it answers only where no line shows that.
            next.iter_mut().take(if forks { usize::MAX } else { 1 }).for_each(|answer| answer.answers = None);
            if forks {
                chain.forks = next.into_iter().map(|answer| Self::from(answer, answers, depth + 1)).collect();
            } else {
                waiting.extend(next.into_iter().rev());
            }
        }
        chain
    }
}

/// Shows each note of a timeline once, and a reply below the notes that it answers, if they are on the page too.
pub fn gathered(mut cards: Vec<NoteCard>) -> Vec<NoteCard> {
    let mut seen = HashSet::new();
    cards.retain(|card| seen.insert(card.reference.clone()));
    cards.reverse();
    let mut gathered = Vec::new();
    while let Some(latest) = cards.pop() {
        let (top, mut first) = (gathered.len(), latest);
        while let Some(index) = cards.iter().position(|card| Some(&card.reference) == first.parent.as_ref()) {
            first.answers = None;
            gathered.insert(top, std::mem::replace(&mut first, cards.remove(index)));
            first.is_ancestor = true;
        }
        gathered.insert(top, first);
    }
    gathered
}
