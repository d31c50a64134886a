use std::collections::HashSet;

use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};
use versia_text::{Piece, html, markdown, pieces, shorten};

const PROSE: &[&str] = &[
    "@", "#", "kim", "b.test", "https://", "://", "/", ".", "-", "_", "*", "~~", "`", "[", "]", "(", ")", "<", ">",
    "&", "&amp;", "\\", "!", "\"", "'", " ", "\n", "\n\n", "    ", "> ", "- ", "1. ", "’", "、", "茶", "é", "\u{301}",
    "<div>",
];
const TAGS: &[&str] = &[
    "<p>",
    "</p>",
    "<b>",
    "</b>",
    "<i>",
    "<a href=https://b.test>",
    "<a href=javascript:x>",
    "</a>",
    "<ul>",
    "</ul>",
    "<ol start=2>",
    "<li>",
    "</li>",
    "<blockquote>",
    "</blockquote>",
    "<h1>",
    "</h2>",
    "<h2>",
    "<pre>",
    "<br>",
    "<hr>",
    "<div>",
    "</div>",
    "<table>",
    "<svg>",
    "<script>",
    "</script>",
    "<style>",
    "<textarea>",
    "<img src=x onerror=y>",
    "<!--",
    "-->",
    "<![CDATA[",
    "<",
    ">",
    "\"",
    "&",
    "&lt",
    "x",
    " ",
];

fn made_of(parts: &'static [&'static str]) -> impl Strategy<Value = String> {
    vec(select(parts), 0..40).prop_map(|parts| parts.concat())
}

/// What is left after a parser that follows the HTML standard has built the tree and taken out all that is unsafe.
fn as_a_browser_reads(html: &str) -> String {
    let mut builder = ammonia::Builder::default();
    builder.link_rel(Some("nofollow noopener noreferrer")).url_schemes(HashSet::from(["http", "https"]));
    builder.rm_tags(["img", "div"]).clean(html).to_string()
}

/// Writers differ in whether they escape a quote in text.
fn comparable(html: &str) -> String {
    html.replace("&quot;", "\"")
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(11), failure_persistence: None, cases: 1000, ..ProptestConfig::default() })]

    #[test]
    fn pieces_are_the_whole_text(text in prop_oneof![made_of(PROSE), ".{0,40}"], limit in 0..40_usize) {
        prop_assert_eq!(pieces(&text).into_iter().map(Piece::as_str).collect::<String>(), &*text);
        prop_assert!(text.starts_with(shorten(&text, limit).trim_end_matches('…')));
    }

    #[test]
    fn a_browser_reads_clean_html_as_it_is_written(html in made_of(TAGS)) {
        let clean = html::clean(&html);
        prop_assert_eq!(comparable(&as_a_browser_reads(&clean)), comparable(&clean));
        prop_assert_eq!(html::clean(&clean), clean);
    }

    #[test]
    fn plain_text_comes_back_from_its_html(text in made_of(PROSE)) {
        let text = text.replace('\n', "");
        prop_assert_eq!(html::to_plain(&html::from_plain(&text)), text.trim());
    }

    #[test]
    fn markdown_is_clean_and_links_exactly_its_mentions(text in made_of(PROSE)) {
        let html = markdown::to_html(&text, |typed| typed.starts_with('@').then(|| "https://profile.test/".into()));
        prop_assert_eq!(&html::clean(&html), &html);
        prop_assert!(!html.contains(|c| matches!(c, '\u{fdd0}'..='\u{fdef}')) && !html.contains("%EF%B7"), "{}", html);
        let linked = html::links(&html).into_iter().filter(|link| link.url == "https://profile.test/");
        prop_assert_eq!(linked.map(|link| link.label).collect::<Vec<_>>(), markdown::mentions(&text));
    }
}
