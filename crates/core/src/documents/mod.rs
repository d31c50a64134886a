//! Documents: data that fits a JSON Schema, sealed in its owner's vault, with every version kept.

pub mod master_key;
mod removal;
pub mod rotation;
pub mod schema_folder;
pub mod schemas;

mod vault;
mod writing;

use std::sync::Arc;

use http::StatusCode;
use master_key::MasterKey;
pub use removal::{TASKS, VaultRemoval};
use schemas::{Schemas, Source};
use vault::Vault;
use versia_entity::{FullReference, json::parse_stored};
use versia_records::schema::Library;
pub use versia_store::documents::Parts;
use versia_store::{
    Db, Store,
    documents::{DocumentVersion, Selection},
    page::{Page, Window},
};
pub use writing::Draft;

use crate::{
    problem::{Problem, Result},
    rules::Rules,
    sharing,
};

const MAX_VERSIONS: i64 = 10_000;
/// The names, descriptions, data and schemas that one answer may hold.
pub const MAX_ANSWER_BYTES: usize = 32 << 20;

/// One version of a document. The [`Parts`] that were not asked for are empty.
#[derive(Clone)]
pub struct Document {
    pub id: String,
    pub version: i64,
    /// When this version was made.
    pub at: i64,
    pub name: String,
    pub description: Option<String>,
    pub unique_per_vault: bool,
    pub schema_ref: Option<String>,
    /// JSON text.
    pub document_schema: Option<String>,
    /// JSON text.
    pub data: Option<String>,
}

impl Document {
    fn of(row: DocumentVersion, vault: Option<&Vault<'_>>) -> Result<Self> {
        let text = |bytes| String::from_utf8(bytes).map_err(Problem::internal);
        let data = vault.zip(row.sealed).map(|(vault, sealed)| vault.open(&row.id, row.version, &sealed));
        Ok(Self {
            data: data.transpose()?,
            name: text(row.name)?,
            description: row.description.map(text).transpose()?,
            document_schema: row.document_schema.map(text).transpose()?,
            id: row.id,
            version: row.version,
            at: row.at,
            unique_per_vault: row.unique_per_vault,
            schema_ref: row.schema_ref,
        })
    }

    fn to_row(&self, vault: &Vault<'_>) -> Result<DocumentVersion> {
        Ok(DocumentVersion {
            sealed: self.data.as_ref().map(|data| vault.seal(&self.id, self.version, data)).transpose()?,
            name: self.name.clone().into(),
            description: self.description.clone().map(Into::into),
            document_schema: self.document_schema.clone().map(Into::into),
            id: self.id.clone(),
            version: self.version,
            at: self.at,
            unique_per_vault: self.unique_per_vault,
            schema_ref: self.schema_ref.clone(),
        })
    }

    fn source(&self) -> Result<Source> {
        match &self.document_schema {
            Some(text) => Ok(Source::Stored(Arc::new(parse_stored(text.as_bytes()).map_err(Problem::internal)?))),
            None => Ok(Source::Named(self.schema_ref.clone().unwrap_or_default())),
        }
    }

    fn check_version(&self, expected: Option<i64>) -> Result<()> {
        match expected.filter(|expected| *expected != self.version) {
            Some(expected) => Err(Problem::conflict(format!(
                "version conflict: the document is at version {}, not {expected}",
                self.version
            ))),
            None if self.version >= MAX_VERSIONS => {
                Err(Problem::conflict(format!("a document may have {MAX_VERSIONS} versions; create a new one")))
            }
            None => Ok(()),
        }
    }
}

fn not_found() -> Problem {
    Problem::new(StatusCode::NOT_FOUND, "document not found")
}

pub fn answer_too_large() -> Problem {
    let detail = format!("the answer would exceed {} MiB; list ids, then get each document", MAX_ANSWER_BYTES >> 20);
    Problem::new(StatusCode::UNPROCESSABLE_ENTITY, detail)
}

/// The latest version, without its data.
async fn latest(db: &Db, owner: &FullReference, id: &str) -> Result<Document> {
    let (id, parts) = (id.to_lowercase(), Parts { data: false, ..Parts::ALL });
    Document::of(db.document_parts(owner, Selection::One(&id, None), parts).await?.pop().ok_or_else(not_found)?, None)
}

pub struct Documents {
    pub(crate) sharing: Arc<sharing::Sharing>,
    pub(crate) store: Store,
    pub(crate) rules: Arc<Rules>,
    pub(crate) schemas: Schemas,
    /// Use it through [`Documents::master_key`].
    pub(crate) master_key: Arc<MasterKey>,
}

