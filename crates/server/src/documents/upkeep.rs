//! What documents need besides the database: keys, and schemas with threads to run them on.

use anyhow::Result;
use versia_store::Db;

use super::vault;
use crate::config::Config;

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
