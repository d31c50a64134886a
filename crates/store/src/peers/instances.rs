//! The metadata of peers: their keys, their software and their extensions.

use sea_orm::{FromQueryResult, IntoActiveModel, entity::prelude::*, sea_query::OnConflict};

use crate::{
    Db, Result, Tx,
    engine::sql::sql,
    moderation::{ALLOWED, Standing},
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "instances")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub domain: String,
    pub public_key: String,
    pub software: String,
    pub software_version: String,
    pub extensions: String,
    pub fetched_at: i64,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// What the node keeps of a peer's metadata.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Instance {
    /// The peer.
    pub domain: String,
    /// Its key, as base64 SPKI.
    pub public_key: String,
    /// The name of its software.
    pub software: String,
    /// The version of its software.
    pub software_version: String,
    /// The extensions that it lists, separated by spaces.
    pub extensions: String,
    /// When the metadata was fetched.
    pub fetched_at: i64,
}

impl Db {
    /// A peer's stored metadata.
    pub async fn instance(&self, domain: &str) -> Result<Option<Instance>> {
        // In SQL, because the inbox asks.
        self.one(sql!("SELECT * FROM instances WHERE domain = $1", domain)).await
    }
}

impl Tx {
    /// Stores a peer's metadata.
    pub async fn put_instance(&self, instance: &Instance, standing: Standing) -> Result<()> {
        let Instance { domain, public_key, software, software_version, extensions, fetched_at } = instance.clone();
        let row = Model { domain, public_key, software, software_version, extensions, fetched_at }.into_active_model();
        let replace = OnConflict::column(Column::Domain)
            .update_columns([
                Column::PublicKey,
                Column::Software,
                Column::SoftwareVersion,
                Column::Extensions,
                Column::FetchedAt,
            ])
            .to_owned();
        self.change(Entity::insert(row).on_conflict(replace)).await?;
        // A standing other than the default is kept up to date by whoever changes a policy.
        let upsert = format!(
            "INSERT INTO peers (domain, standing) VALUES ($1, $2)
            ON CONFLICT (domain) DO UPDATE SET standing = excluded.standing WHERE peers.standing = {ALLOWED}"
        );
        self.run(sql!(upsert, instance.domain, standing as i64)).await.map(drop)
    }
}
