//! One piece of content in several media types.

use std::ops::Deref;

use serde_json::Value;
use url::Url;

use crate::fault::Place;
use crate::json::is_media_type;
use crate::shape::{self, Shape, Tidy, member, read_all};

/// The same content in any number of media types.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ContentFormat(Vec<(String, Content)>);

impl ContentFormat {
    /// The content in `media_type`, which matches in any case.
    pub fn get(&self, media_type: &str) -> Option<&Content> {
        self.iter().find(|(key, _)| key.eq_ignore_ascii_case(media_type)).map(|(_, content)| content)
    }

    /// Each media type with its content.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Content)> {
        self.0.iter().map(|(media_type, content)| (media_type.as_str(), content))
    }

    fn read(value: &Value, limits: Limits, at: &Place<'_>) -> Option<Self> {
        let entries = shape::object(value, at)?.iter().map(|(media_type, value)| {
            let at = at.key(media_type);
            limits.check_media_type(media_type, &at);
            let content = Content::read(value, media_type, &at)?;
            limits.check_location(&content, &at);
            Some((media_type.clone(), content))
        });
        read_all(entries).map(Self)
    }

    fn tidy(value: &mut Value, mode: Tidy<'_>) {
        for (media_type, content) in value.as_object_mut().into_iter().flatten() {
            let Value::Object(content) = content else { continue };
            content.retain(|_, member| !member.is_null());
            if let Tidy::Draft(_) = mode {
                content.entry("remote").or_insert(is_remote_by_default(media_type).into());
            }
        }
    }
}

/// Content in one media type.
#[derive(Clone, Debug, PartialEq)]
pub struct Content {
    /// The content itself, or its URL if it is remote. The URL may have any scheme: check that before linking to it.
    pub content: String,
    /// Whether `content` is a URL. Where the JSON does not say, all but text is taken to be remote.
    pub remote: bool,
    /// Alternative text.
    pub description: Option<String>,
    /// The size in bytes.
    pub size: Option<u64>,
    /// The SHA-256 hash, in hexadecimal.
    pub hash: Option<String>,
    /// A placeholder image, as a ThumbHash.
    pub thumbhash: Option<String>,
    /// The width in pixels.
    pub width: Option<u64>,
    /// The height in pixels.
    pub height: Option<u64>,
    /// Frames per second.
    pub fps: Option<u64>,
    /// The duration in seconds.
    pub duration: Option<f64>,
}

impl Content {
    // Not a `record!`, because the default of `remote` comes from outside the object.
    fn read(value: &Value, media_type: &str, at: &Place<'_>) -> Option<Self> {
        let object = shape::object(value, at)?;
        let content = member::<String>(object, "content", at);
        let remote = member::<Option<bool>>(object, "remote", at)
            .map(|remote| remote.unwrap_or_else(|| is_remote_by_default(media_type)));
        let [description, hash, thumbhash] =
            ["description", "hash", "thumbhash"].map(|name| member::<Option<String>>(object, name, at));
        let [size, width, height, fps] = ["size", "width", "height", "fps"].map(|name| member(object, name, at));
        let duration = member(object, "duration", at);

        if remote == Some(true) && content.as_deref().is_some_and(|url| Url::parse(url).is_err()) {
            at.key("content").report("remote content must be a URL");
        }
        if let Some(Some(hash)) = &hash
            && !(hash.len() == 64 && hash.bytes().all(|byte| byte.is_ascii_hexdigit()))
        {
            at.key("hash").report("expected a SHA-256 hash: 64 hexadecimal digits");
        }
        Some(Self {
            content: content?,
            remote: remote?,
            description: description?,
            size: size?,
            hash: hash?,
            thumbhash: thumbhash?,
            width: width?,
            height: height?,
            fps: fps?,
            duration: duration?,
        })
    }
}

fn is_remote_by_default(media_type: &str) -> bool {
    !is_in_family(media_type, "text")
}

fn is_in_family(media_type: &str, family: &str) -> bool {
    media_type.split_once('/').is_some_and(|(kind, _)| kind.eq_ignore_ascii_case(family))
}

/// What a field asks of its content. `None` allows anything.
#[derive(Clone, Copy)]
struct Limits {
    family: Option<&'static str>,
    remote: Option<bool>,
}

impl Limits {
    fn check_media_type(self, media_type: &str, at: &Place<'_>) {
        if !is_media_type(media_type) {
            at.report("expected a media type such as text/plain as the key");
        } else if let Some(family) = self.family.filter(|family| !is_in_family(media_type, family)) {
            at.report(format_args!("expected a media type in {family}/*"));
        }
    }

    fn check_location(self, content: &Content, at: &Place<'_>) {
        match (self.remote, content.remote) {
            (Some(true), false) => at.key("remote").report("this content must be remote"),
            (Some(false), true) => at.key("remote").report("this content must not be remote"),
            _ => {}
        }
    }
}

macro_rules! limited_formats {
    ($($(#[$doc:meta])* $name:ident = $limits:expr;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq)]
        pub struct $name(ContentFormat);

        impl Deref for $name {
            type Target = ContentFormat;

            fn deref(&self) -> &ContentFormat {
                &self.0
            }
        }

        impl Shape for $name {
            fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
                ContentFormat::read(value, $limits, at).map(Self)
            }

            fn tidy(value: &mut Value, mode: Tidy<'_>) {
                ContentFormat::tidy(value, mode);
            }
        }
    )*};
}

limited_formats! {
    /// A [`ContentFormat`] of `text/*` types.
    TextContent = Limits { family: Some("text"), remote: None };
    /// A [`ContentFormat`] of `text/*` types, none of them remote.
    EmbeddedText = Limits { family: Some("text"), remote: Some(false) };
    /// A [`ContentFormat`] of `image/*` types.
    ImageContent = Limits { family: Some("image"), remote: None };
    /// A [`ContentFormat`] of `audio/*` types.
    AudioContent = Limits { family: Some("audio"), remote: None };
    /// A [`ContentFormat`] of any types, all of them remote.
    RemoteContent = Limits { family: None, remote: Some(true) };
}
