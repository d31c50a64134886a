//! End-to-end tests: real processes, real databases, real TLS.
//!
//! Nodes use SQLite unless `TEST_POSTGRES_URL` names a server, on which each then gets a database of its own.
//! All traffic stays on loopback.

#![cfg(unix)]

mod support;

mod discovery;
mod follows;
mod signatures;
