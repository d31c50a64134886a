use std::sync::Arc;

use anyhow::{Context, Result};
use versia_core::{node::Node, visibility::Viewer};
use versia_entity::{Address, EntityType, Reference, User};

use super::say;

#[derive(clap::Args)]
pub struct Options {
    /// An address such as @name@domain, or an entity type
    #[arg(value_name = "ADDRESS|TYPE")]
    first: String,
    /// With a type: the entity, as domain:id
    reference: Option<String>,
}

pub async fn run(options: &Options, node: &Arc<Node>) -> Result<()> {
    let (kind, reference) = match &options.reference {
        Some(reference) => {
            (EntityType::from_path(&options.first)?, node.instance.locate(&Reference::parse(reference)?))
        }
        None => {
            let address = Address::parse(&options.first).context("give an address, or a type and a reference")?;
            (EntityType::of::<User>(), node.directory.find_address(&address).await?)
        }
    };
    let entity = if node.instance.is_local(&reference) {
        node.entities.lookup(&Viewer::Administrator, &kind, &reference).await?.entity()?
    } else {
        let fetched =
            node.fetcher.fetch(&kind, &reference).await.with_context(|| format!("cannot fetch {kind} {reference}"))?;
        eprintln!("{reference}: the signature of {} is verified", reference.host());
        fetched.entity
    };
    say(serde_json::to_string_pretty(entity.json())?)
}
