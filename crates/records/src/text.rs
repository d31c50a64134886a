//! Text as people search for it and as they sort it.

use std::sync::LazyLock;

use icu_collator::{Collator, CollatorBorrowed};
use unicode_normalization::UnicodeNormalization;

/// Texts that agree this far are ties.
const SORTED_CHARACTERS: usize = 1024;
/// Keeps a key within what PostgreSQL takes in an index. A character needs up to three bytes, with few exceptions.
const SORT_KEY_BYTES: usize = 2048;
const DOT_ABOVE: char = '\u{307}';

/// One spelling for every case and normal form of a text.
///
/// Each letter is folded by itself, so that a part of a word folds as it does in the whole.
pub(crate) fn fold(text: &str) -> Vec<u8> {
    if text.is_ascii() {
        return text.to_ascii_lowercase().into_bytes();
    }
    // Only the upper case of `ß` is `SS`, and only its lower case leads there from `ẞ`.
    let caseless = text.nfkd().flat_map(char::to_lowercase).flat_map(char::to_uppercase).flat_map(char::to_lowercase);
    // Turkish `İ` has become an `i` with a second dot.
    let mut previous = None;
    let plain = caseless.filter(|&letter| previous.replace(letter) != Some('i') || letter != DOT_ABOVE);
    // Composed again, so that a letter is not found inside another.
    plain.nfc().collect::<String>().into_bytes()
}

/// Bytes that sort as in a dictionary: by letter, then by accent, then by case. It is Unicode's order for no language
/// in particular.
pub(crate) fn sort_key(text: &str) -> Vec<u8> {
    static COLLATOR: LazyLock<CollatorBorrowed<'static>> = LazyLock::new(|| {
        Collator::try_new(Default::default(), Default::default()).expect("the root collation is compiled in")
    });
    let start = text.char_indices().nth(SORTED_CHARACTERS).map_or(text, |(end, _)| &text[..end]);
    let mut key = Vec::new();
    let Ok(()) = COLLATOR.write_sort_key_to(start, &mut key);
    key.truncate(SORT_KEY_BYTES);
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_case_and_normal_form_folds_alike() {
        for (folded, spellings) in [
            ("café", &["Café", "Cafe\u{301}", "CAFE\u{301}"][..]),
            ("strasse", &["Straße", "STRASSE", "STRAẞE"]),
            ("izmir", &["İzmir", "İZMİR", "I\u{307}zmir", "ızmır"]),
            ("οδοσ", &["ΟΔΟΣ", "οδος"]),
            ("ΐ", &["\u{390}", "\u{1fd3}", "Ι\u{308}\u{301}"]),
            ("ệ", &["Ệ", "e\u{302}\u{323}", "e\u{323}\u{302}"]),
            ("한", &["\u{1112}\u{1161}\u{11ab}"]),
            ("office 2", &["Oﬃce\u{a0}²", "ＯＦＦＩＣＥ ２"]),
            ("ガ", &["ｶﾞ", "カ\u{3099}"]),
        ] {
            for spelling in spellings {
                assert_eq!(str::from_utf8(&fold(spelling)), Ok(folded), "{spelling}");
            }
        }
    }

    #[test]
    fn keys_sort_as_in_a_dictionary() {
        let words = [
            "",
            "10",
            "9",
            "Äpfel",
            "apple",
            "Apple",
            "apple pie",
            "apples",
            "Banana",
            "eclair",
            "Éclair",
            "Łódź",
            "Øre",
            "Straße",
            "strata",
            "zebra",
            "άλφα",
            "ёж",
            "Жук",
            "中",
        ];
        assert!(words.map(sort_key).is_sorted_by(|a, b| a < b));
        assert_eq!(sort_key("é"), sort_key("e\u{301}"));
    }

    #[test]
    fn long_texts_are_told_apart_within_a_bounded_key() {
        for (letter, count) in [("a", 1023), ("é", 1023), ("中", 600)] {
            let [low, high] = ["a", "B"].map(|end| sort_key(&format!("{}{end}", letter.repeat(count))));
            assert!(low < high && high.len() <= SORT_KEY_BYTES, "{letter}");
        }
    }

    /// Keys are stored. If an update of the collator changes them, raise `Index::FORMAT` so that they are made again.
    #[test]
    fn keys_are_those_of_this_format() {
        let key: String = sort_key("_7Aéßωяאअあ한中🌱").iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(
            (crate::Index::FORMAT, key.as_str()),
            (2, "050a202b334f4f6156ff62f4ff6606ff690eff7d06037c2a67b9fffa025c0d2df5014288700f01c4dcc4e0d30e")
        );
    }
}
