use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use versia_core::files;
use versia_entity::{Entity, Fault, Faults, json};

use super::{printable, say};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Check an entity, and list every fault with its JSON pointer
    Validate {
        /// Standard input if left out
        file: Option<PathBuf>,
        /// Judge the exact bytes, as a peer would: no byte-order mark, no `1.0`
        #[arg(long)]
        wire: bool,
    },
    /// Print an entity in the form that the node sends
    Canonicalize {
        /// Standard input if left out
        file: Option<PathBuf>,
    },
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Validate { file, wire } => say(format_args!("valid {}", read(file.as_deref(), wire)?.kind())),
            Self::Canonicalize { file } => say(read(file.as_deref(), false)?.canonical()),
        }
    }
}

fn read(file: Option<&Path>, wire: bool) -> Result<Entity> {
    let bytes = files::read_input(file)?;
    let entity = if wire { Entity::receive(&bytes) } else { read_local(&bytes) };
    entity.map_err(|faults| list_faults(&faults, "entity"))
}

/// Faults against the JSON rules do not hide those of the entity's shape.
fn read_local(bytes: &[u8]) -> Result<Entity, Faults> {
    json::parse_local(bytes).map_or_else(
        |faults| {
            let of_shape = json::parse_plain(bytes).ok().and_then(|value| Entity::from_value(value).err());
            Err(faults
                .into_vec()
                .into_iter()
                .chain(of_shape.into_iter().flat_map(Faults::into_vec))
                .collect::<Vec<_>>()
                .into())
        },
        Entity::normalize,
    )
}

/// Prints one line for each fault, and returns the summary.
pub fn list_faults(faults: &[Fault], what: &str) -> anyhow::Error {
    for fault in faults {
        let place = if fault.pointer.is_empty() { "(document)" } else { &fault.pointer };
        eprintln!("{}", printable(&format!("{place}: {}", fault.detail)));
    }
    anyhow!("the {what} has {} fault{}", faults.len(), if faults.len() == 1 { "" } else { "s" })
}
