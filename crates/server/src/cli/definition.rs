use std::path::PathBuf;

use anyhow::Result;
use versia_core::files;
use versia_entity::json;
use versia_records::Definition;

use super::{entity::list_faults, say};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Check an entity definition, and list every fault with its JSON pointer
    Check {
        /// Standard input if left out
        file: Option<PathBuf>,
    },
}

impl Command {
    pub fn run(self) -> Result<()> {
        let Self::Check { file } = self;
        let definition =
            json::parse_exact(&files::read_input(file.as_deref())?).and_then(|json| Definition::parse_new(&json));
        say(format_args!("valid {}", definition.map_err(|faults| list_faults(&faults, "definition"))?.entity_ref()))
    }
}
