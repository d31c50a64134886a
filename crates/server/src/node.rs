//! The state that every part of a node shares.

use std::sync::Arc;

use anyhow::Result;
use parking_lot::Mutex;
use tokio::sync::OnceCell;
use tokio_util::sync::CancellationToken;
use versia_client::Client;
use versia_store::Store;

use crate::{
    accounts::Accounts,
    auth::{sessions::Sessions, tokens::Tokens},
    config::Config,
    delivery::DeliveryQueue,
    directory::Directory,
    documents,
    documents::{Documents, schemas::Schemas},
    entities::{Entities, collections::Collections},
    events::{Events, OpenStreams},
    federation::{refusals::Refusals, remote_groups::RemoteGroups},
    follows::Follows,
    groups::Groups,
    instance::{LocalInstance, identity},
    jobs::Jobs,
    metrics::Metrics,
    moderation::{Moderation, policies::Policies},
    peers,
    peers::{fetch::Fetcher, keys::Peers},
    posts::{Posts, interactions::Interactions},
    records,
    records::{Records, definitions::Definitions, workspaces::Workspaces},
    routes::common::limits::Limits,
    rules::Rules,
    timelines::Timelines,
};

pub struct Node {
    pub config: Arc<Config>,
    pub store: Store,
    pub client: Client,
    pub instance: Arc<LocalInstance>,
    pub metrics: Arc<Metrics>,
    pub peers: Arc<Peers>,
    pub fetcher: Arc<Fetcher>,
    pub rules: Arc<Rules>,
    pub delivery: Arc<DeliveryQueue>,
    pub remote_groups: RemoteGroups,
    pub limits: Limits,
    pub directory: Arc<Directory>,
    pub tokens: Arc<Tokens>,
    pub sessions: Arc<Sessions>,
    pub entities: Arc<Entities>,
    pub collections: Arc<Collections>,
    pub timelines: Arc<Timelines>,
    pub posts: Arc<Posts>,
    pub accounts: Arc<Accounts>,
    pub follows: Arc<Follows>,
    pub groups: Arc<Groups>,
    pub interactions: Arc<Interactions>,

    pub definitions: Arc<Definitions>,
    pub workspaces: Arc<Workspaces>,
    pub records: Arc<Records>,
    pub documents: Arc<Documents>,
    pub events: Arc<Events>,
    pub policies: Arc<Policies>,
    pub moderation: Arc<Moderation>,
    pub refusals: Arc<Refusals>,
    pub shutdown: CancellationToken,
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
        let rules = Arc::new(Rules::new(&instance, &store, &peers, &fetcher, &[&documents::VaultRemoval]));
        let directory =
            Arc::new(Directory { instance: instance.clone(), store: store.clone(), fetcher: fetcher.clone() });
        let tokens = Arc::new(Tokens { store: store.clone(), directory: directory.clone() });
        let sessions = Arc::new(Sessions { config: config.clone(), store: store.clone(), tokens: tokens.clone() });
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
        let timelines = Arc::new(Timelines { store: store.clone(), entities: entities.clone() });
        let posts = Arc::new(Posts {
            instance: instance.clone(),
            store: store.clone(),
            directory: directory.clone(),
            entities: entities.clone(),
        });
        let accounts = Arc::new(Accounts {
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
        let records = Arc::new(Records {
            instance: instance.clone(),
            store: store.clone(),
            rules: rules.clone(),
            workspaces: workspaces.clone(),
        });
        let documents = Arc::new(Documents {
            instance: instance.clone(),
            store: store.clone(),
            rules: rules.clone(),
            schemas: Schemas::new(config.schema_folder()),
            master_key: OnceCell::new(),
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
        Ok(Arc::new(Self {
            delivery: Arc::new(DeliveryQueue::new(&instance, &store, &client, &peers, &metrics)),
            remote_groups: RemoteGroups::new(&rules, &fetcher),
            limits: Limits::new(&config.limits),
            directory,
            tokens,
            sessions,
            entities,
            collections,
            timelines,
            posts,
            accounts,
            follows,
            groups,
            interactions,
            definitions,
            workspaces,
            records,
            documents,
            events,
            policies,
            moderation,
            refusals,
            shutdown: CancellationToken::new(),
            instance,
            metrics,
            peers,
            fetcher,
            rules,
            client,
            store,
            config,
        }))
    }

    pub fn jobs(&self) -> Jobs {
        let mut jobs = Jobs::new(&self.store, self.config.federation.retry_delay);
        jobs.register(&self.fetcher, peers::messages::TASKS);
        jobs.register(&self.rules, self.rules.tasks().chain(documents::TASKS).chain(records::TASKS));

        jobs
    }
}
