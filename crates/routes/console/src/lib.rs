//! Internal to versia-node: the web console and the public pages. Its items may change in any release.
//!
//! Pages are rendered here, call the same operations as the API, and load nothing from other hosts.

mod about;
mod assets;
mod definitions;
mod documents;
mod facts;
mod feeds;
mod filled;
mod form;
mod guest;
mod html;
mod languages;
mod menu;
mod notes;
mod operator;
mod page;
mod password_link;
mod people;
mod preview;
mod public;
mod records;
mod session;
mod settings;
mod sharing;
mod sign_in;
mod sign_up;
mod social;
mod workspaces;

use std::sync::Arc;

use axum::{
    Router,
    http::{HeaderValue, header},
    middleware::map_response,
    response::Response,
};
pub use page::not_found;
use tokio_util::sync::CancellationToken;
use versia_core::{
    about::About,
    accounts::{Accounts, sign_up::SignUps},
    auth::{credentials::Credentials, sessions::Sessions, staff::Roles, tokens::Tokens},
    bookmarks::Bookmarks,
    config::Config,
    conversations::Conversations,
    delivery::DeliveryQueue,
    diagnosis::Diagnosis,
    directory::Directory,
    documents::Documents,
    entities::{Entities, collections::Collections},
    federation::refusals::Refusals,
    filters::Filters,
    follows::Follows,
    groups::Groups,
    instance::LocalInstance,
    lists::Lists,
    live::Live,
    metrics::Metrics,
    moderation::{Moderation, policies::Policies},
    notifications::Notifications,
    portability::{exports::Exports, imports::Imports},
    posts::{Posts, interactions::Interactions},
    records::{Records, definitions::Definitions, imports::RecordImports, setup::Setup, workspaces::Workspaces},
    safety::Safety,
    search::Search,
    sharing::Sharing,
    threads::Threads,
    timelines::Timelines,
};
use versia_routes_common::limits::Limits;

/// Images and sound may come from other hosts, but no page names one until its reader clicks.
const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' https:; media-src https:; \
    connect-src 'self'; manifest-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

/// What the pages call.
pub struct Console {
    pub config: Arc<Config>,
    pub instance: Arc<LocalInstance>,
    pub metrics: Arc<Metrics>,
    pub delivery: Arc<DeliveryQueue>,
    pub diagnosis: Arc<Diagnosis>,
    pub directory: Arc<Directory>,
    pub tokens: Arc<Tokens>,
    pub sessions: Arc<Sessions>,
    pub credentials: Arc<Credentials>,
    pub roles: Arc<Roles>,
    pub sign_ups: Arc<SignUps>,
    pub about: Arc<About>,
    pub imports: Arc<Imports>,
    pub exports: Arc<Exports>,
    pub entities: Arc<Entities>,
    pub collections: Arc<Collections>,
    pub timelines: Arc<Timelines>,
    pub live: Arc<Live>,
    pub threads: Arc<Threads>,
    pub conversations: Arc<Conversations>,
    pub bookmarks: Arc<Bookmarks>,
    pub lists: Arc<Lists>,
    pub filters: Arc<Filters>,
    pub search: Arc<Search>,
    pub notifications: Arc<Notifications>,
    pub safety: Arc<Safety>,
    pub posts: Arc<Posts>,
    pub accounts: Arc<Accounts>,
    pub follows: Arc<Follows>,
    pub groups: Arc<Groups>,
    pub interactions: Arc<Interactions>,
    pub definitions: Arc<Definitions>,
    pub workspaces: Arc<Workspaces>,
    pub records: Arc<Records>,
    pub documents: Arc<Documents>,
    pub record_imports: Arc<RecordImports>,
    pub setup: Arc<Setup>,
    pub sharing: Arc<Sharing>,
    pub policies: Arc<Policies>,
    pub moderation: Arc<Moderation>,
    pub refusals: Arc<Refusals>,
    pub limits: Arc<Limits>,
    /// Ends the streams of open pages.
    pub shutdown: CancellationToken,
}

impl AsRef<Limits> for Console {
    fn as_ref(&self) -> &Limits {
        &self.limits
    }
}

pub fn routes(console: Console) -> Router {
    Router::new()
        .merge(sign_in::routes())
        .merge(sign_up::routes())
        .merge(password_link::routes())
        .merge(settings::routes())
        .merge(about::routes())
        .merge(operator::routes())
        .merge(social::routes())
        .merge(records::routes())
        .merge(definitions::routes())
        .merge(workspaces::routes())
        .merge(documents::routes())
        .merge(sharing::routes())
        .merge(public::routes())
        .merge(assets::routes())
        .layer(map_response(async |response| protected(response)))
        .with_state(Arc::new(console))
}

fn protected(mut response: Response) -> Response {
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::X_DNS_PREFETCH_CONTROL, "off"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}
