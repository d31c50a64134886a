//! Storage of versia-node, on SQLite or PostgreSQL. This is the only crate with SQL.
//!
//! Queries are methods of [`Db`] and changes are methods of [`Tx`]. A `Tx` exists only inside [`Store::write`],
//! which shares one durable commit between the writes that arrive together.
//!
//! ```
//! # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! use versia_store::{Location, Store};
//!
//! let folder = tempfile::tempdir()?;
//! let store = Store::open(&Location::Sqlite(folder.path().join("node.db"))).await?;
//! store.write(async |tx| tx.put_setting("greeting", "hello").await).await?;
//! assert_eq!(store.read().setting("greeting").await?.as_deref(), Some("hello"));
//! # Ok(()) }
//! ```

pub mod deliveries;
pub mod documents;
pub mod edges;
mod engine;
pub mod entities;
mod entity_pages;
mod error;
pub mod events;
mod foresight;
pub mod jobs;
pub mod lanes;
pub mod listings;
pub mod moderation;
pub mod page;
pub mod peers;
mod recipients;
mod record_lists;
pub mod records;
pub mod reports;
pub mod retention;
pub mod samples;
pub mod sessions;
mod settings;
pub mod sight;
pub mod slots;
mod timelines;
pub mod tokens;
mod tombstones;
mod transfer;
mod withheld;
mod works;
pub mod workspaces;

pub use engine::{Db, Location, Signal, Statistics, Store, Tx};
pub use error::{Error, Result};
pub use foresight::Subject;

/// The current time in Unix milliseconds, the unit of every time in the store.
pub fn now() -> i64 {
    let elapsed = std::time::UNIX_EPOCH.elapsed().unwrap_or_default();
    i64::try_from(elapsed.as_millis()).unwrap_or(i64::MAX)
}
