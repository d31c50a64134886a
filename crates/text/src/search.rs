//! Comparing words as a reader would: in any case, in any normal form, and with or without accents.
//!
//! Where a script sets no spaces, nothing says where a word ends. There each character is a term, and so is each pair.

use std::collections::BTreeSet;

use aho_corasick::AhoCorasick;
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use crate::names::{is_unspaced, joins_words};

/// A longer word is known by its start.
const TERM_CHARACTERS: usize = 40;
/// Enough for the longest note that can be written here, in any script.
const MAX_TERMS: usize = 25_000;
/// One character can fold to eighteen.
const MAX_FOLDED_CHARACTERS: usize = 100_000;
/// Keywords such as `a`, `aa` and `aaa` could otherwise match millions of times.
const MAX_KEYWORD_HITS: usize = 20_000;
const MAX_QUERY_WORDS: usize = 16;
const MAX_QUERY_TERMS: usize = 32;
/// A name is found by up to so many of its first characters.
const PREFIX_CHARACTERS: usize = 16;
const MAX_NAME_WORDS: usize = 16;

/// Going through upper case also joins `ß` with `ss`, and `ς` with `σ`.
fn without_case(text: impl Iterator<Item = char>) -> String {
    text.flat_map(char::to_lowercase).flat_map(char::to_uppercase).flat_map(char::to_lowercase).nfc().collect()
}

fn fold(text: &str) -> String {
    // Accents, soft hyphens, Hebrew and Arabic vowel signs, and the marks that choose a glyph.
    let is_optional = |c: &char| matches!(c, '\u{0300}'..='\u{036f}' | '\u{ad}' | '\u{05b0}'..='\u{05bd}' | '\u{05bf}' | '\u{05c1}'..='\u{05c2}' | '\u{05c7}' | '\u{064b}'..='\u{0652}' | '\u{fe00}'..='\u{fe0f}');
    match text.is_ascii() {
        true => text.to_ascii_lowercase(),
        false => without_case(text.nfkd().filter(|c| !is_optional(c)).take(MAX_FOLDED_CHARACTERS)),
    }
}

/// The name under which a hashtag is listed: without its `#`, in lower case (`İ` becomes `i`), and with its accents.
pub fn hashtag_name(typed: &str) -> String {
    without_case(typed.trim().nfkc().skip_while(|c| *c == '#')).replace("i\u{307}", "i")
}

fn lacks_spaces(c: char) -> bool {
    // Hebrew and Arabic only glue particles to their words.
    is_unspaced(c) && c > '\u{06ff}'
}

/// The words of folded text. A stretch in a script without spaces counts as one.
fn words(folded: &str) -> impl Iterator<Item = &str> {
    let mut rest = folded;
    std::iter::from_fn(move || {
        rest = &rest[rest.find(char::is_alphanumeric)?..];
        let unspaced = rest.starts_with(lacks_spaces);
        let belongs = |c: char| is_combining_mark(c) || (c.is_alphanumeric() && lacks_spaces(c) == unspaced);
        let word;
        (word, rest) = rest.split_at(rest.find(|c| !belongs(c)).unwrap_or(rest.len()));
        Some(word)
    })
}

fn start(word: &str, characters: usize) -> &str {
    word.char_indices().nth(characters).map_or(word, |(end, _)| &word[..end])
}

/// From each character on, so many.
fn runs(word: &str, characters: usize) -> impl Iterator<Item = &str> {
    word.char_indices().map(move |(at, _)| start(&word[at..], characters))
}

/// What a text is found by.
pub fn terms(text: &str) -> BTreeSet<String> {
    let mut terms = BTreeSet::new();
    for word in words(&fold(text)) {
        let unspaced = word.starts_with(lacks_spaces);
        let short = runs(word, 1).zip(runs(word, 2)).flat_map(<[&str; 2]>::from).take_while(|_| unspaced);
        for term in short.chain((!unspaced).then(|| start(word, TERM_CHARACTERS))) {
            if terms.len() == MAX_TERMS {
                return terms;
            }
            terms.insert(term.into());
        }
    }
    terms
}

/// What a name is found by: the start of any of its words.
pub fn name_terms(name: &str) -> BTreeSet<String> {
    let folded = fold(start(name, 200));
    let starts = words(&folded)
        .flat_map(|word| runs(word, usize::MAX).take(if word.starts_with(lacks_spaces) { usize::MAX } else { 1 }));
    starts
        .take(MAX_NAME_WORDS)
        .flat_map(|word| (1..=PREFIX_CHARACTERS).map(|length| start(word, length).into()))
        .collect()
}

/// What somebody looks for. It is only words: no character has a meaning.
pub struct Query(Vec<String>);

impl Query {
    /// Reads its first words.
    pub fn new(text: &str) -> Self {
        Self(words(&fold(text)).take(MAX_QUERY_WORDS).map(Into::into).collect())
    }

    /// Those of the [`terms`] that a text must have. It may have them all and still not [match](Self::matches).
    pub fn terms(&self) -> BTreeSet<String> {
        let of_word = |word: &String| match word.starts_with(lacks_spaces) {
            true => runs(word, 2).take((word.chars().count() - 1).max(1)).map(String::from).collect(),
            false => vec![start(word, TERM_CHARACTERS).into()],
        };
        self.0.iter().flat_map(of_word).take(MAX_QUERY_TERMS).collect()
    }

    /// Those of the [`name_terms`] that a name must have.
    pub fn name_terms(&self) -> BTreeSet<String> {
        self.0.iter().map(|word| start(word, PREFIX_CHARACTERS).into()).collect()
    }

    /// Whether a text has all the words.
    pub fn matches(&self, text: &str) -> bool {
        let folded = fold(text);
        let has = |word: &String| match word.starts_with(lacks_spaces) {
            true => folded.contains(word),
            false => words(&folded).any(|other| other == word),
        };
        self.0.iter().all(has)
    }
}

/// Words and phrases to watch for.
pub struct Keywords {
    automaton: AhoCorasick,
    is_whole_word: Vec<bool>,
}

/// A phrase may be broken across lines.
fn fold_spaces(text: &str) -> String {
    Vec::from_iter(fold(text).split_whitespace()).join(" ")
}

impl Keywords {
    /// Each comes with whether it must stand as a whole word.
    pub fn new<'a>(keywords: impl Iterator<Item = (&'a str, bool)>) -> Result<Self, aho_corasick::BuildError> {
        let (patterns, is_whole_word): (Vec<_>, _) = keywords.map(|(text, whole)| (fold_spaces(text), whole)).unzip();
        let automaton =
            AhoCorasick::builder().kind(Some(aho_corasick::AhoCorasickKind::ContiguousNFA)).build(patterns)?;
        Ok(Self { automaton, is_whole_word })
    }

    /// The places, among the keywords, of those that a text has.
    pub fn found_in(&self, text: &str) -> BTreeSet<usize> {
        let text = fold_spaces(text);
        let splits_word = |at: usize| text[..at].ends_with(joins_words) && text[at..].starts_with(joins_words);
        let counts = |hit: &aho_corasick::Match| {
            !hit.is_empty()
                && !(self.is_whole_word[hit.pattern()] && (splits_word(hit.start()) || splits_word(hit.end())))
        };
        self.automaton
            .find_overlapping_iter(&text)
            .take(MAX_KEYWORD_HITS)
            .filter(counts)
            .map(|hit| hit.pattern().as_usize())
            .collect()
    }
}
