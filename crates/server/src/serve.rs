//! Puts a running node together: its routes, its listener and its background work.

use std::{net::SocketAddr, sync::Arc, time::Duration};

use anyhow::Result;
use tokio::net::TcpListener;
use tokio_util::task::TaskTracker;
use versia_core::node::Node;

use crate::{
    net::{listener, tls::Tls},
    router,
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
        tasks.spawn(listener::serve(node.clone(), socket, tls, router::build(&node)));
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
