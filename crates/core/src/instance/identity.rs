//! The node's domain and private key. Both live in the database, so that every process of a node has them.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use versia_crypto::{PrivateKey, PublicKey};
use versia_entity::Timestamp;
use versia_store::{Db, Location, Store};

use crate::{config::Config, files};

pub const DOMAIN: &str = "domain";
const PRIVATE_KEY: &str = "private_key";
const CREATED_AT: &str = "created_at";

/// A file that says that this node has had a key, so that a lost database is not taken for a first start.
fn marker(config: &Config) -> PathBuf {
    config.instance.data_dir.join("identity")
}

fn lost_key(config: &Config) -> anyhow::Error {
    anyhow::anyhow!(
        "this node has run before, but its database, and the private key in it, is missing or empty; \
         restore it from a backup, or delete {} to start anew with a new key",
        marker(config).display()
    )
}

pub async fn open_store(config: &Config) -> Result<Store> {
    files::create_private_folder(&config.instance.data_dir)?;
    let location = config.location();
    let place = match &location {
        Location::Sqlite(path) => format!("cannot open {}", path.display()),
        Location::Postgres(_) => "cannot open the database".into(),
    };
    Store::open(&location).await.context(place)
}

/// Makes the key on the first start, and checks on later ones that the database is this node's.
/// Returns when the node was created.
pub async fn establish(store: &Store, config: &Config) -> Result<Timestamp> {
    let domain = config.instance.domain.clone();
    // The marker is written after the key, so it is looked for first.
    let has_run = marker(config).exists();
    if store.read().setting(DOMAIN).await?.is_none() {
        ensure!(!has_run, lost_key(config));
        let (domain, key) = (domain.clone(), PrivateKey::generate()?.to_pkcs8_base64());
        let create = async move |tx: &versia_store::Tx| {
            if tx.setting(DOMAIN).await?.is_none() {
                tx.put_setting(DOMAIN, &domain).await?;
                tx.put_setting(PRIVATE_KEY, &key).await?;
                tx.put_setting(CREATED_AT, &Timestamp::now()).await?;
            }
            versia_store::Result::<()>::Ok(())
        };
        store.write(create).await?;
    }
    let owner = store.read().setting(DOMAIN).await?.unwrap_or_default();
    ensure!(
        domain == owner.as_str(),
        "the database belongs to {owner}, but instance.domain is {domain}; set it back, or use another data_dir or database"
    );
    if !has_run {
        files::write_private(&marker(config), format!("{domain}\n").as_bytes())?;
    }
    Ok(Timestamp::parse(&store.read().setting(CREATED_AT).await?.unwrap_or_default())?)
}

pub async fn private_key(db: &Db) -> Result<PrivateKey> {
    db.setting(PRIVATE_KEY).await?.and_then(|text| PrivateKey::from_pkcs8_base64(&text).ok()).context(
        "the private key in the database is missing or damaged; restore a backup, or make a new one with `versia-node key rotate`",
    )
}

/// The node's key, reached without opening the whole node, so that a damaged one can still be replaced.
pub struct NodeKey(Store);

impl NodeKey {
    pub async fn open(config: &Config) -> Result<Self> {
        let store = open_store(config).await?;
        establish(&store, config).await?;
        Ok(Self(store))
    }

    pub async fn read(&self) -> Result<PrivateKey> {
        private_key(self.0.read()).await
    }

    /// Replaces the key. Running processes take it up by themselves.
    pub async fn rotate(&self) -> Result<PublicKey> {
        let key = PrivateKey::generate()?;
        let encoded = key.to_pkcs8_base64();
        self.0
            .write(async move |tx| {
                tx.put_setting(PRIVATE_KEY, &encoded).await?;
                tx.raise_revision().await
            })
            .await?;
        Ok(key.public_key())
    }
}
