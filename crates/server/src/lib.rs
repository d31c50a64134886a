//! A Versia 0.6 federation node. This crate is the `versia-node` program: its commands, its listener, and the wiring of
//! the other crates, which `docs/contributing/architecture.md` describes.

mod cli;
mod config_file;
mod net;
mod router;

mod serve;

pub use cli::run;
