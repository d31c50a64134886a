//! Timelines and threads, with what is shown beside their notes.

pub mod surroundings;
