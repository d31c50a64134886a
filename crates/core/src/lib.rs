//! Internal to versia-node: what the node does, whoever asks. Its items may change in any release.
//!
//! A capability, such as [`posts::Posts`], is a small struct that holds the parts it needs. Its methods are the
//! operations. [`node::Node`] builds them all. The folders form no circle, and none has a route, a page or SQL.
//! `docs/contributing/architecture.md` lists them.

pub mod about;
pub mod accounts;
pub mod auth;
pub mod backups;
pub mod bookmarks;
pub mod choices;
pub mod config;
pub mod content;
pub mod conversations;
pub mod delivery;
pub mod diagnosis;
pub mod directory;
pub mod documents;
pub mod entities;
pub mod events;
pub mod federation;
pub mod files;
pub mod filters;
pub mod follows;
pub mod groups;
mod index;
pub mod instance;
mod jobs;
pub mod lists;
pub mod live;
pub mod metrics;
pub mod moderation;
pub mod node;
pub mod notifications;
pub mod paging;
pub mod peers;
pub mod portability;
pub mod posts;
pub mod problem;
pub mod records;
mod retention;
mod rules;
pub mod safety;
pub mod search;
pub mod secrets;
pub mod sharing;
pub mod threads;
pub mod time;
pub mod timelines;
pub mod visibility;
