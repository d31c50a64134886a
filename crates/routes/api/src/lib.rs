//! Internal to versia-node: the routes that applications use, and their OpenAPI document. Its items may change in
//! any release.

mod about;
mod account;
mod blocklists;
mod collections;
mod descriptions;
mod entities;
mod extract;
mod filters;
mod graphql;
mod lists;
mod moderation;
mod notifications;
mod peers;
mod portability;
mod posts;
mod record_files;
mod records;
mod safety;
mod search;
mod sessions;
mod sharing;
mod sign_up;
mod threads;
mod timelines;
mod tokens;
mod users;
mod workspaces;
mod wrapped;

use std::sync::{Arc, LazyLock};

use axum::{Json, Router, http::header, middleware::map_request_with_state, response::IntoResponse, routing::get};
use serde::Serialize;
use tokio_util::sync::CancellationToken;
use utoipa::{
    OpenApi, ToSchema,
    openapi::{
        Content, Ref, ResponseBuilder,
        security::{Http, HttpAuthScheme, SecurityScheme},
    },
};
use utoipa_axum::{router::OpenApiRouter, routes};
use versia_core::{
    about::About,
    accounts::{Accounts, sign_up::SignUps},
    auth::{credentials::Credentials, sessions::Sessions, staff::Roles, tokens::Tokens},
    bookmarks::Bookmarks,
    conversations::Conversations,
    delivery::DeliveryQueue,
    directory::Directory,
    documents::Documents,
    entities::{Entities, collections::Collections},
    events::Events,
    federation::refusals::Refusals,
    filters::Filters,
    instance::LocalInstance,
    lists::Lists,
    metrics::Metrics,
    moderation::{Moderation, policies::Policies},
    notifications::Notifications,
    paging::{NamedPage, Page},
    portability::{exports::Exports, imports::Imports},
    posts::Posts,
    records::{Records, definitions::Definitions, imports::RecordImports, workspaces::Workspaces},
    safety::Safety,
    search::Search,
    sharing::Sharing,
    threads::Threads,
    timelines::Timelines,
};
use versia_routes_common::{
    body::read_small_body,
    error::{ProblemBody, Result},
    limits::Limits,
};

const PREFIX: &str = "/node/v1";

type Routes = OpenApiRouter<Arc<Api>>;

#[derive(OpenApi)]
#[openapi(
    info(title = "versia-node", description = "The application API of a Versia node."),
    components(schemas(ProblemBody)),
    security(("token" = []))
)]
struct Document;

fn documented() -> Routes {
    let all = entities::routes()
        .merge(collections::routes())
        .merge(timelines::routes())
        .merge(filters::routes())
        .merge(lists::routes())
        .merge(notifications::routes())
        .merge(posts::routes())
        .merge(portability::routes())
        .merge(safety::routes())
        .merge(search::routes())
        .merge(threads::routes())
        .merge(moderation::routes())
        .merge(peers::routes())
        .merge(blocklists::routes())
        .merge(tokens::routes())
        .merge(sessions::routes())
        .merge(account::routes())
        .merge(users::routes())
        .merge(sign_up::routes())
        .merge(about::routes())
        .merge(workspaces::routes())
        .merge(records::routes())
        .merge(record_files::routes())
        .merge(sharing::routes())
        .merge(descriptions::routes());
    OpenApiRouter::with_openapi(Document::openapi())
        .nest(PREFIX, all)
        .routes(routes!(graphql::answer))
        .routes(routes!(graphql::describe))
}

/// What the routes of the API call.
pub struct Api {
    pub instance: Arc<LocalInstance>,
    pub metrics: Arc<Metrics>,
    pub delivery: Arc<DeliveryQueue>,
    pub tokens: Arc<Tokens>,
    pub directory: Arc<Directory>,
    pub sessions: Arc<Sessions>,
    pub credentials: Arc<Credentials>,
    pub roles: Arc<Roles>,
    pub accounts: Arc<Accounts>,
    pub sign_ups: Arc<SignUps>,
    pub about: Arc<About>,
    pub entities: Arc<Entities>,
    pub collections: Arc<Collections>,
    pub timelines: Arc<Timelines>,
    pub posts: Arc<Posts>,
    pub threads: Arc<Threads>,
    pub conversations: Arc<Conversations>,
    pub bookmarks: Arc<Bookmarks>,
    pub lists: Arc<Lists>,
    pub filters: Arc<Filters>,
    pub search: Arc<Search>,
    pub notifications: Arc<Notifications>,
    pub safety: Arc<Safety>,
    pub imports: Arc<Imports>,
    pub exports: Arc<Exports>,
    pub definitions: Arc<Definitions>,
    pub workspaces: Arc<Workspaces>,
    pub records: Arc<Records>,
    pub documents: Arc<Documents>,
    pub record_imports: Arc<RecordImports>,
    pub sharing: Arc<Sharing>,
    pub events: Arc<Events>,
    pub policies: Arc<Policies>,
    pub moderation: Arc<Moderation>,
    pub refusals: Arc<Refusals>,
    pub limits: Arc<Limits>,
    /// Ends the event streams.
    pub shutdown: CancellationToken,
}

pub fn routes(api: Api) -> Router {
    let (router, _) = documented().split_for_parts();
    router
        .route(&format!("{PREFIX}/openapi.json"), get(openapi))
        .layer(map_request_with_state(api.limits.clone(), read_small_body))
        .with_state(Arc::new(api))
}

async fn openapi() -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "application/json")], openapi_text())
}

fn openapi_text() -> &'static str {
    static TEXT: LazyLock<String> = LazyLock::new(|| {
        let mut document = documented().into_openapi();
        let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
        document.components.get_or_insert_default().add_security_scheme("token", bearer);
        let problem = Content::new(Some(Ref::from_schema_name("Problem")));
        let failure =
            ResponseBuilder::new().description("What went wrong").content("application/problem+json", problem).build();
        for item in document.paths.paths.values_mut() {
            for operation in
                [&mut item.get, &mut item.put, &mut item.post, &mut item.patch, &mut item.delete].into_iter().flatten()
            {
                operation.responses.responses.insert("default".into(), failure.clone().into());
            }
        }
        document.to_json().unwrap_or_default()
    });
    &TEXT
}

/// One page of a list.
#[derive(Serialize, ToSchema)]
struct List<T> {
    items: Vec<T>,
    /// The `cursor` of the next page; null at the end.
    next: Option<String>,
}

impl<T> List<T> {
    fn of<R: Into<T>>(page: Page<R>) -> Json<Self> {
        Self::named(NamedPage { items: page.items, next: page.next.map(|cursor| cursor.to_string()) })
    }

    fn named<R: Into<T>>(page: NamedPage<R>) -> Json<Self> {
        Json(Self { items: page.items.into_iter().map(Into::into).collect(), next: page.next })
    }

    fn whole<R: Into<T>>(items: Vec<R>) -> Json<Self> {
        Self::named(NamedPage { items, next: None })
    }

    fn try_of<R>(page: Page<R>, convert: impl FnMut(R) -> Result<T>) -> Result<Json<Self>> {
        let items = page.items.into_iter().map(convert).collect::<Result<_>>()?;
        Ok(Self::of::<T>(Page { items, next: page.next }))
    }
}
