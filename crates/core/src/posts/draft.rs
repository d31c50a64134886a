//! What a person gives to write a note.

use serde_json::{Value, json};
use versia_entity::{Entity, FullReference, Reference, Timestamp};
use versia_store::{entities::Stored, relationships::Circle, visibility::Scope};

use super::Named;
use crate::{
    content::unformatted,
    problem::{Problem, Result},
    rules::note_options,
};

/// Who may read a note.
#[derive(Clone, PartialEq, Eq)]
pub enum Audience {
    Public,
    /// Anyone, but it stays off public and hashtag timelines, feeds and others' searches.
    Unlisted,
    Followers,
    /// Only those mentioned.
    Direct,
    Group(Reference),
}

impl Audience {
    /// Reads `public`, `unlisted`, `followers`, `direct`, or a group's full reference.
    pub fn parse(text: &str) -> Option<Self> {
        let named =
            [Self::Public, Self::Unlisted, Self::Followers, Self::Direct].into_iter().find(|it| it.as_str() == text);
        // With a bare id, a typing error would name a group.
        named.or_else(|| Reference::parse(text).ok().filter(|group| group.host().is_some()).map(Self::Group))
    }

    pub fn as_str(&self) -> &str {
        match self {
            Self::Public => "public",
            Self::Unlisted => "unlisted",
            Self::Followers => "followers",
            Self::Direct => "direct",
            Self::Group(group) => group,
        }
    }

    /// That of a stored note, which is given also as parsed.
    pub fn of(stored: &Stored, note: &Entity) -> Self {
        match &stored.header.scope {
            Scope::Public if note_options::is_unlisted(note) => Self::Unlisted,
            Scope::Public => Self::Public,
            Scope::Circle(Circle::Followers(_)) => Self::Followers,
            Scope::Circle(Circle::Members(group)) => Self::parse(group).unwrap_or(Self::Direct),
            Scope::Direct | Scope::Workspace => Self::Direct,
        }
    }

    /// A note's `group`.
    pub(super) fn json(&self) -> Value {
        match self {
            Self::Direct => Value::Null,
            Self::Unlisted => Self::Public.json(),
            _ => self.as_str().into(),
        }
    }
}

/// What a new note and an edit have in common.
#[derive(Clone)]
pub struct Draft {
    /// Markdown.
    pub text: String,
    pub audience: Audience,
    pub warning: Option<String>,
    /// A tag such as `en` or `pt-BR`.
    pub language: Option<String>,
    /// With `None`, an edit keeps the poll that there is.
    pub poll: Option<NewPoll>,
    /// Whom the writer was shown under these handles. They are meant, whoever has the names by now.
    pub shown: Vec<Named>,
    /// Those to mention though the text does not name them.
    pub unnamed: Vec<FullReference>,
    /// Whether a direct note that mentions nobody is refused, as it is when a person may have mistyped a name.
    pub needs_a_reader: bool,
}

impl Draft {
    pub fn new(text: impl Into<String>, audience: Audience) -> Self {
        Self {
            text: text.into(),
            audience,
            warning: None,
            language: None,
            poll: None,
            shown: Vec::new(),
            unnamed: Vec::new(),
            needs_a_reader: false,
        }
    }
}

/// The notes that a new one refers to. An edit cannot change them.
#[derive(Clone, Default)]
pub struct Targets {
    pub replies_to: Option<FullReference>,
    pub quotes: Option<FullReference>,
}

#[derive(Clone)]
pub struct NewPoll {
    pub options: Vec<String>,
    pub multiple_choice: bool,
    pub expires_at: Option<Timestamp>,
}

impl NewPoll {
    pub(super) fn json(&self) -> Result<Value> {
        if self.options.len() < 2 {
            return Err(Problem::invalid("/poll/options", "a poll needs at least 2 options"));
        }
        if let Some(blank) = self.options.iter().position(|option| option.trim().is_empty()) {
            return Err(Problem::invalid(format!("/poll/options/{blank}"), "an option must not be empty"));
        }
        let options: Vec<_> = self.options.iter().map(|text| unformatted(text)).collect();
        let mut poll = json!({ "options": options, "multiple_choice": self.multiple_choice });
        if let Some(end) = &self.expires_at {
            poll["expires_at"] = end.as_str().into();
        }
        Ok(poll)
    }
}
