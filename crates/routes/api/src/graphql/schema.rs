//! The GraphQL types, which only translate.

use std::sync::{
    Arc, LazyLock,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use async_graphql::{
    Context, EmptySubscription, ID, InputObject, Lookahead, MaybeUndefined, Object, Result, Schema, SimpleObject,
};
use versia_core::{
    documents::{self, Draft, MAX_ANSWER_BYTES, Parts, answer_too_large},
    paging::Window,
    problem::Problem,
};
use versia_entity::FullReference;

use super::{failure, json::Json};
use crate::{Api, sharing::Recipient};

/// Deep enough for the usual introspection query.
const MAX_DEPTH: usize = 20;
/// A field counts 1 and an operation [`OPERATION`] more. In a list, a field counts [`LISTED`].
const MAX_COMPLEXITY: usize = 2_000;
const OPERATION: usize = 50;
const LISTED: usize = 40;
const MAX_DIRECTIVES: usize = 8;
const MAX_PAGE: u32 = 200;

pub static SCHEMA: LazyLock<Schema<Query, Mutation, EmptySubscription>> = LazyLock::new(|| {
    Schema::build(Query::default(), Mutation::default(), EmptySubscription)
        .limit_depth(MAX_DEPTH)
        .limit_complexity(MAX_COMPLEXITY)
        .limit_directives(MAX_DIRECTIVES)
        .finish()
});

/// One request.
pub struct Session {
    api: Arc<Api>,
    owner: FullReference,
    answered: AtomicUsize,
    /// The library runs nested fields all at once. Taking turns keeps mutations in their written order.
    /// Whoever has the turn also has the bytes that lists may still read.
    turn: tokio::sync::Mutex<usize>,
}

impl Session {
    pub fn new(api: Arc<Api>, owner: FullReference) -> Self {
        Self { api, owner, answered: AtomicUsize::new(0), turn: MAX_ANSWER_BYTES.into() }
    }
}

async fn run<'a, T, F>(cx: &Context<'a>, work: impl FnOnce(&'a Arc<Api>, &'a FullReference) -> F) -> Result<T>
where
    F: Future<Output = Result<T, Problem>>,
{
    let session = cx.data::<Session>()?;
    let _turn = session.turn.lock().await;
    work(&session.api, &session.owner).await.map_err(failure)
}

/// Counts text towards the size of the answer, since aliases can ask for it many times over.
fn counted<'a>(cx: &Context<'_>, text: &'a str) -> Result<&'a str> {
    let before = cx.data::<Session>()?.answered.fetch_add(text.len(), Relaxed);
    if before + text.len() > MAX_ANSWER_BYTES { Err(failure(answer_too_large())) } else { Ok(text) }
}

/// What a list's fields ask for.
fn parts(list: &Lookahead<'_>) -> Parts {
    let wants = |field| list.field(field).exists();
    Parts { labels: wants("name") || wants("description"), schema: wants("documentSchema"), data: wants("data") }
}

#[derive(SimpleObject)]
struct DocumentPage {
    items: Vec<Document>,
    /// Where the next page starts; null at the end.
    next: Option<String>,
}

async fn page(cx: &Context<'_>, versions_of: Option<&str>, first: u32, after: Option<String>) -> Result<DocumentPage> {
    let Session { api, owner, turn, .. } = cx.data()?;
    let unknown = |_| failure(Problem::invalid("/after", "is not the `next` of a page"));
    let window = Window {
        after: after.map(|cursor| cursor.parse()).transpose().map_err(unknown)?,
        limit: first.clamp(1, MAX_PAGE) as usize,
    };
    let parts = parts(&cx.look_ahead().field("items"));
    let page =
        api.documents.page_with(owner, versions_of, parts, window, &mut *turn.lock().await).await.map_err(failure)?;
    Ok(DocumentPage {
        items: page.items.into_iter().map(Document).collect(),
        next: page.next.map(|next| next.to_string()),
    })
}

#[derive(Default, SimpleObject)]
pub struct Query {
    /// The user whose token this is.
    user: UserQuery,
}

#[derive(Default, SimpleObject)]
struct UserQuery {
    document: DocumentQuery,
}

#[derive(Default, SimpleObject)]
pub struct Mutation {
    /// The user whose token this is.
    user: UserMutation,
}

#[derive(Default, SimpleObject)]
struct UserMutation {
    document: DocumentMutation,
}

#[derive(Default)]
struct DocumentQuery;

#[Object]
impl DocumentQuery {
    /// The given version of a document, or else its latest.
    #[graphql(complexity = "OPERATION + child_complexity")]
    async fn get(&self, cx: &Context<'_>, id: ID, version: Option<i32>) -> Result<Option<Document>> {
        Ok(run(cx, |api, owner| api.documents.get(owner, &id, version.map(i64::from))).await?.map(Document))
    }

    /// The latest version of each document, newest document first.
    #[graphql(complexity = "OPERATION + LISTED * child_complexity")]
    async fn list(&self, cx: &Context<'_>) -> Result<Vec<Document>> {
        let Session { api, owner, turn, .. } = cx.data()?;
        let found =
            api.documents.list(owner, parts(&cx.look_ahead()), &mut *turn.lock().await).await.map_err(failure)?;
        Ok(found.into_iter().map(Document).collect())
    }

    /// A page of `list`, of at most 200. `after` is the `next` of the page before.
    #[graphql(complexity = "OPERATION + LISTED * child_complexity")]
    async fn list_page(
        &self,
        cx: &Context<'_>,
        #[graphql(default = 50)] first: u32,
        after: Option<String>,
    ) -> Result<DocumentPage> {
        page(cx, None, first, after).await
    }

