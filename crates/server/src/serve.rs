//! Puts a running node together: its routes, its listener and its background work.

use std::{net::SocketAddr, sync::Arc, time::Duration};

use anyhow::Result;
use axum::{
    Json, Router,
    extract::State,
    http::{HeaderMap, StatusCode},
    middleware::map_request_with_state,
    response::IntoResponse,
    routing::get,
};
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio_util::task::TaskTracker;
use versia_store::Signal;

use crate::{
    delivery, jobs,
    net::{listener, read_small_body, tls::Tls, wants_page},
    node::Node,
    problem::Problem,
    retention,
    routes::{api, console, federation},
    rules,
    time::POLL,
};

/// How long a shutdown waits for requests under way.
const GRACE: Duration = Duration::from_secs(8);
/// A database that takes longer than this for a read and a write counts as down.
const HEALTH_TIMEOUT: Duration = Duration::from_secs(3);

pub struct Server {
    pub node: Arc<Node>,
    pub address: SocketAddr,
    tasks: TaskTracker,
}

impl Server {
    pub async fn start(node: Arc<Node>, socket: TcpListener) -> Result<Self> {
        // The usual soft limit of 1,024 is below the limits on connections; failing to raise it only costs capacity.
        let _ = rlimit::increase_nofile_limit(65_536);
        for warning in node.store.warnings() {
            tracing::warn!("{warning}");
        }
        let (address, tls) = (socket.local_addr()?, Tls::start(&node)?);
        // `federation.mode` may have changed.
        node.policies.mark_peers(None).await?;
        node.documents.check_at_start().await?;
        let tasks = TaskTracker::new();
        tasks.spawn(listener::serve(node.clone(), socket, tls, router(&node)));
        tasks.spawn(delivery::work(node.delivery.clone(), node.shutdown.clone()));
        tasks.spawn(jobs::work(Arc::new(node.jobs()), node.shutdown.clone()));
        tasks.spawn(
            node.shutdown.clone().run_until_cancelled_owned(crate::records::index::catch_up(node.rules.clone())),
        );
        tasks.spawn(node.shutdown.clone().run_until_cancelled_owned(follow_database(node.clone())));
        tasks.spawn(
            node.shutdown.clone().run_until_cancelled_owned(retention::work(node.store.clone(), node.config.clone())),
        );
        tasks.spawn(node.shutdown.clone().run_until_cancelled_owned(node.metrics.clone().keep_sampling()));
        tasks.spawn(node.shutdown.clone().run_until_cancelled_owned(rules::reread::catch_up(node.rules.clone())));
        tasks.spawn(node.shutdown.clone().run_until_cancelled_owned(node.policies.clone().keep_peers_marked()));
        tasks.close();
        Ok(Self { node, address, tasks })
    }

    pub async fn stop(self) {
        self.node.shutdown.cancel();
        if tokio::time::timeout(GRACE, self.tasks.wait()).await.is_err() {
            tracing::warn!("some connections did not finish in time");
        }
        let _ = self.node.metrics.sample().await;
        if let Err(error) = self.node.refusals.flush().await {
            tracing::warn!(%error, "cannot store the last refusals");
        }
    }
}

fn router(node: &Arc<Node>) -> Router {
    Router::new()
        .route("/health", get(health))
        .merge(federation::routes())
        .merge(api::routes().layer(map_request_with_state(node.clone(), read_small_body)))
        .merge(console::routes())
        .fallback(async |headers: HeaderMap| match wants_page(&headers) {
            true => console::not_found(),
            false => Problem::not_found("such route").into_response(),
        })
        .method_not_allowed_fallback(async || {
            Problem::new(StatusCode::METHOD_NOT_ALLOWED, "this route does not take that method")
        })
        .with_state(node.clone())
}

async fn health(State(node): State<Arc<Node>>) -> Result<Json<Value>, Problem> {
    let late = |_| Problem::unavailable("the node's database does not answer in time", HEALTH_TIMEOUT);
    tokio::time::timeout(HEALTH_TIMEOUT, node.store.check_health()).await.map_err(late)??;
    Ok(Json(json!({ "status": "ok" })))
}

/// Takes up what other processes have changed: the key, policies and events.
async fn follow_database(node: Arc<Node>) {
    let (mut last_event, mut healthy) = (0, true);
    for round in 0_u64.. {
        tokio::time::sleep(POLL).await;
        let follow = async {
            node.instance.refresh().await?;
            let latest = node.store.point().last_event().await?;
            if std::mem::replace(&mut last_event, latest) != latest {
                node.store.raise(Signal::Events);
            }
            if round % 5 == 0 {
                node.refusals.flush().await?;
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

/// Resolves on SIGTERM or Ctrl-C, and has SIGHUP ignored. The handlers are in place when this returns.
pub fn termination() -> Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
        // Log rotators and certificate hooks send it to mean "reload". Its handler outlives the listener.
        drop(signal(SignalKind::hangup())?);
        Ok(async move {
            tokio::select! {
                _ = terminate.recv() => {}
                _ = interrupt.recv() => {}
            }
        })
    }
    #[cfg(not(unix))]
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
