//! The harness. A test makes a [`World`], starts real [`Node`]s and scripted [`Peer`]s in it, and waits on conditions.
//!
//! ```ignore
//! let world = World::new();
//! let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
//! let (alice, bob) = (a.user("alice").await, b.user("bob").await);
//! bob.follow(&alice).await;
//! let note = alice.say("public", "Hello").await;
//! b.awaits("Note", &note).await;
//! ```

mod api;
mod browser;
pub mod cli;
mod console;
pub mod database;
pub mod entities;
mod events;
pub mod link;
mod node;
mod peer;
pub mod records;
pub mod tls;
mod wait;
mod world;

pub use api::{Api, Reply, User, column, segment};
pub use browser::{Browser, PASSWORD};
pub use cli::{Output, program, run};
pub use console::{Composer, Console};
pub use entities::With;
pub use node::{Node, settle};
pub use peer::{INBOX, Peer, entity_path};
pub use serde_json::{Value, json};
pub use wait::{eventually, eventually_eq, in_time, wait_for};
pub use world::{Port, World};
