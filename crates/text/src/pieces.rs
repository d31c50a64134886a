//! Splitting plain text into links, mentions, hashtags and the rest.

use crate::{links, names};

/// A stretch of text, exactly as it was typed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece<'a> {
    /// Anything else.
    Text(&'a str),
    /// An `http` or `https` URL.
    Link(&'a str),
    /// `@name` or `@name@domain`. See [`readings`](crate::readings).
    Mention(&'a str),
    /// `#name`, or the same with the full-width sign of East Asian keyboards.
    Hashtag(&'a str),
}

impl<'a> Piece<'a> {
    /// The text.
    pub fn as_str(self) -> &'a str {
        let (Self::Text(text) | Self::Link(text) | Self::Mention(text) | Self::Hashtag(text)) = self;
        text
    }
}

/// All of the text, in order.
pub fn pieces(text: &str) -> Vec<Piece<'_>> {
    let (mut pieces, mut done) = (Vec::new(), 0);
    for range in links::urls(text) {
        push_words(&text[done..range.start], done > 0, &mut pieces);
        done = range.end;
        let url = &text[range];
        pieces.push(if links::web_url(url).is_some() { Piece::Link(url) } else { Piece::Text(url) });
    }
    push_words(&text[done..], done > 0, &mut pieces);
    pieces.retain(|piece| !piece.as_str().is_empty());
    pieces
}

fn push_words<'a>(text: &'a str, follows_url: bool, pieces: &mut Vec<Piece<'a>>) {
    let (mut done, mut before) = (0, Before { in_path: follows_url, ..Before::default() });
    for (at, c) in text.char_indices() {
        if at < done {
            continue;
        }
        let found = match c {
            '@' if before.lets_a_name_start() => names::mention(&text[at..]).map(Piece::Mention),
            '#' | '＃' if before.lets_a_name_start() => names::hashtag(&text[at..]).map(Piece::Hashtag),
            _ => None,
        };
        match found {
            Some(piece) => {
                pieces.extend([Piece::Text(&text[done..at]), piece]);
                (done, before) = (at + piece.as_str().len(), Before { in_word: true, ..Before::default() });
            }
            None => before.pass(c),
        }
    }
    pieces.push(Piece::Text(&text[done..]));
}

/// What comes before an `@` or a `#`, since the last white space.
#[derive(Default)]
struct Before {
    /// As in `me@example.com` and `C#`.
    in_word: bool,
    has_dot: bool,
    /// As in `example.com/@kim`, which is a URL without its scheme, and in what may be the rest of a URL.
    in_path: bool,
    /// A closing bracket or quote, which lets a name start even there.
    closes: bool,
}

impl Before {
    fn lets_a_name_start(&self) -> bool {
        !self.in_word && (!self.in_path || self.closes)
    }

    fn pass(&mut self, c: char) {
        if c.is_whitespace() || "、。，．！？；،…—".contains(c) {
            *self = Self::default();
            return;
        }
        self.closes = "）」』】”»".contains(c);
        self.in_path |= self.has_dot && ((c == '/' && self.in_word) || c == '=');
        self.has_dot |= c == '.' && self.in_word;
        self.in_word = names::joins_words(c) || c == '@' || (c == '_' && self.in_word);
    }
}
