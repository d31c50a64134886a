//! Markdown as people type it: a line break is one, HTML stays text, and URLs and mentions become links.

use std::collections::HashMap;

use pulldown_cmark::{CowStr, Event, LinkType, Options, Parser, Tag, TagEnd, TextMergeStream};

use crate::{Piece, html, pieces, readings};

/// What means something to Markdown, and is also found in URLs and names.
const MARKS: [char; 6] = ['_', '*', '~', '[', ']', '&'];
/// Their stand-ins: noncharacters, which Unicode sets aside for a program's own use.
const MASKS: [char; 6] = ['\u{fdd0}', '\u{fdd1}', '\u{fdd2}', '\u{fdd3}', '\u{fdd4}', '\u{fdd5}'];

/// The mentions outside code and links, in order.
pub fn mentions(text: &str) -> Vec<String> {
    collect(text, |piece| matches!(piece, Piece::Mention(_)))
}

/// The hashtags outside code and links, in order.
pub fn hashtags(text: &str) -> Vec<String> {
    collect(text, |piece| matches!(piece, Piece::Hashtag(_)))
}

fn collect(text: &str, wanted: fn(&Piece<'_>) -> bool) -> Vec<String> {
    let mut found = Vec::new();
    for part in parts(&masked(text)) {
        if let Part::Prose(prose) = part {
            found.extend(pieces(&prose).into_iter().filter(wanted).map(|piece| piece.as_str().to_owned()));
        }
    }
    found
}

/// Clean HTML. `page` gives the URL that a handle such as `@kim` or a hashtag such as `#tea` leads to, if any.
pub fn to_html(text: &str, page: impl Fn(&str) -> Option<String>) -> String {
    let (masked, mut events) = (masked(text), Vec::new());
    for part in parts(&masked) {
        let prose = match part {
            Part::Prose(prose) => prose,
            Part::Other(event) => {
                events.push(event);
                continue;
            }
        };
        for piece in pieces(&prose) {
            let link = match piece {
                Piece::Link(url) => Some((url, url.to_owned())),
                Piece::Mention(typed) => readings(typed).into_iter().find_map(|it| Some((it, page(it)?))),
                Piece::Hashtag(tag) => page(tag).map(|url| (tag, url)),
                Piece::Text(_) => None,
            };
            let rest = &piece.as_str()[link.as_ref().map_or(0, |(label, _)| label.len())..];
            if let Some((label, url)) = link {
                events.extend([link_to(url), Event::Text(label.to_owned().into()), Event::End(TagEnd::Link)]);
            }
            events.push(Event::Text(rest.to_owned().into()));
        }
    }
    let mut rendered = String::new();
    pulldown_cmark::html::push_html(&mut rendered, events.into_iter());
    html::clean(rendered.trim_end())
}

/// Hides the marks inside URLs and names, so that `/__init__.py` does not turn bold. Those at the end are left for
/// Markdown to judge: in `_@kim_` they close an emphasis, and in `@kim_` they do not.
fn masked(text: &str) -> String {
    let mut masked = String::new();
    for piece in pieces(&text.replace(MASKS, "\u{fffd}")) {
        match piece {
            // A URL without its scheme is no link, but in parts it would have a mention.
            Piece::Text(text) => text.split_inclusive(char::is_whitespace).for_each(|word| match word.contains("/@") {
                true => push_masked(&mut masked, word),
                false => masked.push_str(word),
            }),
            _ => push_masked(&mut masked, piece.as_str()),
        }
    }
    without_unused_definitions(&masked)
}

fn push_masked(masked: &mut String, whole: &str) {
    let inside = whole.trim_end().trim_end_matches(['_', '~']);
    let mut is_escaped = false;
    masked.extend(inside.chars().map(|c| match std::mem::replace(&mut is_escaped, c == '\\') {
        true => c,
        false => swap(c, MARKS, MASKS),
    }));
    masked.push_str(&whole[inside.len()..]);
}

/// To Markdown, a line such as `[source]: https://a.example` defines a link and shows nothing. If no other place
/// uses that label, it was meant to be read.
fn without_unused_definitions(text: &str) -> String {
    let label = |before: &str| before.rsplit_once('[').map(|(_, label)| label.to_lowercase());
    let (parts, mut uses) = (Vec::from_iter(text.split(']')), HashMap::new());
    for label in parts.iter().filter_map(|part| label(part)) {
        *uses.entry(label).or_insert(0) += 1;
    }
    let mut shown = String::from(parts[0]);
    for (before, after) in parts.iter().zip(&parts[1..]) {
        let is_unused = after.starts_with(':') && label(before).is_some_and(|label| uses[&label] == 1);
        shown.push(if is_unused { swap(']', MARKS, MASKS) } else { ']' });
        shown.push_str(after);
    }
    shown
}

fn unmasked(text: &str) -> String {
    text.chars().map(|c| swap(c, MASKS, MARKS)).collect()
}

fn swap(c: char, from: [char; 6], to: [char; 6]) -> char {
    from.iter().position(|known| *known == c).map_or(c, |index| to[index])
}

enum Part<'a> {
    /// Text outside code and links.
    Prose(String),
    Other(Event<'a>),
}

fn parts(masked: &str) -> impl Iterator<Item = Part<'_>> {
    let events = Parser::new_ext(masked, Options::ENABLE_STRIKETHROUGH).flat_map(without_html).flatten();
    let mut depth = 0_usize;
    TextMergeStream::new(events).map(move |event| {
        Part::Other(match event {
            Event::Text(text) if depth == 0 => return Part::Prose(unmasked(&text)),
            Event::Text(text) => Event::Text(unmasked(&text).into()),
            Event::Code(text) => Event::Code(unmasked(&text).into()),
            // An image becomes a link, since nothing may load by itself.
            Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                depth += 1;
                link_to(unmasked(&dest_url))
            }
            Event::End(TagEnd::Link | TagEnd::Image) => {
                depth -= 1;
                Event::End(TagEnd::Link)
            }
            Event::Start(Tag::CodeBlock(_)) => {
                depth += 1;
                event
            }
            Event::End(TagEnd::CodeBlock) => {
                depth -= 1;
                event
            }
            other => other,
        })
    })
}

/// At most two events that show the same as text.
fn without_html(event: Event<'_>) -> [Option<Event<'_>>; 2] {
    let only = match event {
        Event::Html(line) if line.ends_with('\n') => {
            return [Some(Event::Text(line.trim_end().to_owned().into())), Some(Event::HardBreak)];
        }
        Event::Html(text) | Event::InlineHtml(text) => Event::Text(text),
        Event::Start(Tag::HtmlBlock) => Event::Start(Tag::Paragraph),
        Event::End(TagEnd::HtmlBlock) => Event::End(TagEnd::Paragraph),
        Event::SoftBreak => Event::HardBreak,
        other => other,
    };
    [Some(only), None]
}

fn link_to(url: String) -> Event<'static> {
    let (title, id) = (CowStr::Borrowed(""), CowStr::Borrowed(""));
    Event::Start(Tag::Link { link_type: LinkType::Inline, dest_url: url.into(), title, id })
}
