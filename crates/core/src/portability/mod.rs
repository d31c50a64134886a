//! Taking one's things along: Mastodon's CSV files in and out, and an archive of everything.

mod archive;
pub mod exports;
mod files;
pub mod imports;

pub use files::Kind;
