//! The one place that builds every capability. Nothing in this crate imports it, and it has no operations of its own.

mod background;

use std::sync::Arc;

use anyhow::Result;
use parking_lot::Mutex;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use versia_store::Store;

use crate::{
    about::About,
    accounts::{Accounts, sign_up::SignUps},
    auth::{
        credentials::Credentials, guesses::Guesses, passwords::Hasher, sessions::Sessions, staff::Roles, tokens::Tokens,
    },
    bookmarks::Bookmarks,
    config::Config,
    conversations::Conversations,
    delivery::DeliveryQueue,
    diagnosis::Diagnosis,
    directory::Directory,
    documents::{self, Documents, master_key::MasterKey, schemas::Schemas},
    entities::{Entities, collections::Collections},
    events::{Events, OpenStreams},
    federation::{inbox::Inbox, refusals::Refusals, remote_groups::RemoteGroups, serving::Serving, verify::Verifier},
    filters::Filters,
    follows::Follows,
    groups::Groups,
    index::Index,
    instance::{LocalInstance, identity},
    lists::Lists,
    live::Live,
    metrics::Metrics,
    moderation::{Moderation, policies::Policies},
    notifications::Notifications,
    peers::{self, fetch::Fetcher, keys::Peers},
    portability::{
        exports::{ARCHIVES_AT_ONCE, Exports},
        imports::Imports,
    },
    posts::{Posts, interactions::Interactions},
    records::{Records, definitions::Definitions, imports::RecordImports, setup::Setup, workspaces::Workspaces},
    rules::Rules,
    safety,
    safety::Safety,
    search::Search,
    sharing::{self, Sharing},
    threads::Threads,
    timelines::Timelines,
};

pub struct Node {
    pub config: Arc<Config>,
    pub instance: Arc<LocalInstance>,
    pub metrics: Arc<Metrics>,
    /// Cancel it to stop the node.
    pub shutdown: CancellationToken,
    store: Store,
    rules: Arc<Rules>,
    index: Arc<Index>,

    // Other instances.
    pub verifier: Arc<Verifier>,
    pub inbox: Arc<Inbox>,
    pub serving: Arc<Serving>,
    pub refusals: Arc<Refusals>,
    pub fetcher: Arc<Fetcher>,
    pub delivery: Arc<DeliveryQueue>,

    // People and their applications.
    pub directory: Arc<Directory>,
    pub tokens: Arc<Tokens>,
    pub sessions: Arc<Sessions>,
    pub credentials: Arc<Credentials>,
    pub roles: Arc<Roles>,
    pub sign_ups: Arc<SignUps>,
    pub about: Arc<About>,
    pub accounts: Arc<Accounts>,
    pub entities: Arc<Entities>,
    pub collections: Arc<Collections>,
    pub timelines: Arc<Timelines>,
    pub posts: Arc<Posts>,
    pub interactions: Arc<Interactions>,
    pub follows: Arc<Follows>,
    pub groups: Arc<Groups>,
    pub events: Arc<Events>,
    pub threads: Arc<Threads>,
    pub conversations: Arc<Conversations>,
    pub bookmarks: Arc<Bookmarks>,
    pub lists: Arc<Lists>,
    pub filters: Arc<Filters>,
    pub search: Arc<Search>,
    pub notifications: Arc<Notifications>,
    pub live: Arc<Live>,
    pub safety: Arc<Safety>,
    pub imports: Arc<Imports>,
    pub exports: Arc<Exports>,

    // Records and documents.
    pub definitions: Arc<Definitions>,
    pub workspaces: Arc<Workspaces>,
    pub records: Arc<Records>,
    pub documents: Arc<Documents>,
    pub record_imports: Arc<RecordImports>,
    pub setup: Arc<Setup>,
    pub sharing: Arc<Sharing>,

    // The operator.
    pub policies: Arc<Policies>,
    pub moderation: Arc<Moderation>,
    pub diagnosis: Arc<Diagnosis>,
}

