//! Posts.

use serde_json::Value;

use crate::fault::Place;
use crate::shape::{self, Shape, Tidy, record};
use crate::{Body, EmbeddedText, NameError, Reference, RemoteContent};

record! {
    /// A post.
    pub struct Note {
        /// Who wrote it.
        pub author: Reference,
        /// Attached files.
        pub attachments: Vec<RemoteContent>,
        /// The users to notify, who may always see it.
        pub mentions: Vec<Reference>,
        /// Previews of its links.
        pub previews: Vec<LinkPreview>,
        /// Whether to hide it behind a warning.
        pub is_sensitive: bool,
        /// The text.
        pub content: Option<EmbeddedText>,
        /// Who else may see it. With `None`, only those mentioned.
        pub group: Option<Visibility>,
        /// A title or content warning, in plain text.
        pub subject: Option<String>,
        /// How it is meant to be shown.
        pub category: Option<Category>,
        /// What it was posted with.
        pub device: Option<Device>,
        /// The note that it answers.
        pub replies_to: Option<Reference>,
        /// The note that it quotes.
        pub quotes: Option<Reference>,
    }
}

impl Body for Note {
    const TYPE: &'static str = "Note";
}

/// Who may see a note, besides those it mentions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Visibility {
    /// Anyone.
    Public,
    /// The author's followers.
    Followers,
    /// The members of a group.
    Group(Reference),
}

impl Visibility {
    /// Reads `public`, `followers` or a reference to a group.
    pub fn parse(text: &str) -> Result<Self, NameError> {
        match text {
            "public" => Ok(Self::Public),
            "followers" => Ok(Self::Followers),
            _ => Reference::parse(text)
                .map(Self::Group)
                .map_err(|_| NameError::expected("public, followers or a reference to a group")),
        }
    }

    /// The value in JSON.
    pub fn as_str(&self) -> &str {
        match self {
            Self::Public => "public",
            Self::Followers => "followers",
            Self::Group(group) => group,
        }
    }
}

impl Shape for Visibility {
    fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
        Self::parse(shape::string(value, at)?).map_or_else(|error| at.refuse(error), Some)
    }

    fn tidy(value: &mut Value, mode: Tidy<'_>) {
        // A group whose id is `public` keeps its domain, or its notes would go to everyone.
        if let Some(Ok(Self::Group(group))) = value.as_str().map(Self::parse)
            && let Ok(Self::Group(_)) = Self::parse(group.id())
        {
            Reference::tidy(value, mode);
        }
    }
}

/// How a note is meant to be shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Category {
    /// A short post.
    Microblog,
    /// A post in a discussion thread.
    Forum,
    /// An article.
    Blog,
    /// A picture.
    Image,
    /// A video.
    Video,
    /// A recording.
    Audio,
    /// A chat message.
    Messaging,
}

impl Category {
    /// The name in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Microblog => "microblog",
            Self::Forum => "forum",
            Self::Blog => "blog",
            Self::Image => "image",
            Self::Video => "video",
            Self::Audio => "audio",
            Self::Messaging => "messaging",
        }
    }
}

impl Shape for Category {
    fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
        match shape::string(value, at)? {
            "microblog" => Some(Self::Microblog),
            "forum" => Some(Self::Forum),
            "blog" => Some(Self::Blog),
            "image" => Some(Self::Image),
            "video" => Some(Self::Video),
            "audio" => Some(Self::Audio),
            "messaging" => Some(Self::Messaging),
            _ => at.refuse("expected microblog, forum, blog, image, video, audio or messaging"),
        }
    }
}

record! {
    /// What a note was posted with.
    pub struct Device {
        /// Its name.
        pub name: String,
        /// Its version.
        pub version: Option<String>,
        /// Its home page, unchecked.
        pub url: Option<String>,
    }
}

record! {
    /// The author's account of a linked page. None of it is checked, the URLs included.
    pub struct LinkPreview {
        /// The URL of the page.
        pub link: String,
        /// Its title.
        pub title: String,
        /// Its summary.
        pub description: Option<String>,
        /// The URL of its picture.
        pub image: Option<String>,
        /// The URL of its icon.
        pub icon: Option<String>,
    }
}
