use versia_text::search::{Keywords, Query, hashtag_name, name_terms, terms};

fn finds(query: &str, text: &str) -> bool {
    let query = Query::new(query);
    let is_candidate = !query.terms().is_empty() && query.terms().is_subset(&terms(text));
    is_candidate && query.matches(text)
}

#[test]
fn words_are_found_however_they_are_written() {
    for (query, text) in [
        ("BRU\u{302}LE\u{301}E", "Crème brûlée"),
        ("creme", "Crème brûlée"),
        ("STRASSE", "Die Straße"),
        ("οδος", "ΟΔΌΣ"),
        ("istanbul", "İstanbul"),
        ("ｆｕｌｌ width", "Full-width"),
        ("tea OR (cake*", "Tea or cake?"),
        ("東京", "今日は東京都に行きます"),
        ("猫", "黒猫が好き"),
        ("ガス", "ｶﾞｽを止める"),
        ("rust 言語", "Rust言語の本"),
        ("ไทย", "ฉันพูดภาษาไทยได้"),
        ("서울", "서울에서 만나요"),
        ("हिन्दी", "मैं हिन्दी बोलता हूँ"),
        ("שלום", "שָׁלוֹם"),
    ] {
        assert!(finds(query, text), "{query} in {text}");
    }
    for (query, text) in
        [("tea", "steam"), ("tea cake", "tea"), ("東京都", "東京と京都"), ("カス", "ガス"), ("\"*", "\"*")]
    {
        assert!(!finds(query, text), "{query} in {text}");
    }
}

#[test]
fn terms_are_bounded_and_free_of_syntax() {
    let many: String = (0..30_000).map(|number| format!("w{number} ")).chain(["x".repeat(500)]).collect();
    assert_eq!(terms(&many).len(), 25_000);
    assert_eq!(Vec::from_iter(terms(&"é".repeat(500))), ["e".repeat(40)]);
    assert_eq!(Vec::from_iter(terms("a'b\"c\\d\0e:*f")), ["a", "b", "c", "d", "e", "f"]);
}

#[test]
fn a_name_is_found_by_the_start_of_any_word() {
    let is_found = |query: &str, name: &str| Query::new(query).name_terms().is_subset(&name_terms(name));
    assert!(is_found("mar zo", "Zoë Marlin") && is_found("太郎", "山田太郎") && !is_found("arlin", "Zoë Marlin"));
}

#[test]
fn a_hashtag_keeps_its_accents() {
    assert_eq!(["#Café", "＃CAFE\u{301}", "cafe", "İzmir"].map(hashtag_name), ["café", "café", "cafe", "izmir"]);
}

#[test]
fn a_keyword_may_have_to_stand_alone() {
    let keywords =
        [("cat", true), ("dog", false), ("hot  tea", true), ("猫", true), ("#news", true), ("\u{301}", false)];
    let keywords = Keywords::new(keywords.into_iter()).unwrap();
    for (text, found) in
        [("CAT!", &[0][..]), ("catalog, hotdogs", &[1]), ("Hot\ntea", &[2]), ("黒猫が", &[3]), ("#newsy #News", &[4])]
    {
        assert_eq!(Vec::from_iter(keywords.found_in(text)), found, "{text}");
    }
}
