//! What an operator watches: traffic over time, and refused requests.

mod refusals;
mod traffic;

pub use self::{
    refusals::{KEPT_REFUSALS, Refusal},
    traffic::TrafficSample,
};
