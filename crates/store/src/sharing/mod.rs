//! Whom the node has shared records and documents with, and those that peers have shared with it.

mod received;
mod shares;

pub use self::{
    received::{KEPT_FROM_PEER, Received},
    shares::Share,
};
