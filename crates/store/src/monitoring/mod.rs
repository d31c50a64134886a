//! What an operator watches.

mod traffic;

pub use self::traffic::TrafficSample;
