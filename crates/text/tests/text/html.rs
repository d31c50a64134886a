use versia_text::html::{Link, clean, from_plain, links, to_plain};

const REL: &str = " rel=\"nofollow noopener noreferrer\"";

#[test]
fn nothing_runs_loads_or_reaches_out() {
    for (html, expected) in [
        ("<script>x('<b>')</script><style>p{}</style><img src=https://t.test/p onerror=x()>a", "a"),
        ("<a href='javascript:x()'>a</a><a href=' jav&#x09;ascript:x'>b</a><a href=/console>c</a>", "abc"),
        (
            "<A style=a HREF='https://b.test/?\"><x' href=https://c.test>a",
            "<a href=\"https://b.test/?%22%3E%3Cx\">a</a>",
        ),
        ("<p onclick=x() class=a>1 &lt; 2 &amp;& <!-- c -->", "<p>1 &lt; 2 &amp;&amp; </p>"),
        ("</div></article></p></li><b>a", "<b>a</b>"),
        ("<svg><textarea><script>x()</script></textarea>", "&lt;script&gt;x()&lt;/script&gt;"),
        ("<b><i>a</b>b</i><p>c<p>d<ul><li>e<li>f", "<b><i>a</i></b>b<p>c</p><p>d</p><ul><li>e</li><li>f</li></ul>"),
        ("<div>a</div><div>b</div><p>c</p><div>d</div>", "a<br>b<p>c</p>d"),
        ("<table><tr><td>10</td><td>25</td></tr></table>", "10<br>25"),
        ("a<b title='", "a"),
    ] {
        assert_eq!(clean(html).replace(REL, ""), expected, "{html}");
    }
}

#[test]
fn the_result_is_never_deep_and_repeats_no_tag() {
    assert_eq!(clean(&"<b>".repeat(1000)), ["<b>".repeat(20), "</b>".repeat(20)].concat());
    let reopened = format!("<p><a href=\"https://b.test/{}\">{}", "a".repeat(600), "<p>x".repeat(60));
    assert_eq!(clean(&reopened).matches("<a ").count(), 1);
}

#[test]
fn plain_text_stays_text_and_gains_links() {
    let expected =
        format!("<p>&lt;b&gt;&amp;<br>(<a href=\"https://b.test/?a&amp;b\"{REL}>https://b.test/?a&amp;b</a>)</p>");
    assert_eq!(from_plain("<b>&\n(https://b.test/?a&b)"), expected);
}

#[test]
fn words_and_links_are_read_out() {
    let html =
        "<p>Hi <a class=m href='https://https/u'>@<span>kim</span></a> &amp; <a>all</a></p><p>Bye<script>x</script>";
    assert_eq!(to_plain(html), "Hi @kim & all\nBye");
    assert_eq!(links(html), [Link { url: "https://https/u".into(), label: "@kim".into() }]);
}
