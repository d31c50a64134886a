//! Where a mention or a hashtag ends.

use unicode_normalization::char::is_combining_mark;
use versia_entity::{Address, Id};

/// Whether the character is of a script that sets no spaces between words, or glues particles to them.
pub(crate) fn is_unspaced(c: char) -> bool {
    matches!(c,
        '\u{0590}'..='\u{06ff}' // Hebrew, Arabic
        | '\u{0e00}'..='\u{109f}' // Thai, Lao, Tibetan, Myanmar
        | '\u{1100}'..='\u{11ff}' | '\u{ac00}'..='\u{d7ff}' // Hangul
        | '\u{1780}'..='\u{17ff}' // Khmer
        | '\u{2e80}'..='\u{9fff}' | '\u{f900}'..='\u{faff}' | '\u{ff66}'..='\u{ffdc}' | '\u{20000}'..='\u{3ffff}' // Han, kana
    )
}

/// Whether a name that touches this character would be part of a longer word.
pub(crate) fn joins_words(c: char) -> bool {
    let is_accent = matches!(c, '\u{0300}'..='\u{036f}');
    (c.is_alphanumeric() || is_accent) && !is_unspaced(c)
}

fn leading(text: &str, mut belongs: impl FnMut(char) -> bool) -> &str {
    &text[..text.find(|c| !belongs(c)).unwrap_or(text.len())]
}

/// The `@name` or `@name@domain` that the text starts with.
pub(crate) fn mention(text: &str) -> Option<&str> {
    let name = leading(text.strip_prefix('@')?, |c| c.is_ascii_alphanumeric() || matches!(c, '_' | '-'));
    Id::parse(name).ok()?;
    let (bare, rest) = text.split_at(1 + name.len());
    if let Some(domain) = rest.strip_prefix('@').map(domain) {
        // `@kim-@lou` names two people.
        if bare.ends_with('-') && !domain.contains('.') {
            return Some(bare.trim_end_matches('-')).filter(|bare| bare.len() > 1);
        }
        return Some(&text[..bare.len() + 1 + domain.len()]).filter(|handle| Address::parse(handle).is_ok());
    }
    // Neither `@kimé` nor `@kim.example` is kim.
    (!rest.strip_prefix('.').unwrap_or(rest).starts_with(joins_words)).then_some(bare)
}

fn domain(text: &str) -> &str {
    let mut previous = '.';
    let run = leading(text, |c| {
        // In `@a@b.exampleさん` the sentence goes on without a space.
        let changes_script = is_unspaced(c) && std::mem::replace(&mut previous, c).is_ascii_alphabetic();
        previous = c;
        (c.is_alphanumeric() || matches!(c, '.' | '-' | '\u{0300}'..='\u{036f}')) && !changes_script
    });
    let run = run.split("..").next().unwrap_or_default().trim_end_matches(['.', '-']);
    // A top-level domain has a dash only in its Punycode form.
    match run.rsplit_once('.') {
        Some((head, last)) if !last.starts_with("xn--") => &run[..head.len() + 1 + leading(last, |c| c != '-').len()],
        _ => run,
    }
}

/// The handles that a mention may stand for, longest first: a name may have `-` and `_`, but so may the sentence.
pub fn readings(mention: &str) -> Vec<&str> {
    let mut readings = vec![mention];
    if mention.matches('@').count() == 1 {
        readings.extend([mention.trim_end_matches(['-', '_']), mention.split("--").next().unwrap_or_default()]);
    }
    readings.retain(|reading| reading.len() > 1);
    readings.sort_by_key(|reading| std::cmp::Reverse(reading.len()));
    readings.dedup();
    readings
}

/// The `#name` that the text starts with. A number alone is no hashtag.
pub(crate) fn hashtag(text: &str) -> Option<&str> {
    let joins = |c| matches!(c, '·' | '\u{200c}' | '・');
    let rest = text.strip_prefix(['#', '＃'])?;
    let name = leading(rest, |c| c.is_alphanumeric() || c == '_' || is_combining_mark(c) || joins(c));
    let name = name.trim_end_matches(joins);
    let starts_well = name.starts_with(|c: char| c.is_alphanumeric() || c == '_');
    (starts_well && name.contains(char::is_alphabetic)).then(|| &text[..text.len() - rest.len() + name.len()])
}
