use std::path::PathBuf;

use anyhow::Result;
use serde_json::Value;
use versia_core::files;
use versia_entity::{Faults, json};
use versia_records::Definition;
use versia_sheets::{Options, Outline};

use super::{entity::list_faults, say};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a definition to start from, or one that fits a spreadsheet
    New {
        /// What one record is, such as Invoice
        name: String,
        /// A CSV or XLSX file, whose columns become the fields
        #[arg(long, value_name = "FILE")]
        from: Option<PathBuf>,
        /// How to read the file, such as sheet=2030 or header_row=3; may be repeated
        #[arg(long, value_name = "OPTION=VALUE", requires = "from", value_parser = pair)]
        with: Vec<(String, String)>,
    },
    /// Check an entity definition, and list every fault with its JSON pointer
    Check {
        /// Standard input if left out
        file: Option<PathBuf>,
    },
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.into(), value.into())).ok_or("write it as OPTION=VALUE")
}

fn checked(json: Result<&Value, &Faults>) -> Result<Definition> {
    json.map_err(Clone::clone).and_then(Definition::parse_new).map_err(|faults| list_faults(&faults, "definition"))
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::New { name, from, with } => {
                let options = Options::parse(with.iter().map(|(name, value)| (&**name, &**value)))?;
                let outline = match from {
                    Some(file) => versia_sheets::infer(&name, &files::read_input(Some(&file))?, &options)?,
                    None => Outline::example(&name),
                };
                let json = outline.to_json();
                checked(Ok(&json))?;
                say(format_args!("{json:#}"))
            }
            Self::Check { file } => {
                let json = json::parse_exact(&files::read_input(file.as_deref())?);
                say(format_args!("valid {}", checked(json.as_ref())?.entity_ref()))
            }
        }
    }
}
