//! Where a link starts and ends in running text.

use std::{borrow::Cow, ops::Range};

use linkify::{LinkFinder, LinkKind};

use crate::names::{is_unspaced, joins_words};

pub(crate) const MAX_URL_BYTES: usize = 2048;
/// Punctuation beyond ASCII that belongs to the sentence. linkify would take it for part of the URL.
const SENTENCE_PUNCTUATION: &str = "、。，．！？：；｡､「」『』｢｣（）［］｛｝【】〔〕〈〉《》＜＞“”„‘’‚«»‹›…—،؛؟۔।～";

/// The URL in its normal form, if it is one that may be a link: `http` or `https`, and at most 2,048 bytes.
pub fn web_url(text: &str) -> Option<String> {
    let url = Some(text).filter(|text| text.len() <= MAX_URL_BYTES).and_then(|text| url::Url::parse(text).ok())?;
    (matches!(url.scheme(), "http" | "https") && url.as_str().len() <= MAX_URL_BYTES).then(|| url.into())
}

/// Where the text has URLs, whatever their scheme.
pub(crate) fn urls(text: &str) -> Vec<Range<usize>> {
    let mut finder = LinkFinder::new();
    finder.kinds(&[LinkKind::Url]);
    let (mut found, mut start) = (Vec::new(), 0);
    let breaks = text.char_indices().filter(|(at, c)| ends_url(*c, &text[*at + c.len_utf8()..]));
    for (end, c) in breaks.chain([(text.len(), ' ')]) {
        // linkify stops at a bar, which queries have. It takes a comma, but not as the last character.
        for url in finder.links(&text[start..end].replace('|', ",")) {
            let start = start + url.start();
            found.push(start + glued_words(url.as_str())..start + without_suffix(url.as_str()));
        }
        start = end + c.len_utf8();
    }
    found
}

fn ends_url(c: char, rest: &str) -> bool {
    let goes_on = |text: &str| text.starts_with(|next| joins_words(next) || next == '_');
    match c {
        // It is part of `L’Oréal` and `Ender’s_Game`, but a last `’s` is the sentence's.
        '’' => !goes_on(rest.strip_prefix('s').unwrap_or(rest)),
        // Emphasis that ends before a word which no space sets off.
        '*' => rest.starts_with(is_unspaced),
        // Invisible marks of direction and of where a line may break.
        '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => true,
        _ => c.is_whitespace() || (!c.is_ascii() && SENTENCE_PUNCTUATION.contains(c)),
    }
}

/// The length of `https://a.example` in `https://a.exampleです`, where the sentence goes on right after the host.
fn without_suffix(url: &str) -> usize {
    let start = url.find("://").map_or(0, |at| at + "://".len());
    let host = url[start..].split(['/', '?', '#']).next().unwrap_or_default();
    let last_label = host.rfind('.').map_or(host.len(), |at| at + 1);
    let latin = host[last_label..].find(|c: char| !c.is_ascii()).filter(|length| *length > 0);
    latin
        .map(|length| start + last_label + length)
        .filter(|end| url[*end..].starts_with(is_unspaced))
        .unwrap_or(url.len())
}

/// The length of `Look...` in `Look...https://a.example`, which reads as part of the scheme.
fn glued_words(url: &str) -> usize {
    let scheme = url.split(':').next().unwrap_or_default();
    scheme.rfind(['.', '-']).map_or(0, |at| at + 1)
}

/// At most `limit` characters, and a mark if there were more. It never ends inside a URL, which would then lead elsewhere.
pub fn shorten(text: &str, limit: usize) -> Cow<'_, str> {
    let Some((end, _)) = text.char_indices().nth(limit) else { return text.into() };
    let ahead = &text[..text.ceil_char_boundary(end + MAX_URL_BYTES)];
    let split = urls(ahead).into_iter().find(|url| 0 < url.start && url.start < end && end < url.end);
    format!("{}…", &text[..split.map_or(end, |url| url.start)]).into()
}
