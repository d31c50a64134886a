//! Polls on notes, and their votes.

use serde_json::Value;

use crate::fault::Place;
use crate::registry::{Definition, Kind, Payload};
use crate::shape::{Object, record};
use crate::{Body, EmbeddedText, Extension, Reference, Timestamp};

/// The extension's name.
pub const NAME: &str = "pub.versia:polls";

pub(super) const DEFINITION: Definition =
    Definition { name: NAME, kinds: &[Kind::stored::<Vote>()], payload: Some(Payload::of::<Poll>()) };

record! {
    /// A poll on a note, whose content is the question.
    pub struct Poll {
        /// The possible answers.
        pub options: Vec<EmbeddedText>,
        /// The total for each option.
        pub votes: Vec<u64>,
        /// Whether one user may vote for several options.
        pub multiple_choice: bool,
        /// When voting ends, if ever.
        pub expires_at: Option<Timestamp>,
    }
    check = check_totals;
    complete = complete_poll;
}

impl Extension for Poll {
    const NAME: &'static str = NAME;
}

fn check_totals(poll: &Poll, _: &Object, at: &Place<'_>) {
    if poll.votes.len() != poll.options.len() {
        at.key("votes").report(format_args!("expected {} totals, one for each option", poll.options.len()));
    }
}

fn complete_poll(draft: &mut Object) {
    let options = draft.get("options").and_then(Value::as_array).map_or(0, Vec::len);
    draft.entry("votes").or_insert_with(|| vec![0; options].into());
    draft.entry("multiple_choice").or_insert(false.into());
}

record! {
    /// A vote in a [`Poll`].
    pub struct Vote {
        /// Who votes.
        pub author: Reference,
        /// The note that carries the poll.
        pub poll: Reference,
        /// An index into the poll's options.
        pub option: u64,
    }
}

impl Body for Vote {
    const TYPE: &'static str = "pub.versia:polls/Vote";
}
