//! Creating, updating and sharing documents.

use std::sync::Arc;

use serde_json::{Value, json};
use versia_entity::FullReference;
use versia_records::schema::Library;
use versia_store::documents::Selection;

use super::{Document, Documents, latest, not_found, schemas::Source, vault::Vault};
use crate::{
    problem::{Problem, Result},
    sharing,
};

const MAX_DATA_BYTES: usize = 1 << 20;
const MAX_NAME_CHARACTERS: usize = 256;
const MAX_DESCRIPTION_CHARACTERS: usize = 2_000;
const MAX_DOCUMENTS: u64 = 10_000;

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

impl Documents {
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
        let (owner, master, schema_key) = (owner.clone(), self.master_key().await?, source.key());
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
        let (owner, master, library) = (owner.clone(), self.master_key().await?, self.schemas.library());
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
                    sharing::update_copies(cx, &copy_of(&next, &library)).await?;
                }
                Ok(next)
            })
            .await
    }

    /// Sends an unencrypted copy to these users and instances, besides those that have it. Later changes follow it.
    pub async fn share(&self, owner: &FullReference, id: &str, to: &[String]) -> Result<()> {
        let id = latest(self.store.read(), owner, id).await?.id;
        let to = self.sharing.identify(to, |place| format!("/to/{place}")).await?;
        let (owner, master, library) = (owner.clone(), self.master_key().await?, self.schemas.library());
        self.rules
            .transact(async move |cx| {
                let row =
                    cx.tx.documents(&owner, Selection::One(&id, None), true).await?.pop().ok_or_else(not_found)?;
                let document = Document::of(row, Some(&Vault::unlock(cx.tx, &master, &owner).await?))?;
                sharing::share(cx, &copy_of(&document, &library), &owner, &to).await.map(drop)
            })
            .await
    }

    /// Withdraws the copy from one user or instance.
    pub async fn unshare(&self, owner: &FullReference, id: &str, from: &str) -> Result<()> {
        let id = latest(self.store.read(), owner, id).await?.id;
        let from = self.sharing.identify_holder(&id, from).await?;
        self.rules.transact(async move |cx| sharing::unshare(cx, &id, &from).await).await
    }
}

/// The data and the schema travel as text, because Versia forbids keys such as `$ref`.
fn copy_of(document: &Document, library: &Library) -> sharing::Outgoing {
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
    sharing::Outgoing { id: document.id.clone(), name: "documents/Document".into(), fields }
}
