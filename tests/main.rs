//! End-to-end tests: real processes, real databases, real TLS.
//!
//! Nodes use SQLite unless `TEST_POSTGRES_URL` names a server, on which each then gets a database of its own.
//! All traffic stays on loopback.

#![cfg(unix)]

mod support;

mod accounts;
mod acme;
mod api;
mod changes;
mod cli;
mod data_safety;
mod definitions;
mod delivery;
mod discovery;
mod documents;
mod events;
mod fault_run;
mod fetching;
mod follows;
mod groups;
mod interactions;
mod layout;
mod leaving;
mod lifecycle;
mod limits;
mod manual;
mod master_key;
mod moderation;
mod notifications;
mod operations;
mod page_sizes;
mod passwords;
mod polls;
mod portability;
mod postgres;
mod posts;
mod public_face;
mod record_imports;
mod record_lists;
mod records;
mod reference_server;
mod removal;
mod reports;
mod roles;
mod safety;
mod search;
mod second_factor;
mod sessions;
mod sharing;
mod sign_in;
mod sign_up;
mod signatures;
mod threads;
mod timelines;
mod tls;
mod upgrade;
mod visibility;
mod withdrawal;
mod works;
mod writing;
