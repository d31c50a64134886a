//! Documents: data that fits a JSON Schema, sealed in its owner's vault, with every version kept.

mod removal;
pub mod schema_folder;
pub mod schemas;

pub mod vault;

use std::{collections::BTreeSet, sync::Arc};

use axum::http::StatusCode;
pub use removal::{TASKS, VaultRemoval};
use schemas::{Schemas, Source};
use serde_json::{Value, json};
use tokio::sync::OnceCell;
use vault::Vault;
use versia_crypto::SealingKey;
use versia_entity::{Domain, FullReference, json::parse_stored};
use versia_records::schema::Library;
pub use versia_store::documents::Parts;
use versia_store::{
    Db, Store,
    documents::{DocumentVersion, Selection},
    page::{Page, Window},
};

use crate::{
    instance::LocalInstance,
    problem::{Problem, Result},
    rules::{Context, Rules},
    sharing,
    sharing::MAX_RECIPIENTS,
};

const MAX_DATA_BYTES: usize = 1 << 20;
const MAX_NAME_CHARACTERS: usize = 256;
const MAX_DESCRIPTION_CHARACTERS: usize = 2_000;
const MAX_DOCUMENTS: u64 = 10_000;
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

/// What a document is made from. An update ignores the schema and `unique_per_vault`.
#[derive(Default)]
pub struct Draft {
    pub name: String,
    /// In an update, `None` keeps the description and `Some(None)` removes it.
    pub description: Option<Option<String>>,
    pub schema_ref: Option<String>,
    pub document_schema: Option<Value>,
    pub unique_per_vault: bool,
    pub data: Value,
}

impl Draft {
    fn take_source(&mut self) -> Result<Source> {
        match (self.schema_ref.clone(), self.document_schema.take()) {
            (Some(reference), None) => Ok(Source::Named(reference)),
            (None, Some(schema)) => Ok(Source::Embedded(Arc::new(schema))),
            (None, None) => Err(Problem::invalid("", "no schema definition: give schemaRef or documentSchema")),
            _ => Err(Problem::invalid("", "both schema definitions: give schemaRef or documentSchema, not both")),
        }
    }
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
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) rules: Arc<Rules>,
    pub(crate) schemas: Schemas,
    /// Read it through [`Documents::master_key`].
    pub(crate) master_key: OnceCell<SealingKey>,
}

impl Documents {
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

