//! Cleaning. Nothing is copied from the input: the output is written anew from known tags and escaped text.

use super::{
    link_tag, push_escaped,
    tokens::{Token, each_token},
};

/// Tags inside this many others are left out.
const MAX_DEPTH: usize = 20;

const INLINE: [&str; 12] = ["a", "b", "code", "del", "em", "i", "s", "span", "strong", "sub", "sup", "u"];
/// Blocks that hold text, and no other block.
const PARAGRAPHS: [&str; 8] = ["p", "pre", "h1", "h2", "h3", "h4", "h5", "h6"];
const CONTAINERS: [&str; 4] = ["blockquote", "li", "ol", "ul"];
/// These are left out, but the words on either side must not run together.
const OTHER_BLOCKS: [&str; 9] = ["dd", "div", "dt", "figcaption", "section", "summary", "td", "th", "tr"];

pub(super) fn breaks_line(name: &str) -> bool {
    [&PARAGRAPHS[..], &CONTAINERS, &OTHER_BLOCKS, &["br", "hr"]].iter().any(|names| names.contains(&name))
}

/// Keeps text, its formatting and links to the web. Nothing in the result runs or loads, and every tag is closed where
/// a browser would close it, so that it cannot reach into the page around it.
pub fn clean(html: &str) -> String {
    let mut output = Output::default();
    each_token(html, |token| match token {
        Token::Start { name, value } => output.start(name, value),
        Token::End(name) => output.end(name),
        Token::Text(text) => output.text(text),
    });
    output.close_from(0);
    output.html
}

#[derive(Default)]
struct Output {
    html: String,
    open: Vec<&'static str>,
    /// Whether the current line has text, and whether a block that was left out has ended it.
    has_text: bool,
    owes_break: bool,
}

impl Output {
    fn text(&mut self, text: &str) {
        if !text.trim().is_empty() {
            if self.owes_break && self.has_text {
                self.html.push_str("<br>");
            }
            (self.has_text, self.owes_break) = (true, false);
        }
        push_escaped(&mut self.html, text);
    }

    fn start(&mut self, name: &str, value: Option<&str>) {
        let known = [&INLINE[..], &PARAGRAPHS, &CONTAINERS, &["br", "hr"]].into_iter().flatten();
        let Some(&name) = known.into_iter().find(|known| **known == name) else {
            self.owes_break |= OTHER_BLOCKS.contains(&name);
            return;
        };
        if name == "a" {
            self.end("a");
        } else if !INLINE.contains(&name) && name != "br" {
            self.close_from(self.open.iter().take_while(|open| CONTAINERS.contains(open)).count());
        }
        self.has_text &= INLINE.contains(&name);
        if name == "li" && self.open.last() == Some(&"li") {
            self.end("li");
        }
        let tag = match name {
            "br" | "hr" => return self.html.push_str(&format!("<{name}>")),
            "a" => value.and_then(link_tag),
            "ol" if let Some(Ok(start)) = value.map(str::parse::<u32>) => Some(format!("<ol start=\"{start}\">")),
            "li" if !matches!(self.open.last(), Some(&("ol" | "ul"))) => None,
            _ => Some(format!("<{name}>")),
        };
        match tag.filter(|_| self.open.len() < MAX_DEPTH) {
            Some(tag) => {
                self.html.push_str(&tag);
                self.open.push(name);
            }
            None if !INLINE.contains(&name) => self.html.push_str("<br>"),
            None => {}
        }
    }

    fn end(&mut self, name: &str) {
        self.owes_break |= OTHER_BLOCKS.contains(&name);
        if let Some(depth) = self.open.iter().rposition(|open| *open == name) {
            self.close_from(depth);
        }
    }

    fn close_from(&mut self, depth: usize) {
        for name in self.open.drain(depth..).rev() {
            self.html.extend(["</", name, ">"]);
            self.has_text &= INLINE.contains(&name);
        }
    }
}
