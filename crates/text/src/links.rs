//! Where a link starts and ends in running text.

use std::{borrow::Cow, ops::Range};

use linkify::{LinkFinder, LinkKind};

pub(crate) const MAX_URL_BYTES: usize = 2048;
/// Punctuation beyond ASCII that belongs to the sentence. linkify would take it for part of the URL.
const SENTENCE_PUNCTUATION: &str = "、。，．！？：；｡､「」『』｢｣（）［］｛｝【】〔〕〈〉《》＜＞“”„‘’‚«»‹›…—،؛؟।";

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
        let urls = finder.links(&text[start..end]);
        found.extend(urls.map(|url| start + url.start() + glued_words(url.as_str())..start + url.end()));
        start = end + c.len_utf8();
    }
    found
}

fn ends_url(c: char, rest: &str) -> bool {
    // In `L’Oréal` it is an apostrophe and no quote; in `…’s` it is the sentence's again.
    let is_apostrophe = || c == '’' && rest.chars().take(2).filter(|next| next.is_alphabetic()).count() == 2;
    c.is_whitespace() || (!c.is_ascii() && SENTENCE_PUNCTUATION.contains(c) && !is_apostrophe())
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