impl Node {
    /// Opens the node's data, which is created on first use. Nothing runs in the background yet.
    pub async fn open(config: Config) -> Result<Arc<Self>> {
        let (client, config) = (peers::client(&config)?, Arc::new(config));
        let store = identity::open_store(&config).await?;
        let instance = Arc::new(LocalInstance::open(config.clone(), store.clone()).await?);
        let metrics = Arc::new(Metrics::new(&store, &config));
        let peers = Arc::new(Peers::new(&instance, &store, &client, &metrics));
        let fetcher = Arc::new(Fetcher::new(&instance, &store, &client, &peers));
        let rules = Arc::new(Rules::new(
            &instance,
            &store,
            &peers,
            &fetcher,
            &[&documents::VaultRemoval, &safety::Moves, &sharing::arrivals::Arrivals],
        ));

        let directory =
            Arc::new(Directory { instance: instance.clone(), store: store.clone(), fetcher: fetcher.clone() });
        let tokens = Arc::new(Tokens { store: store.clone(), directory: directory.clone() });
        let sessions = Arc::new(Sessions { config: config.clone(), store: store.clone(), tokens: tokens.clone() });
        let credentials = Arc::new(Credentials {
            instance: instance.clone(),
            store: store.clone(),
            directory: directory.clone(),
            sessions: sessions.clone(),
            hasher: Hasher::default(),
            guesses: Guesses::default(),
        });
        let roles = Arc::new(Roles { store: store.clone() });
        let sign_ups = Arc::new(SignUps {
            instance: instance.clone(),
            store: store.clone(),
            rules: rules.clone(),
            credentials: credentials.clone(),
        });
        let about = Arc::new(About::new(&instance, &store));
        let entities = Arc::new(Entities {
            instance: instance.clone(),
            store: store.clone(),
            rules: rules.clone(),
            fetcher: fetcher.clone(),
            directory: directory.clone(),
        });
        let collections = Arc::new(Collections {
            instance: instance.clone(),
            store: store.clone(),
            rules: rules.clone(),
            fetcher: fetcher.clone(),
            directory: directory.clone(),
            entities: entities.clone(),
        });
        let index = Arc::new(Index { instance: instance.clone(), store: store.clone(), stepping: Default::default() });
        let filters = Arc::new(Filters { store: store.clone() });
        let timelines = Arc::new(Timelines {
            store: store.clone(),
            entities: entities.clone(),
            filters: filters.clone(),
            index: index.clone(),
        });
        let threads = Arc::new(Threads::new(&instance, &rules, &entities, &filters));
        let conversations =
            Arc::new(Conversations { instance: instance.clone(), store: store.clone(), index: index.clone() });
        let bookmarks = Arc::new(Bookmarks { store: store.clone(), entities: entities.clone() });
        let lists = Arc::new(Lists { store: store.clone(), entities: entities.clone() });
        let search = Arc::new(Search {
            store: store.clone(),
            entities: entities.clone(),
            filters: filters.clone(),
            index: index.clone(),
        });
        let notifications = Arc::new(Notifications { store: store.clone(), filters: filters.clone() });
        let live = Arc::new(Live {
            config: config.clone(),
            store: store.clone(),
            sessions: sessions.clone(),
            notifications: notifications.clone(),
            timelines: timelines.clone(),
            open: OpenStreams::default(),
        });
        let safety = Arc::new(Safety {
            instance: instance.clone(),
            store: store.clone(),
            rules: rules.clone(),
            entities: entities.clone(),
        });
        let posts = Arc::new(Posts {
            instance: instance.clone(),
            store: store.clone(),
            directory: directory.clone(),
            entities: entities.clone(),
        });
        let accounts = Arc::new(Accounts {
            rules: rules.clone(),
            credentials: credentials.clone(),
            instance: instance.clone(),
            store: store.clone(),
            directory: directory.clone(),
            entities: entities.clone(),
        });
        let follows = Arc::new(Follows { store: store.clone(), entities: entities.clone() });
        let groups = Arc::new(Groups { store: store.clone(), entities: entities.clone() });
        let interactions = Arc::new(Interactions { store: store.clone(), entities: entities.clone() });

        let definitions = Arc::new(Definitions { store: store.clone(), rules: rules.clone() });
        let workspaces = Arc::new(Workspaces { store: store.clone(), directory: directory.clone() });
        let sharing = Arc::new(Sharing {
            instance: instance.clone(),
            store: store.clone(),
            rules: rules.clone(),
            directory: directory.clone(),
            entities: entities.clone(),
        });
        let record_imports = Arc::new(RecordImports::new(&instance, &rules));
        let setup = Arc::new(Setup {
            definitions: definitions.clone(),
            workspaces: workspaces.clone(),
            imports: record_imports.clone(),
        });
        let records = Arc::new(Records {
            instance: instance.clone(),
            store: store.clone(),
            rules: rules.clone(),
            workspaces: workspaces.clone(),
            sharing: sharing.clone(),
        });
        let documents = Arc::new(Documents {
            sharing: sharing.clone(),
            store: store.clone(),
            rules: rules.clone(),
            schemas: Schemas::new(config.schema_folder()),
            master_key: Arc::new(MasterKey::new(config.master_key_file())),
        });
        let imports = Arc::new(Imports {
            instance: instance.clone(),
            store: store.clone(),
            directory: directory.clone(),
            follows: follows.clone(),
            safety: safety.clone(),
            lists: lists.clone(),
            bookmarks: bookmarks.clone(),
        });
        let exports = Arc::new(Exports {
            store: store.clone(),
            entities: entities.clone(),
            filters: filters.clone(),
            documents: documents.clone(),
            turns: Arc::new(Semaphore::new(ARCHIVES_AT_ONCE)),
        });
        let events = Arc::new(Events {
            config: config.clone(),
            store: store.clone(),
            tokens: tokens.clone(),
            records: records.clone(),
            open: OpenStreams::default(),
        });

        let policies = Arc::new(Policies { instance: instance.clone(), store: store.clone(), rules: rules.clone() });
        let moderation = Arc::new(Moderation {
            instance: instance.clone(),
            entities: entities.clone(),
            store: store.clone(),
            rules: rules.clone(),
        });

        let refusals = Arc::new(Refusals { store: store.clone(), metrics: metrics.clone(), waiting: Mutex::default() });
        let verifier = Arc::new(Verifier { instance: instance.clone(), peers: peers.clone() });
        let diagnosis = Arc::new(Diagnosis {
            instance: instance.clone(),
            store: store.clone(),
            client: client.clone(),
            fetcher: fetcher.clone(),
            directory: directory.clone(),
        });
        let serving = Arc::new(Serving {
            instance: instance.clone(),
            store: store.clone(),
            rules: rules.clone(),
            collections: collections.clone(),
            remote_groups: RemoteGroups::new(&rules, &fetcher),
        });
        let inbox = Arc::new(Inbox::new(&instance, &store, &rules, &metrics));
        let delivery = Arc::new(DeliveryQueue::new(&instance, &store, &client, &peers, &metrics));

        Ok(Arc::new(Self {
            config,
            instance,
            metrics,
            shutdown: CancellationToken::new(),
            store,
            rules,
            index,
            verifier,
            inbox,
            serving,
            refusals,
            fetcher,
            delivery,
            directory,
            tokens,
            sessions,
            credentials,
            roles,
            sign_ups,
            about,
            accounts,
            entities,
            collections,
            timelines,
            posts,
            interactions,
            follows,
            groups,
            events,
            threads,
            conversations,
            bookmarks,
            lists,
            filters,
            search,
            notifications,
            live,
            safety,
            imports,
            exports,
            definitions,
            workspaces,
            records,
            documents,
            record_imports,
            setup,
            sharing,
            policies,
            moderation,
            diagnosis,
        }))
    }
}