    /// The instances that have a copy of a document.
    pub async fn shared_with(&self, document: &Document) -> Result<Vec<String>> {
        sharing::shared_with(self.store.lookup(), &self.instance, &document.id).await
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
            true => Some(Vault::unlock(self.store.lookup(), self.master_key().await?, owner).await?),
            false => None,
        };
        let mut documents = Vec::new();
        for row in rows {
            documents.push(Document::of(row, vault.as_ref())?);
            tokio::task::coop::consume_budget().await;
        }
        Ok(documents)
    }

    /// Returns the draft's data as text.
    async fn check_draft(&self, owner: &FullReference, draft: &mut Draft, source: Source) -> Result<String> {
        if draft.name.trim().is_empty() || draft.name.chars().count() > MAX_NAME_CHARACTERS {
            return Err(Problem::invalid("/name", format!("must have 1 to {MAX_NAME_CHARACTERS} characters")));
        }
        if draft.description.iter().flatten().any(|text| text.chars().count() > MAX_DESCRIPTION_CHARACTERS) {
            return Err(Problem::invalid("/description", format!("may have {MAX_DESCRIPTION_CHARACTERS} characters")));
        }
        let text = draft.data.to_string();
        if draft.data.is_null() || text.len() > MAX_DATA_BYTES {
            return Err(Problem::invalid("/data", format!("may have {} MiB, and not be null", MAX_DATA_BYTES >> 20)));
        }
        self.schemas.validate(owner, source, draft.data.take()).await?;
        Ok(text)
    }

    /// Checks a draft as creating it would, and stores nothing.
    pub async fn validate(&self, owner: &FullReference, mut draft: Draft) -> Result<()> {
        let source = draft.take_source()?;
        self.check_draft(owner, &mut draft, source).await.map(drop)
    }

    pub async fn create(&self, owner: &FullReference, mut draft: Draft) -> Result<Document> {
        let document_schema = draft.document_schema.as_ref().map(Value::to_string);
        let source = draft.take_source()?;
        let data = self.check_draft(owner, &mut draft, source.clone()).await?;
        let document = Document {
            id: uuid::Uuid::now_v7().to_string(),
            version: 1,
            at: versia_store::now(),
            name: draft.name,
            description: draft.description.flatten(),
            unique_per_vault: draft.unique_per_vault,
            schema_ref: draft.schema_ref,
            document_schema,
            data: Some(data),
        };
        let (owner, master, schema_key) = (owner.clone(), self.master_key().await?.clone(), source.key());
        self.rules
            .transact(async move |cx| {
                // Otherwise a user who is deleted meanwhile would leave a vault to the next one with their id.
                cx.find(&owner).await?.ok_or_else(|| Problem::not_found("such user"))?;
                if cx.tx.document_count(&owner).await? >= MAX_DOCUMENTS {
                    return Err(Problem::conflict(format!("a vault may hold {MAX_DOCUMENTS} documents")));
                }
                let row = document.to_row(&Vault::unlock_or_create(cx.tx, &master, &owner).await?)?;
                match cx.tx.add_document(&owner, &schema_key, &row).await? {
                    true => Ok(document.clone()),
                    false => Err(Problem::conflict("document schema already exists in vault")),
                }
            })
            .await
    }

    /// Makes the next version, with the draft's name and data.
    pub async fn update(
        &self,
        owner: &FullReference,
        id: &str,
        mut draft: Draft,
        expected_version: Option<i64>,
    ) -> Result<Document> {
        let seen = latest(self.store.read(), owner, id).await?;
        seen.check_version(expected_version)?;
        let data = self.check_draft(owner, &mut draft, seen.source()?).await?;
        let (owner, master, library) = (owner.clone(), self.master_key().await?.clone(), self.schemas.library());
        self.rules
            .transact(async move |cx| {
                // The schema cannot have changed since it was checked, but the version can.
                let current = latest(cx.tx, &owner, &seen.id).await?;
                current.check_version(expected_version)?;
                let next = Document {
                    version: current.version + 1,
                    at: cx.now,
                    name: draft.name.clone(),
                    description: draft.description.clone().unwrap_or(current.description),
                    data: Some(data.clone()),
                    ..current
                };
                cx.tx.add_document_version(&next.to_row(&Vault::unlock(cx.tx, &master, &owner).await?)?).await?;
                if sharing::is_shared(cx, &next.id).await? {
                    send_copy(cx, &next, &library, BTreeSet::new()).await?;
                }
                Ok(next)
            })
            .await
    }

    /// Sends an unencrypted copy to these instances, besides those that have it. Later changes follow it.
    pub async fn share(&self, owner: &FullReference, id: &str, to: &[String]) -> Result<()> {
        let id = latest(self.store.read(), owner, id).await?.id;
        if !(1..=MAX_RECIPIENTS).contains(&to.len()) {
            return Err(Problem::invalid("/to", format!("name 1 to {MAX_RECIPIENTS} instances")));
        }
        let parse = |(index, text): (usize, &String)| {
            Domain::from_human(text).map_err(|error| Problem::invalid(format!("/to/{index}"), error))
        };
        let to = to.iter().enumerate().map(parse).collect::<Result<BTreeSet<_>>>()?;
        let (owner, master, library) = (owner.clone(), self.master_key().await?.clone(), self.schemas.library());
        self.rules
            .transact(async move |cx| {
                let row =
                    cx.tx.documents(&owner, Selection::One(&id, None), true).await?.pop().ok_or_else(not_found)?;
                let document = Document::of(row, Some(&Vault::unlock(cx.tx, &master, &owner).await?))?;
                send_copy(cx, &document, &library, to.clone()).await
            })
            .await
    }
}

/// The data and the schema travel as text, because Versia forbids keys such as `$ref`.
async fn send_copy(cx: &Context<'_>, document: &Document, library: &Library, to: BTreeSet<Domain>) -> Result<()> {
    let url = document.schema_ref.as_deref().map(|reference| Library::url(Library::name_in(reference)));
    let named = |url: &str| library.get(url).map_or_else(|| json!({ "$ref": url }).to_string(), Value::to_string);
    let fields = json!({
        "name": document.name,
        "description": document.description,
        "version": document.version,
        "schema": url.as_deref().map(named).or_else(|| document.document_schema.clone()),
        "schema_ref": url,
        "data": document.data,
    });
    sharing::share_copy(cx, &document.id, "documents/Document", fields, to).await.map(drop)
}
