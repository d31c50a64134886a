use versia_text::{
    html::{Link, links},
    markdown::{hashtags, mentions, to_html},
};

fn html(text: &str) -> String {
    let profile = |handle: &str| ["@kim", "@_max_"].contains(&handle).then(|| "https://a.test/".into());
    to_html(text, profile).replace(" rel=\"nofollow noopener noreferrer\"", "")
}

#[test]
fn mentions_are_found_in_prose_alone() {
    for (text, expected) in [
        ("**@kim** _@max_ ~~@lou@b.test~~ __@ada@b.test__", &["@kim", "@max", "@lou@b.test", "@ada@b.test"][..]),
        ("@_kim_ @max_ @a__b__c @_lou_@b.test", &["@_kim_", "@max_", "@a__b__c", "@_lou_@b.test"]),
        ("# @kim\n> @max\n- [@lou]\n\n<div>\n@ada <b>@bo</b>", &["@kim", "@max", "@lou", "@ada", "@bo"]),
        ("[@kim]: hello www.b.test/_a_/@lou", &["@kim"]),
        ("`@kim` [@max](https://b.test) <https://b.test/@lou>\n```\n@ada\n```\n\n    @bo", &[]),
    ] {
        assert_eq!(mentions(text), expected, "{text}");
    }
    assert_eq!(hashtags("#tea `#code` _#a_b_\n\n# Title"), ["#tea", "#a_b"]);
}

#[test]
fn markdown_does_not_reach_into_a_url() {
    for path in ["__init__.py", "a*b*c", "_a_", "~a/~~b~~c", "?a=1&copy;=2&amp;b", "Tea_(drink)", "a_b_", "?a[b](c)"] {
        let url = format!("https://b.test/{path}");
        for sentence in ["%", "Read %.", "**%**", "(%)", "<%>", "[%](%)", "- %\n- and *more*"] {
            let found = links(&html(&sentence.replace('%', &url)));
            let decoded = |link: &Link| (link.url.replace("%5B", "[").replace("%5D", "]"), link.label.clone());
            assert_eq!(found.iter().map(decoded).collect::<Vec<_>>(), [(url.clone(), url.clone())], "{sentence} {url}");
        }
    }
}

#[test]
fn rendering() {
    for (text, expected) in [
        ("a\nb", "<p>a<br>\nb</p>"),
        (
            "@kim- @_max_ @nobody",
            "<p><a href=\"https://a.test/\">@kim</a>- <a href=\"https://a.test/\">@_max_</a> @nobody</p>",
        ),
        ("_see https://b.test/a_", "<p><em>see <a href=\"https://b.test/a\">https://b.test/a</a></em></p>"),
        ("`https://b.test/_a_b`", "<p><code>https://b.test/_a_b</code></p>"),
        ("![pic](https://b.test/p) [x](javascript:x)", "<p><a href=\"https://b.test/p\">pic</a> x</p>"),
        ("<script>\nx()</script>", "<p>&lt;script&gt;<br>\nx()&lt;/script&gt;</p>"),
        ("3. c", "<ol start=\"3\">\n<li>c</li>\n</ol>"),
        ("\u{fdd0}a\u{fdd0}", "<p>\u{fffd}a\u{fffd}</p>"),
    ] {
        assert_eq!(html(text), expected, "{text}");
    }
}

#[test]
fn a_link_definition_is_shown_unless_it_is_used() {
    assert_eq!(html("[1]: https://b.test/a"), "<p>[1]: <a href=\"https://b.test/a\">https://b.test/a</a></p>");
    assert_eq!(html("[See][1]\n\n[1]: https://b.test/a"), "<p><a href=\"https://b.test/a\">See</a></p>");
}
