//! The client against scripted peers on loopback.

mod delivery;
mod discovery;
mod fetch;
mod peer;
mod transport;
