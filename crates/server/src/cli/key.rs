use anyhow::Result;
use versia_core::{
    config::Config,
    documents::rotation::{self, Rotation},
    instance::identity::NodeKey,
};

use super::say;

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
    /// Replace the master key, which unlocks the documents, while the node serves; the old one is kept in a dated file
    RotateMaster,
}

impl Command {
    pub async fn run(self, config: &Config) -> Result<()> {
        let key = NodeKey::open(config).await?;
        match self {
            Self::Show => say(key.read().await?.public_key().to_spki_base64()),
            Self::Rotate => {
                let new = key.rotate().await?;
                eprintln!("{AFTER_ROTATION}");
                say(new.to_spki_base64())
            }
            Self::RotateMaster => rotate_master(config).await,
            Self::Export => say(key.read().await?.to_pkcs8_base64().as_str()),
        }
    }
}

async fn rotate_master(config: &Config) -> Result<()> {
    let outcome = match rotation::rotate(config).await? {
        Rotation::Needless => return say("There is no master key yet. The node makes one with the first document."),
        Rotation::Resumed => "Finished a rotation that had been cut off.".into(),
        Rotation::Done(old) => format!("Keep the old key, {}, for as long as earlier backups.", old.display()),
    };
    let path = config.master_key_file();
    say(format_args!(
        "The new master key is {}. Back it up, and copy it to the node's other machines.\n{outcome}",
        path.display()
    ))
}
