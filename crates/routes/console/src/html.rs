//! Turning what peers and users wrote into HTML that is safe to show. What is stored is never changed.

use std::{
    fmt,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use askama::filters::HtmlSafe;
use versia_core::{
    content::{plain, source},
    time::now,
};
use versia_entity::{ContentFormat, Entity, Timestamp, extensions::custom_emojis::CustomEmojis};
use versia_text::{
    html::{self, escape},
    markdown, shorten, web_url,
};

/// For one emoji with its URL and description, which every use repeats.
const MAX_EMOJI_BYTES: usize = 1000;
const MAX_EMOJIS: usize = 50;
const MAX_EMOJI_USES: usize = 100;

/// HTML that a template may include as it is. Only this module makes any.
#[derive(Clone, Default)]
pub struct Markup(String);

impl fmt::Display for Markup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl HtmlSafe for Markup {}

impl Markup {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Leads links to pages of this node, for which `page` is given each link's URL and its words.
    pub fn relinked(self, page: impl Fn(&str, &str) -> Option<String>) -> Self {
        const START: &str = "<a href=\"";
        let mut links = self.0.split(START);
        let mut output = links.next().unwrap_or_default().to_owned();
        for link in links {
            let own = link.split_once('"').and_then(|(url, rest)| {
                let (_, inner) = rest.split_once('>')?;
                Some((page(url, &html::to_plain(inner.split("</a>").next()?))?, inner))
            });
            output += &match own {
                Some((path, inner)) => format!("<a class=\"own\" href=\"{}\">{inner}", escape(&path)),
                None => format!("{START}{link}"),
            };
        }
        Self(output)
    }
}

pub fn cleaned(html: &str) -> Markup {
    Markup(html::clean(html))
}

/// At most `limit` characters, with a mark if there were more.
pub fn shortened(text: &str, limit: usize) -> String {
    shorten(text, limit).into_owned()
}

/// The custom emojis of one entity.
#[derive(Default)]
pub struct Emojis {
    /// Each name, and what stands for it.
    buttons: Vec<(String, String)>,
    uses: AtomicUsize,
}

impl Emojis {
    pub fn of(entity: &Entity) -> Self {
        let listed = entity.extension::<CustomEmojis>().map(|extension| extension.emojis).unwrap_or_default();
        let buttons = listed.iter().take(MAX_EMOJIS).filter_map(|emoji| {
            let (name, image) = (emoji.name.to_string(), emoji.content.iter().next()?.1);
            let (url, alt) = (escape(&web_url(&image.content)?), escape(&shortened(image.description.as_deref().unwrap_or(&name), 100)));
            let button = format!(
                "<button type=\"button\" class=\"emoji\" data-media=\"image\" data-url=\"{url}\" data-alt=\"{alt}\" title=\"Load the emojis\">{}</button>",
                escape(&name)
            );
            // As it stands in clean HTML.
            Some((escape(&name), button))
        });
        Self {
            buttons: buttons.filter(|(_, button)| button.len() <= MAX_EMOJI_BYTES).collect(),
            uses: AtomicUsize::new(0),
        }
    }

    /// Replaces names in the text of clean HTML, and never inside a tag or a character reference.
    fn apply(&self, html: String) -> Markup {
        if self.buttons.is_empty() {
            return Markup(html);
        }
        let (mut output, mut rest) = (String::new(), html.as_str());
        while let Some(first) = rest.chars().next() {
            if let Some((name, button)) = self.buttons.iter().find(|(name, _)| rest.starts_with(name.as_str()))
                && self.uses.fetch_add(1, Relaxed) < MAX_EMOJI_USES
            {
                output.push_str(button);
                rest = &rest[name.len()..];
                continue;
            }
            let mut quoted = false;
            let ends_tag = |c: char| {
                quoted ^= c == '"';
                c == '>' && !quoted
            };
            let last = match first {
                '<' => rest.find(ends_tag),
                '&' => rest.find(';'),
                _ => Some(first.len_utf8() - 1),
            };
            let (taken, left) = rest.split_at(last.map_or(rest.len(), |last| last + 1));
            output.push_str(taken);
            rest = left;
        }
        Markup(output)
    }

    /// One line of plain text, such as a name.
    pub fn line(&self, text: &str, limit: usize) -> Markup {
        self.apply(escape(&shortened(text, limit)))
    }

    /// The richest form of a text, up to about `limit` characters.
    pub fn rich(&self, content: &ContentFormat, limit: usize) -> Markup {
        let embedded = |kind| content.get(kind).filter(|it| !it.remote).map(|it| shorten(&it.content, limit));
        self.apply(match (embedded("text/html"), embedded("text/markdown")) {
            (Some(text), _) => html::clean(&text),
            (None, Some(text)) => markdown::to_html(&text, |_| None),
            (None, None) => html::from_plain(&shorten(plain(content), limit)),
        })
    }
}

pub fn from_markdown(text: &str) -> Markup {
    Markup(markdown::to_html(text, |_| None))
}

/// Whether [`Emojis::rich`] leaves some of a text out.
pub fn is_cut(content: &ContentFormat, limit: usize) -> bool {
    content.get("text/html").map_or(source(content), |html| &html.content).chars().nth(limit).is_some()
}

/// A text without any markup, for a title or a label.
pub fn label(content: &ContentFormat) -> String {
    match (content.get("text/plain"), content.get("text/html")) {
        (None, Some(marked_up)) => shortened(&html::to_plain(&marked_up.content), 200),
        _ => shortened(plain(content), 200),
    }
}

/// Media on another host, which loads only when its reader asks.
pub struct Media {
    /// `image`, `audio`, `video` or `file`.
    pub kind: &'static str,
    pub url: String,
    pub host: String,
    pub name: String,
}

impl Media {
    pub fn of(content: &ContentFormat, name: &str) -> Option<Self> {
        let (media_type, content) = content.iter().next()?;
        let url = web_url(&content.content)?;
        let kind = ["image", "audio", "video"]
            .into_iter()
            .find(|kind| media_type.starts_with(kind) && url.starts_with("https:"));
        let host = url::Url::parse(&url).ok()?.host_str()?.to_owned();
        Some(Self {
            kind: kind.unwrap_or("file"),
            url,
            host,
            name: shortened(content.description.as_deref().unwrap_or(name), 300),
        })
    }
}

/// A time in words, with the exact one as its title.
pub fn when(millis: i64) -> Markup {
    let (exact, seconds) = (Timestamp::from_millis(millis), now().saturating_sub(millis) / 1000);
    let span = match seconds.abs() {
        span @ 0..60 => format!("{span} s"),
        span @ 60..3600 => format!("{} min", span / 60),
        span @ 3600..86_400 => format!("{} h", span / 3600),
        span => format!("{} d", span / 86_400),
    };
    let words = match seconds {
        -1..5 => "just now".into(),
        5..604_800 => format!("{span} ago"),
        -604_800..-1 => format!("in {span}"),
        _ => exact.split('T').next().unwrap_or_default().to_owned(),
    };
    Markup(format!("<time datetime=\"{exact}\" title=\"{exact}\">{words}</time>"))
}

/// The same in few letters, for the corner of a note.
pub fn age(millis: i64) -> Markup {
    let date = |format| Some(chrono::DateTime::from_timestamp_millis(millis)?.format(format).to_string());
    let words = match (now() - millis) / 1000 {
        ..60 => Some("now".into()),
        span @ 60..3600 => Some(format!("{} min", span / 60)),
        span @ 3600..86_400 => Some(format!("{} h", span / 3600)),
        span @ 86_400..604_800 => Some(format!("{} d", span / 86_400)),
        604_800..25_920_000 => date("%-d %b"),
        _ => date("%-d %b %Y"),
    };
    let (exact, words) = (Timestamp::from_millis(millis), words.unwrap_or_default());
    Markup(format!("<time datetime=\"{exact}\" title=\"{exact}\">{words}</time>"))
}

#[cfg(test)]
mod tests {
    use serde_json::json;
    use versia_entity::Note;

    use super::*;

    fn shown(media_type: &str, text: &str) -> String {
        let image = json!({ "image/png": { "content": "https://cdn.test/a.png?\"><x" } });
        let note = json!({
            "type": "Note", "id": "n", "author": "a", "created_at": "2030-01-01T00:00:00Z", "content": { media_type: { "content": text } },
            "extensions": { "pub.versia:custom_emojis": { "emojis": [{ "name": ":a:", "content": image }] } },
        });
        let entity = Entity::draft(note, &"a.test".parse().unwrap()).unwrap();
        Emojis::of(&entity).rich(entity.get::<Note>().unwrap().content.as_ref().unwrap(), 1000).to_string()
    }

    #[test]
    fn nothing_runs_and_nothing_loads() {
        let html = "<script>x()</script><img src=https://t.test/p onerror=x()><a href='javascript:x()' style=a>b</a><a href=/console>c</a>";
        assert_eq!(shown("text/html", html), "bc");
        assert_eq!(shown("text/plain", "<b>&"), "<p>&lt;b&gt;&amp;</p>");
        assert!(!shown("text/markdown", "![a](https://t.test/p) <img src=x> [b](javascript:x)").contains("<img"));
    }

    #[test]
    fn what_is_shown_is_never_much_larger_than_what_was_sent() {
        let reopened = format!("<p><a href=\"https://b.test/{}\"></p>{}", "a".repeat(600), "<p>x".repeat(60));
        assert!(shown("text/html", &reopened).len() < 3 * reopened.len());
        assert_eq!(shown("text/plain", &":a:".repeat(300)).matches("<button").count(), MAX_EMOJI_USES);
    }

    #[test]
    fn only_a_real_link_is_led_elsewhere() {
        let html =
            cleaned(r#"&lt;a href="x"&gt;#a <a href="https://b.test/t">#<b>b</b></a> <a href="https://b.test/">c</a>"#);
        let html = html.relinked(|_, words| Some(format!("/\"{}", words.strip_prefix('#')?))).to_string();
        assert_eq!(html.matches("class=\"own\"").count(), 1, "{html}");
        assert!(html.contains(r#"href="/&quot;b">#<b>b</b></a> <a href="https://b.test/" rel="#), "{html}");
    }

    #[test]
    fn an_emoji_replaces_text_and_never_part_of_a_tag() {
        let html = shown("text/html", "<a href=\"https://b.test/>:a:\">x</a> é :a:");
        assert_eq!(html.matches("<button").count(), 1, "{html}");
        assert!(html.ends_with(":a:</button>") && !html.contains("><x"), "{html}");
    }
}
