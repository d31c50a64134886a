//! Markdown, with links for URLs and for `@name@domain`.

use pulldown_cmark::{Event, LinkType, Options, Parser, Tag, TagEnd, TextMergeStream};
use serde_json::{Value, json};

use crate::{
    console::html::{as_link, sanitised, words},
    problem::{Problem, Result},
};

const MAX_CHARACTERS: usize = 20_000;
const MAX_NESTING: i32 = 20;

/// `mention` is given each word that starts with `@`, and answers with the URL to link it to.
/// HTML in the text stays text. The result is not yet sanitised.
pub fn to_html(text: &str, mut mention: impl FnMut(&str) -> Option<String>) -> String {
    let (mut events, mut depth, mut nesting) = (Vec::new(), 0, 0);
    for event in TextMergeStream::new(Parser::new_ext(text, Options::ENABLE_STRIKETHROUGH)) {
        nesting += i32::from(matches!(event, Event::Start(_)));
        let too_deep = nesting > MAX_NESTING;
        nesting -= i32::from(matches!(event, Event::End(_)));
        match event {
            Event::Start(_) | Event::End(_) if too_deep => {}
            // An image becomes a link, since nothing may load by itself.
            Event::Start(
                Tag::Link { link_type, dest_url, title, id } | Tag::Image { link_type, dest_url, title, id },
            ) => {
                depth += 1;
                events.push(Event::Start(Tag::Link { link_type, dest_url, title, id }));
            }
            Event::End(TagEnd::Link | TagEnd::Image) => {
                depth -= 1;
                events.push(Event::End(TagEnd::Link));
            }
            Event::Start(Tag::CodeBlock(_)) | Event::End(TagEnd::CodeBlock) => {
                depth += if matches!(event, Event::Start(_)) { 1 } else { -1 };
                events.push(event);
            }
            Event::Start(Tag::HtmlBlock) => events.push(Event::Start(Tag::Paragraph)),
            Event::End(TagEnd::HtmlBlock) => events.push(Event::End(TagEnd::Paragraph)),
            Event::Html(text) | Event::InlineHtml(text) => events.push(Event::Text(text)),
            Event::SoftBreak => events.push(Event::HardBreak),
            Event::Text(text) if depth == 0 => {
                for word in words(&text) {
                    let shown = Event::Text(word.to_owned().into());
                    match if word.len() > 1 && word.starts_with('@') { mention(word) } else { as_link(word) } {
                        Some(url) => {
                            let link = Tag::Link {
                                link_type: LinkType::Inline,
                                dest_url: url.into(),
                                title: "".into(),
                                id: "".into(),
                            };
                            events.extend([Event::Start(link), shown, Event::End(TagEnd::Link)]);
                        }
                        None => events.push(shown),
                    }
                }
            }
            other => events.push(other),
        }
    }
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events.into_iter());
    html
}

/// A ContentFormat with the text as typed and as HTML; null if there is none.
pub fn content(text: &str, mention: impl FnMut(&str) -> Option<String>) -> Result<Value> {
    if text.trim().is_empty() {
        return Ok(Value::Null);
    }
    if text.chars().count() > MAX_CHARACTERS {
        return Err(Problem::invalid("", format!("a text written here may have at most {MAX_CHARACTERS} characters")));
    }
    let html = sanitised(&to_html(text, mention));
    Ok(
        json!({ "text/html": { "content": html.trim_end() }, "text/markdown": { "content": text }, "text/plain": { "content": text } }),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mentions_are_found_in_text_and_not_in_code() {
        let mut found = Vec::new();
        let html = to_html("**Hi** (@a_b_c@x.test), `@code@x.test` <b> me@x.test", |word| {
            found.push(word.to_owned());
            Some("https://x.test/a".into())
        });
        assert_eq!(found, ["@a_b_c@x.test"]);
        assert!(
            html.contains("(<a href=\"https://x.test/a\">@a_b_c@x.test</a>),") && html.contains("&lt;b&gt;"),
            "{html}"
        );
    }
}
