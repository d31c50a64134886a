//! A note's poll.

use versia_core::time::now;
use versia_entity::extensions::polls::Poll;

use crate::html::{Emojis, Markup, label, when};

pub struct PollCard {
    /// Each option's text, votes, share in percent, and whether the reader chose it.
    pub options: Vec<(Markup, u64, u64, bool)>,
    pub more_options: usize,
    pub votes: u64,
    pub closed: bool,
    pub may_vote: bool,
    pub ends: Option<Markup>,
}

impl PollCard {
    /// `own_votes` is `None` for a reader who cannot vote.
    pub fn of(poll: &Poll, emojis: &Emojis, own_votes: Option<&[u64]>, limit: usize) -> Self {
        let votes = poll.votes.iter().fold(0_u64, |sum, votes| sum.saturating_add(*votes));
        let closed = poll.expires_at.as_ref().is_some_and(|end| end.millis() <= now());
        let options = poll.options.iter().zip(&poll.votes).zip(0..limit as u64).map(|((option, count), index)| {
            let chosen = own_votes.is_some_and(|own| own.contains(&index));
            (emojis.line(&label(option), 200), *count, count.saturating_mul(100) / votes.max(1), chosen)
        });
        Self {
            options: options.collect(),
            more_options: poll.options.len().saturating_sub(limit),
            votes,
            closed,
            may_vote: !closed && own_votes.is_some_and(|own| poll.multiple_choice || own.is_empty()),
            ends: poll.expires_at.as_ref().map(|end| when(end.millis())),
        }
    }
}
