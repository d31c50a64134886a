//! A Versia 0.6 federation node. This crate is the `versia-node` program; `docs/architecture.md` describes its parts.

mod api;
mod check;
mod cli;
mod config;
mod console;
mod delivery;
mod federation;
mod files;
mod identity;
mod instances;
mod janitor;
mod jobs;
mod limits;
mod metrics;
mod net;
mod node;
mod policy;
mod problem;
mod quirks;
mod refusals;
mod remote;
mod rules;
mod serve;
mod service;
mod signing;
mod vault;

pub use cli::run;
