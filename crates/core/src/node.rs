//! The state that every part of a node shares.

use std::sync::Arc;

use anyhow::Result;
use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use tokio::sync::OnceCell;
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use versia_store::{Signal, Store};

use crate::{
    accounts::Accounts,
    auth::{sessions::Sessions, tokens::Tokens},
    config::Config,
    delivery,
    delivery::DeliveryQueue,
    diagnosis::Diagnosis,
    directory::Directory,
    documents,
    documents::{Documents, schemas::Schemas},
    entities::{Entities, collections::Collections},
    events::{Events, OpenStreams},
    federation::{inbox::Inbox, refusals::Refusals, remote_groups::RemoteGroups, serving::Serving, verify::Verifier},
    follows::Follows,
    groups::Groups,
    instance::{LocalInstance, identity},
    jobs,
    jobs::Jobs,
    metrics::Metrics,
    moderation::{Moderation, policies::Policies},
    peers,
    peers::{fetch::Fetcher, keys::Peers},
    posts::{Posts, interactions::Interactions},
    records,
    records::{Records, definitions::Definitions, workspaces::Workspaces},
    retention, rules,
    rules::Rules,
    time::POLL,
    timelines::Timelines,
};

pub struct Node {
    pub config: Arc<Config>,
    store: Store,
    pub instance: Arc<LocalInstance>,
    pub metrics: Arc<Metrics>,

    pub fetcher: Arc<Fetcher>,
    rules: Arc<Rules>,
    pub delivery: Arc<DeliveryQueue>,
    pub verifier: Arc<Verifier>,
    pub inbox: Arc<Inbox>,
    pub serving: Arc<Serving>,
    pub diagnosis: Arc<Diagnosis>,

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
        Ok(Arc::new(Self {
            delivery: Arc::new(DeliveryQueue::new(&instance, &store, &client, &peers, &metrics)),
            inbox: Arc::new(Inbox::new(&instance, &store, &rules, &metrics)),
            verifier,
            serving,
            diagnosis,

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
            fetcher,
            rules,
            store,
            config,
        }))
    }

    /// Starts the background work, which ends once [`Node::shutdown`] is cancelled.
    pub async fn start(self: &Arc<Self>, tasks: &TaskTracker) -> Result<()> {
        for warning in self.store.warnings() {
            tracing::warn!("{warning}");
        }
        // `federation.mode` may have changed.
        self.policies.mark_peers(None).await?;
        self.documents.check_at_start().await?;

        let mut jobs = Jobs::new(&self.store, self.config.federation.retry_delay);
        jobs.register(&self.fetcher, peers::messages::TASKS);
        jobs.register(&self.rules, self.rules.tasks().chain(documents::TASKS).chain(records::TASKS));
        tasks.spawn(jobs::work(Arc::new(jobs), self.shutdown.clone()));
        tasks.spawn(delivery::work(self.delivery.clone(), self.shutdown.clone()));

        let upkeep: [BoxFuture<'static, ()>; 6] = [
            Box::pin(self.clone().follow_database()),
            Box::pin(self.policies.clone().keep_peers_marked()),
            Box::pin(self.metrics.clone().keep_sampling()),
            Box::pin(retention::work(self.store.clone(), self.config.clone())),
            Box::pin(rules::reread::catch_up(self.rules.clone())),
            Box::pin(records::index::catch_up(self.rules.clone())),
        ];
        for work in upkeep {
            tasks.spawn(self.shutdown.clone().run_until_cancelled_owned(work));
        }
        Ok(())
    }

    /// Stores what has only gathered in memory. It is the last step of a shutdown.
    pub async fn flush(&self) {
        // A sample that fails only leaves a gap in the plots.
        let _ = self.metrics.sample().await;
        if let Err(error) = self.refusals.flush().await {
            tracing::warn!(%error, "cannot store the last refusals");
        }
    }

    /// Takes up what other processes have changed: the key, policies and events.
    async fn follow_database(self: Arc<Self>) {
        let (mut last_event, mut healthy) = (0, true);
        for round in 0_u64.. {
            tokio::time::sleep(POLL).await;
            let follow = async {
                self.instance.refresh().await?;
                let latest = self.store.lookup().last_event().await?;
                if std::mem::replace(&mut last_event, latest) != latest {
                    self.store.raise(Signal::Events);
                }
                if round % 5 == 0 {
                    self.refusals.flush().await?;
                }
                anyhow::Ok(())
            };
            let outcome = follow.await;
            match &outcome {
                Err(error) if healthy => tracing::error!("lost the database: {error:#}"),
                Ok(()) if !healthy => tracing::info!("the database is back"),
                _ => {}
            }
            healthy = outcome.is_ok();
        }
    }
}
