use anyhow::Result;

use super::say;
use crate::{config::Config, instance::identity};

const AFTER_ROTATION: &str = "Peers fetch the new key when a signature first fails. Versia Server does not: it drops \
    what this node sends until its operator refetches this instance, so tell those operators.";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print the public key
    Show,
    /// Replace the key; a running node takes it up, and peers fetch it when a signature first fails
    Rotate,
    /// Print the private key as base64 PKCS#8; whoever has it can speak for the node
    Export,
}

impl Command {
    /// It does not open the whole node, so that a damaged key can still be replaced.
    pub async fn run(self, config: &Config) -> Result<()> {
        let store = identity::open_store(config).await?;
        identity::establish(&store, config).await?;
        match self {
            Self::Show => say(identity::private_key(store.read()).await?.public_key().to_spki_base64()),
            Self::Rotate => {
                let key = identity::rotate(&store).await?;
                eprintln!("{AFTER_ROTATION}");
                say(key.to_spki_base64())
            }
            Self::Export => say(identity::private_key(store.read()).await?.to_pkcs8_base64().as_str()),
        }
    }
}
