//! Internal to versia-node, and without I/O: the one place that finds mentions, links and hashtags, renders Markdown,
//! cleans HTML and splits text into words. Everything here takes time in proportion to the length of its input.
//!
//! ```
//! use versia_text::{Piece, markdown, pieces};
//!
//! assert_eq!(pieces("cc:@kim’s #tea"), [Piece::Text("cc:"), Piece::Mention("@kim"), Piece::Text("’s "), Piece::Hashtag("#tea")]);
//! let html = markdown::to_html("**Hi** @kim <b>", |_| Some("https://a.example/@kim".into()));
//! assert!(html.starts_with("<p><strong>Hi</strong> <a href=") && html.ends_with("@kim</a> &lt;b&gt;</p>"));
//! ```

#![warn(missing_docs)]

pub mod html;
mod links;
pub mod markdown;
mod names;
mod pieces;
pub mod search;
pub mod table;

pub use links::{shorten, web_url};
pub use names::readings;
pub use pieces::{Piece, pieces};
