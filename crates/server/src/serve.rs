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

use crate::{
    net::{listener, read_small_body, tls::Tls, wants_page},
    node::Node,
    problem::Problem,
    routes::{api, console, federation},
};

/// How long a shutdown waits for requests under way.
const GRACE: Duration = Duration::from_secs(8);

pub struct Server {
    pub node: Arc<Node>,
    pub address: SocketAddr,
    tasks: TaskTracker,
}

impl Server {
    pub async fn start(node: Arc<Node>, socket: TcpListener) -> Result<Self> {
        // The usual soft limit of 1,024 is below the limits on connections; failing to raise it only costs capacity.
        let _ = rlimit::increase_nofile_limit(65_536);
        let (address, tls, tasks) = (socket.local_addr()?, Tls::start(&node)?, TaskTracker::new());
        node.start(&tasks).await?;
        tasks.spawn(listener::serve(node.clone(), socket, tls, router(&node)));
        tasks.close();
        Ok(Self { node, address, tasks })
    }

    pub async fn stop(self) {
        self.node.shutdown.cancel();
        if tokio::time::timeout(GRACE, self.tasks.wait()).await.is_err() {
            tracing::warn!("some connections did not finish in time");
        }
        self.node.flush().await;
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
    node.instance.check_health().await?;
    Ok(Json(json!({ "status": "ok" })))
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