impl Documents {
    /// Refuses to start with a faulty schema file. Without its master key, a node still does everything but documents.
    pub async fn check_at_start(&self) -> anyhow::Result<()> {
        self.schemas.load().await?;
        if self.store.read().setting(master_key::FINGERPRINT).await?.is_some() {
            // The cause is logged.
            let _ = self.master_key.current(self.store.read()).await;
        }
        Ok(())
    }

    async fn master_key(&self) -> Result<Arc<MasterKey>> {
        self.master_key.establish(&self.store).await.map(|()| self.master_key.clone())
    }

    /// The schemas that a document can name, the operator's latest included.
    pub async fn library(&self) -> Library {
        // A faulty file leaves the schemas as they were.
        if let Err(error) = self.schemas.load().await {
            tracing::error!("keeping the schemas as they were: {error:#}");
        }
        self.schemas.library()
    }

    /// A page of a vault's documents or, with `versions_of`, of one document's versions. `room` is what the answer may
    /// still hold.
    pub async fn page_with(
        &self,
        owner: &FullReference,
        versions_of: Option<&str>,
        parts: Parts,
        window: Window,
        room: &mut usize,
    ) -> Result<Page<Document>> {
        let id = versions_of.map(str::to_lowercase);
        let which = id.as_deref().map_or(Selection::Latest, Selection::Versions);
        let Page { items, next } = self.store.read().document_page_of(owner, which, parts, window).await?;
        let large = items.iter().flat_map(|row| [&row.sealed, &row.document_schema]).flatten();
        *room = room.checked_sub(large.map(Vec::len).sum()).ok_or_else(answer_too_large)?;
        Ok(Page { items: self.open_documents(owner, items).await?, next })
    }

    /// The latest version of each document, newest document first. `room` is what the answer may still hold.
    pub async fn list(&self, owner: &FullReference, parts: Parts, room: &mut usize) -> Result<Vec<Document>> {
        self.read_documents(owner, Selection::Latest, parts, room).await
    }

    /// Every version of a document, newest first.
    pub async fn versions(
        &self,
        owner: &FullReference,
        id: &str,
        parts: Parts,
        room: &mut usize,
    ) -> Result<Vec<Document>> {
        self.read_documents(owner, Selection::Versions(&id.to_lowercase()), parts, room).await
    }

    /// The given version of a document, or else its latest.
    pub async fn get(&self, owner: &FullReference, id: &str, version: Option<i64>) -> Result<Option<Document>> {
        let rows = self.store.read().documents(owner, Selection::One(&id.to_lowercase(), version), true).await?;
        Ok(self.open_documents(owner, rows).await?.pop())
    }

    /// A page of a vault's documents or, with `versions_of`, of one document's versions. Nothing is decrypted.
    pub async fn page(
        &self,
        owner: &FullReference,
        versions_of: Option<&Document>,
        window: Window,
    ) -> Result<Page<Document>> {
        let which = versions_of.map_or(Selection::Latest, |document| Selection::Versions(&document.id));
        let Page { items, next } = self.store.read().document_page(owner, which, window).await?;
        Ok(Page { items: self.open_documents(owner, items).await?, next })
    }

    /// Those who have a copy of a document.
    pub async fn recipients(&self, owner: &FullReference, id: &str) -> Result<Vec<sharing::Holder>> {
        self.sharing.holders(&latest(self.store.read(), owner, id).await?.id).await
    }

    async fn read_documents(
        &self,
        owner: &FullReference,
        which: Selection<'_>,
        parts: Parts,
        room: &mut usize,
    ) -> Result<Vec<Document>> {
        let db = self.store.read();
        let size = usize::try_from(db.document_part_bytes(owner, which, parts).await?).ok();
        *room = size.and_then(|size| room.checked_sub(size)).ok_or_else(answer_too_large)?;
        self.open_documents(owner, db.document_parts(owner, which, parts).await?).await
    }

    async fn open_documents(&self, owner: &FullReference, rows: Vec<DocumentVersion>) -> Result<Vec<Document>> {
        let vault = match rows.iter().any(|row| row.sealed.is_some()) {
            true => Some(Vault::unlock(self.store.lookup(), &*self.master_key().await?, owner).await?),
            false => None,
        };
        let mut documents = Vec::new();
        for row in rows {
            documents.push(Document::of(row, vault.as_ref())?);
            tokio::task::coop::consume_budget().await;
        }
        Ok(documents)
    }
}
