//! The client against scripted peers on loopback.

mod connections;
mod delivery;
mod discovery;
mod fetch;
mod holding_peer;
mod http2;
mod pauses;
mod peer;
mod transport;
mod turns;
