//! Pruning. What to prune is found outside the writer, and pruned in small writes that check again.

mod purge;
mod remote;
mod sweeps;

pub use self::sweeps::Sweep;
