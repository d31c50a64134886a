//! The steps that look at the node's own configuration, database and files.

use std::sync::Arc;

use versia_crypto::Signer;
use versia_records::schema::Library;
use versia_store::Store;

use super::Checkup;
use crate::{
    config::{Config, TlsMode},
    documents::{master_key, schema_folder::MAX_FILES, schemas::Schemas},
    files,
    instance::identity,
};

impl Checkup {
    /// Checks that the database is this node's, and returns its signer.
    pub(super) async fn database(&mut self, config: &Config, store: &Store) -> Option<Arc<Signer>> {
        let db = store.read();
        match db.setting(identity::DOMAIN).await {
            Ok(Some(owner)) if config.instance.domain == owner.as_str() => {}
            Ok(Some(owner)) => {
                return self.fail(
                    "Database",
                    format!("it belongs to {owner}"),
                    "Set instance.domain back, or use another database.",
                );
            }
            Ok(None) => return self.fail("Database", "it is empty", "Start the node once with `versia-node serve`."),
            Err(error) => {
                return self.fail(
                    "Database",
                    error,
                    "Check database.url, the database server and the free disk space.",
                );
            }
        }
        match identity::private_key(db).await {
            Ok(key) => {
                let kind = if config.database.url.is_some() { "PostgreSQL" } else { "SQLite" };
                self.pass("Database", format!("{kind} answers, is up to date and holds the key"));
                Some(Arc::new(Signer::new(config.instance.domain.clone(), key)))
            }
            Err(error) => self.fail("Database", error, "Restore a backup, or run `versia-node key rotate`."),
        }
    }

    /// Checks the files that this node's documents need besides the database.
    pub(super) async fn documents(&mut self, config: &Config, store: &Store) {
        let (db, path) = (store.read(), config.master_key_file());
        match master_key::verify(db, &path).await {
            Ok(Some(_)) => self.pass("Master key", format!("{} is this database's", path.display())),
            Ok(None) => self.pass("Master key", "none yet; it is made with the first document"),
            Err(error) => {
                let fix = "No document can be read or saved without it. A backup holds it if it was made with --full.";
                self.fail::<()>("Master key", format!("{error:#}"), fix);
            }
        }
        let schemas = Schemas::new(config.schema_folder());
        if let Err(error) = schemas.load().await {
            self.fail::<()>("Schemas", format!("{error:#}"), "The node does not start until this is mended.");
            return;
        }
        let (library, fix) =
            (schemas.library(), "Put each back in the schemas folder; until then, they cannot be updated.");
        match db.named_schemas_in_use(2 * MAX_FILES).await {
            Ok(mut urls) => {
                urls.retain(|url| library.get(url).is_none());
                match Vec::from_iter(urls.iter().map(|url| Library::name_in(url))).join(", ").as_str() {
                    "" => self.pass("Schemas", "every one that a document names is there"),
                    names => {
                        self.warn("Schemas", format!("some documents name these, which are missing: {names}"), fix)
                    }
                }
            }
            Err(error) => drop(self.fail::<()>("Schemas", error, "Check the database server.")),
        }
    }

    pub(super) fn configuration(&mut self, config: &Config) {
        match config.tls.mode {
            TlsMode::SelfSigned => self.warn(
                "Configuration",
                "valid, with a self-signed certificate, which peers do not trust",
                "To federate, set tls.mode to \"acme\", \"files\" or \"proxy\".",
            ),
            TlsMode::Files
                if let (Some(certificate), Some(key)) = (&config.tls.certificate, &config.tls.private_key)
                    && let Err(error) = files::read_certified_key(certificate, key) =>
            {
                self.fail::<()>(
                    "Configuration",
                    format!("{error:#}"),
                    "Give the full chain and its key in PEM, readable by the node's user.",
                );
            }
            _ => self.pass("Configuration", format!("valid, for {} on {}", config.instance.domain, config.http.listen)),
        }
    }
}
