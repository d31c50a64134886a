use versia_text::{Piece, pieces, readings, shorten};

/// What is found, separated by spaces.
fn found(text: &str) -> String {
    let found = pieces(text).into_iter().filter(|piece| !matches!(piece, Piece::Text(_)));
    found.map(Piece::as_str).collect::<Vec<_>>().join(" ")
}

/// `%` stands for the thing.
const SENTENCES: &[&str] = &[
    "%",
    "%.",
    "%, hi",
    "%!",
    "%?",
    "%: hi",
    "%;",
    "%...",
    "cc:%",
    "hi,%",
    "so...%",
    "-%",
    "(%)",
    "[%]",
    "{%}",
    "<%>",
    "\"%\"",
    "'%'",
    "“%”",
    "‘%’",
    "„%“",
    "«%»",
    "%’s",
    "%…",
    "%—and",
    "a—%",
    "¿%?",
    "👋%",
    "%、はい",
    "はい、%。",
    "「%」",
    "（%）",
    "見て%",
    "%\u{3000}a",
    "%\u{a0}a",
    "a\n%\nb",
    "*%*",
    "% 🎉",
    "%،",
    "%۔",
    "%\u{200f}",
    "%～",
    "و%",
    "% | a",
];

#[test]
fn ordinary_punctuation_is_no_part_of_anything() {
    for thing in ["@kim", "@k_m-1", "@kim@b.test", "@kim@bücher.test", "#tea", "https://b.test", "https://b.test/a_(b)"]
    {
        for sentence in SENTENCES.iter().map(|sentence| sentence.replace('%', thing)) {
            assert_eq!(found(&sentence), thing, "{sentence}");
        }
    }
}

#[test]
fn mentions() {
    for (text, expected) in [
        ("@kim's @max@b.test's", "@kim @max@b.test"),
        ("@kim/@max,@lou&@ada+@bo", "@kim @max @lou @ada @bo"),
        ("@kim@b.test/@max and/@lou", "@kim@b.test @max @lou"),
        ("@kimさん @max@b.testさん @lou님", "@kim @max@b.test @lou"),
        ("@kim@b.test...and @max@b.test--and @lou@b.test-", "@kim@b.test @max@b.test @lou@b.test"),
        ("@kim@例え.テスト @max@a-b.xn--p1ai", "@kim@例え.テスト @max@a-b.xn--p1ai"),
        ("@kim🎉 ❤️@max .@lou", "@kim @max @lou"),
        ("me@lou me_@lou josé@lou jose\u{301}@lou lou@b.test", ""),
        ("@ @@kim @kimé @kim.example @john.doe@b.test @kim@ @kim@1.2", ""),
        ("b.test/@kim b.test/a?by=@kim ftp://b.test/@kim", ""),
        ("https://b.test/@kim?by=@max", "https://b.test/@kim?by=@max"),
    ] {
        assert_eq!(found(text), expected, "{text}");
    }
}

#[test]
fn a_dash_may_be_the_names_or_the_sentences() {
    assert_eq!(readings("@kim--yes_"), ["@kim--yes_", "@kim--yes", "@kim"]);
    assert_eq!(readings("@kim-lee"), ["@kim-lee"]);
    assert_eq!(readings("@kim--a@b.test"), ["@kim--a@b.test"]);
    assert_eq!(readings("@--"), ["@--"]);
}

#[test]
fn links() {
    for (text, expected) in [
        ("(see https://b.test/Tea_(drink)).", "https://b.test/Tea_(drink)"),
        ("https://b.test/?a[]=1&b=2#c", "https://b.test/?a[]=1&b=2#c"),
        ("https://b.test/L’Oréal https://b.test/Baker's_dozen", "https://b.test/L’Oréal https://b.test/Baker's_dozen"),
        ("https://b.test/茶。https://b.test/1914–1918", "https://b.test/茶 https://b.test/1914–1918"),
        ("HTTPS://B.TEST:8443/A", "HTTPS://B.TEST:8443/A"),
        ("javascript://b.test/%0Ax() xhttps://b.test https:// b.test", ""),
        (&format!("https://b.test/{}", "a".repeat(2048)), ""),
    ] {
        assert_eq!(found(text), expected, "{text}");
    }
}

#[test]
fn hashtags() {
    for (text, expected) in [
        ("#Tea_2 #2030s #お茶、#हिन्दी #cafe\u{301}", "#Tea_2 #2030s #お茶 #हिन्दी #cafe\u{301}"),
        ("#a-b #col·legi·", "#a #col·legi"),
        ("#1 # a C#x #\u{fe0f}\u{20e3}a b.test/#top", ""),
    ] {
        assert_eq!(found(text), expected, "{text}");
    }
}

#[test]
fn shortening_never_leaves_half_a_link() {
    let text = "é https://b.test/page end";
    assert_eq!([1, 18, 21, 25].map(|limit| shorten(text, limit)), ["é…", "é …", "é https://b.test/page…", text]);
}

#[test]
fn a_url_is_whole_and_its_rest_mentions_nobody() {
    for url in [
        "https://b.test/Ender’s_Game",
        "https://b.test/Rock_’n’_roll",
        "https://b.test/?q=a|b/@lou",
        "https://例え.test",
    ] {
        assert_eq!(found(&format!("See {url}.")), url);
    }
    for (text, expected) in [
        ("https://b.test/?q=\"@bob@c.test\" @kim", "https://b.test/?q= @kim"),
        ("https://b.test/（a）/@lou", "https://b.test/"),
        ("b.test?by=@lou", ""),
        ("「https://b.test/a」@kim、https://b.testです。@max", "https://b.test/a @kim https://b.test @max"),
        ("**https://b.test/a**です", "https://b.test/a"),
        ("@kim-@lou", "@kim @lou"),
    ] {
        assert_eq!(found(text), expected, "{text}");
    }
}
