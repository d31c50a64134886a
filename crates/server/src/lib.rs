//! A Versia 0.6 federation node. This crate is the `versia-node` program; `docs/architecture.md` describes its parts.

mod accounts;
mod auth;
mod backups;
mod cli;
mod config;
mod content;
mod delivery;
mod diagnosis;
mod directory;
mod documents;
mod entities;
mod events;
mod federation;
mod files;
mod follows;
mod groups;
mod instance;
mod jobs;
mod metrics;
mod moderation;
mod net;
mod node;
mod paging;
mod peers;
mod posts;
mod problem;
mod records;
mod retention;
mod routes;
mod rules;
mod secrets;
mod serve;
mod sharing;
mod time;
mod timelines;

pub use cli::run;
