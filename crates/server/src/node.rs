//! The state that every part of a node shares.

use std::sync::Arc;

use anyhow::Result;
use tokio::sync::OnceCell;
use tokio_util::sync::CancellationToken;
use versia_client::Client;
use versia_crypto::SealingKey;
use versia_store::Store;

use crate::{
    config::Config,
    delivery::DeliveryQueue,
    documents,
    documents::schemas::Schemas,
    events::OpenStreams,
    federation::{refusals::Refusals, remote_groups::RemoteGroups},
    instance::{LocalInstance, identity},
    jobs::Jobs,
    metrics::Metrics,
    peers,
    peers::{fetch::Fetcher, keys::Peers},
    records,
    routes::common::limits::Limits,
    rules::Rules,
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
    pub event_streams: OpenStreams,
    pub refusals: Refusals,
    pub schemas: Schemas,
    pub master_key: OnceCell<SealingKey>,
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
        Ok(Arc::new(Self {
            delivery: Arc::new(DeliveryQueue::new(&instance, &store, &client, &peers, &metrics)),
            remote_groups: RemoteGroups::new(&rules, &fetcher),
            limits: Limits::new(&config.limits),
            event_streams: OpenStreams::default(),
            refusals: Refusals::default(),
            schemas: Schemas::new(config.schema_folder()),
            master_key: OnceCell::new(),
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

    pub fn jobs(self: &Arc<Self>) -> Jobs {
        let mut jobs = Jobs::new(&self.store, self.config.federation.retry_delay);
        jobs.register(&self.fetcher, peers::messages::TASKS);
        jobs.register(&self.rules, self.rules.tasks().chain(documents::TASKS));
        jobs.register(self, records::TASKS);
        jobs
    }
}
