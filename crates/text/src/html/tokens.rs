//! HTML as a flat run of tags and text. Building a tree, as a browser does, takes quadratic time on some input.

use std::convert::Infallible;

use html5gum::{
    Span, Tokenizer,
    emitters::callback::{CallbackEmitter, CallbackEvent},
};

/// Elements whose content is not for reading.
const UNSHOWN: [&str; 4] = ["script", "style", "iframe", "title"];

pub enum Token<'a> {
    /// `value` is that of the one attribute which matters: a link's `href`, or a list's `start`.
    Start {
        name: &'a str,
        value: Option<&'a str>,
    },
    End(&'a str),
    /// With its character references decoded.
    Text(&'a str),
}

pub fn each_token(html: &str, mut visit: impl FnMut(Token<'_>)) {
    let (mut tag, mut value, mut is_wanted, mut is_shown) = (String::new(), None::<String>, false, true);
    let mut emitter = CallbackEmitter::new(|event: CallbackEvent<'_>, _: Span<()>| -> Option<Infallible> {
        match event {
            CallbackEvent::OpenStartTag { name } => (tag, value) = (String::from_utf8_lossy(name).into(), None),
            CallbackEvent::AttributeName { name } => {
                is_wanted = value.is_none() && matches!((tag.as_str(), name), ("a", b"href") | ("ol", b"start"));
            }
            CallbackEvent::AttributeValue { value: given } if is_wanted => {
                value = Some(String::from_utf8_lossy(given).into());
            }
            CallbackEvent::CloseStartTag { .. } => {
                is_shown = !UNSHOWN.contains(&tag.as_str());
                visit(Token::Start { name: &tag, value: value.as_deref() });
            }
            CallbackEvent::EndTag { name } => {
                is_shown = true;
                visit(Token::End(&String::from_utf8_lossy(name)));
            }
            CallbackEvent::String { value } if is_shown => visit(Token::Text(&String::from_utf8_lossy(value))),
            _ => {}
        }
        None
    });
    // So the content of a script or the like is one string, up to its own end tag.
    emitter.naively_switch_states(true);
    let Ok(()) = Tokenizer::new_with_emitter(html, emitter).finish();
}