    /// A page of `versions`, of at most 200.
    #[graphql(complexity = "OPERATION + LISTED * child_complexity")]
    async fn versions_page(
        &self,
        cx: &Context<'_>,
        id: ID,
        #[graphql(default = 50)] first: u32,
        after: Option<String>,
    ) -> Result<DocumentPage> {
        page(cx, Some(&id), first, after).await
    }

    /// Who has a copy of a document.
    #[graphql(complexity = "OPERATION + LISTED * child_complexity")]
    async fn recipients(&self, cx: &Context<'_>, id: ID) -> Result<Vec<Recipient>> {
        Ok(run(cx, |api, owner| api.documents.recipients(owner, &id)).await?.into_iter().map(Into::into).collect())
    }

    /// Every version of a document, newest first.
    #[graphql(complexity = "OPERATION + LISTED * child_complexity")]
    async fn versions(&self, cx: &Context<'_>, id: ID) -> Result<Vec<Document>> {
        let Session { api, owner, turn, .. } = cx.data()?;
        let found = api
            .documents
            .versions(owner, &id, parts(&cx.look_ahead()), &mut *turn.lock().await)
            .await
            .map_err(failure)?;
        Ok(found.into_iter().map(Document).collect())
    }
}

#[derive(Default)]
struct DocumentMutation;

#[Object]
impl DocumentMutation {
    #[graphql(complexity = "OPERATION + child_complexity")]
    async fn create(&self, cx: &Context<'_>, input: DocumentInput) -> Result<Document> {
        run(cx, |api, owner| api.documents.create(owner, input.into())).await.map(Document)
    }

    /// Checks the input as `create` does, and stores nothing. Invalid input is an error.
    #[graphql(complexity = "OPERATION + child_complexity")]
    async fn validate(&self, cx: &Context<'_>, input: DocumentInput) -> Result<bool> {
        run(cx, |api, owner| api.documents.validate(owner, input.into())).await.map(|()| true)
    }

    /// Makes the next version. The schema and `uniquePerVault` stay as they were created.
    #[graphql(complexity = "OPERATION + child_complexity")]
    async fn update(
        &self,
        cx: &Context<'_>,
        id: ID,
        input: DocumentInput,
        expected_version: Option<i32>,
    ) -> Result<Document> {
        let expected = expected_version.map(i64::from);
        run(cx, |api, owner| api.documents.update(owner, &id, input.into(), expected)).await.map(Document)
    }

    /// Destroys every version, and withdraws shared copies.
    #[graphql(complexity = "OPERATION + child_complexity")]
    async fn delete(&self, cx: &Context<'_>, id: ID) -> Result<bool> {
        run(cx, |api, owner| api.documents.delete(owner, &id)).await.map(|()| true)
    }

    /// Sends a copy, which is not encrypted, to these instances and users. Changes and deletion follow it.
    #[graphql(complexity = "OPERATION + child_complexity")]
    async fn share(&self, cx: &Context<'_>, id: ID, to: Vec<String>) -> Result<bool> {
        run(cx, |api, owner| api.documents.share(owner, &id, &to)).await.map(|()| true)
    }

    /// Withdraws the copy from one user, or from an instance with all its users.
    #[graphql(complexity = "OPERATION + child_complexity")]
    async fn unshare(&self, cx: &Context<'_>, id: ID, to: String) -> Result<bool> {
        run(cx, |api, owner| api.documents.unshare(owner, &id, &to)).await.map(|()| true)
    }
}

/// Takes exactly one of `schemaRef` and `documentSchema`.
#[derive(InputObject)]
struct DocumentInput {
    name: String,
    /// The URL or the name of a built-in schema.
    schema_ref: Option<String>,
    /// A JSON Schema of draft 2020-12.
    document_schema: Option<Json>,
    description: MaybeUndefined<String>,
    unique_per_vault: Option<bool>,
    data: Json,
}

impl From<DocumentInput> for Draft {
    fn from(input: DocumentInput) -> Self {
        Self {
            name: input.name,
            description: input.description.into(),
            schema_ref: input.schema_ref,
            document_schema: input.document_schema.map(Json::into_tree),
            unique_per_vault: input.unique_per_vault.unwrap_or(false),
            data: input.data.into_tree(),
        }
    }
}

struct Document(documents::Document);

/// One version of a document.
#[Object]
impl Document {
    async fn id(&self) -> ID {
        ID(self.0.id.clone())
    }

    async fn name(&self, cx: &Context<'_>) -> Result<&str> {
        counted(cx, &self.0.name)
    }

    async fn description(&self, cx: &Context<'_>) -> Result<Option<&str>> {
        self.0.description.as_deref().map(|text| counted(cx, text)).transpose()
    }

    async fn version(&self) -> i64 {
        self.0.version
    }

    async fn schema_ref(&self) -> Option<&str> {
        self.0.schema_ref.as_deref()
    }

    async fn document_schema(&self, cx: &Context<'_>) -> Result<Option<Json>> {
        self.0.document_schema.as_deref().map(|text| counted(cx, text).map(Json::stored)).transpose()
    }

    async fn unique_per_vault(&self) -> bool {
        self.0.unique_per_vault
    }

    async fn data(&self, cx: &Context<'_>) -> Result<Json> {
        counted(cx, self.0.data.as_deref().unwrap_or("null")).map(Json::stored)
    }
}
