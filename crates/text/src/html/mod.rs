//! HTML that is safe to show, from HTML or plain text that anybody wrote.

mod clean;
mod tokens;

pub use clean::clean;
use tokens::{Token, each_token};

use crate::{Piece, pieces, web_url};

/// Text as it stands in HTML, also inside an attribute's double quotes.
pub fn escape(text: &str) -> String {
    let mut html = String::with_capacity(text.len());
    push_escaped(&mut html, text);
    html
}

fn push_escaped(html: &mut String, text: &str) {
    for c in text.chars() {
        match c {
            '&' => html.push_str("&amp;"),
            '<' => html.push_str("&lt;"),
            '>' => html.push_str("&gt;"),
            '"' => html.push_str("&quot;"),
            '\0' => html.push('\u{fffd}'),
            _ => html.push(c),
        }
    }
}

/// The start tag of a link, if the URL may be one.
fn link_tag(url: &str) -> Option<String> {
    Some(format!("<a href=\"{}\" rel=\"nofollow noopener noreferrer\">", escape(&web_url(url)?)))
}

/// One paragraph with the text's line breaks, in which URLs are links.
pub fn from_plain(text: &str) -> String {
    let show = |piece: Piece<'_>| match piece {
        Piece::Link(url) if let Some(tag) = link_tag(url) => format!("{tag}{}</a>", escape(url)),
        _ => escape(piece.as_str()).replace('\n', "<br>"),
    };
    format!("<p>{}</p>", pieces(text).into_iter().map(show).collect::<String>())
}

/// The words alone, with a line break where a block or a line ends.
pub fn to_plain(html: &str) -> String {
    let mut plain = String::new();
    each_token(html, |token| match token {
        Token::Text(text) => plain.push_str(text),
        Token::Start { name, .. } | Token::End(name) if clean::breaks_line(name) && !plain.ends_with('\n') => {
            plain.push('\n');
        }
        _ => {}
    });
    plain.trim().into()
}

/// A link as it was written. Its URL is not checked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    /// Where it leads.
    pub url: String,
    /// Its text, without markup.
    pub label: String,
}

/// The links, in order.
pub fn links(html: &str) -> Vec<Link> {
    let (mut links, mut is_open) = (Vec::new(), false);
    each_token(html, |token| match token {
        Token::Start { name: "a", value } => {
            is_open = value.is_some();
            links.extend(value.map(|url| Link { url: url.into(), label: String::new() }));
        }
        Token::End("a") => is_open = false,
        Token::Text(text) if is_open && let Some(link) = links.last_mut() => link.label.push_str(text),
        _ => {}
    });
    links
}
