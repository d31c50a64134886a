//! What documents need besides the database: keys, and schemas with threads to run them on.

use anyhow::Result;
use versia_store::Db;

use super::vault;
use crate::{config::Config, node::Node};

/// Refuses to start with a faulty schema file. Without its master key, a node still does everything but documents.
pub async fn check_at_start(node: &Node) -> Result<()> {
    node.schemas.load().await?;
    if node.store.read().setting(vault::FINGERPRINT).await?.is_some() {
        // The cause is logged.
        let _ = node.master_key().await;
    }
    Ok(())
}

/// The files that a copy of the database is incomplete without, in sentences for the operator.
pub async fn companions(db: &Db, config: &Config) -> Result<String> {
    let Some(fingerprint) = db.setting(vault::FINGERPRINT).await? else { return Ok(String::new()) };
    let (key, schemas) = (config.master_key_file(), config.schema_folder());
    let state = match vault::read(&key, Some(&fingerprint)) {
        Ok(_) => String::new(),
        Err(error) => format!("\nNot in place: {error:#}"),
    };
    Ok(format!(
        "\nDocuments need two things that only the file of `backup --full` holds. Keep these beside this one:\n  \
         the master key, {}, without which no document can be read\n  \
         the schemas folder, {}, if you have added schemas{state}",
        key.display(),
        schemas.display(),
    ))
}
