//! Connections and TLS.

mod acme;
mod activity;
pub mod listener;
pub mod tls;
