//! Storage of versia-node, on SQLite or PostgreSQL. This is the only crate with SQL.
//!
//! Queries are methods of [`Db`] and changes are methods of [`Tx`]. A `Tx` exists only inside [`Store::write`],
//! which shares one durable commit between the writes that arrive together. Each module has the types and the
//! methods of one subject, and `docs/contributing/store.md` in the repository draws the tables.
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

pub mod auth;
pub mod collections;
pub mod deliveries;
mod deprecated;
pub mod documents;
mod engine;
pub mod entities;
mod error;
pub mod events;
pub mod jobs;
pub mod moderation;
pub mod monitoring;
pub mod page;
pub mod peers;
pub mod personal;
pub mod records;
pub mod relationships;
pub mod retention;
pub mod search;
mod settings;
pub mod sharing;
pub mod threads;
mod timelines;
mod transfer;
pub mod visibility;

#[allow(deprecated)]
pub use deprecated::{edges, lanes, listings, reports, samples, sessions, sight, slots, tokens, workspaces};
pub use engine::{Db, Location, Signal, Statistics, Store, Tx};
pub use entities::prefetch::Subject;
pub use error::{Error, Result};
pub use timelines::MAX_FOLLOWED_TAGS;

/// The current time in Unix milliseconds, the unit of every time in the store.
pub fn now() -> i64 {
    let elapsed = std::time::UNIX_EPOCH.elapsed().unwrap_or_default();
    i64::try_from(elapsed.as_millis()).unwrap_or(i64::MAX)
}
