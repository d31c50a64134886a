//! The client against scripted peers on loopback.

mod delivery;
mod discovery;
mod fetch;
mod http2;
mod pauses;
mod peer;
mod transport;
