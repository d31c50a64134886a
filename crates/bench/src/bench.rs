//! What every scenario works with, and how a round is measured.

use std::{sync::Arc, time::Instant};

use anyhow::Result;

use crate::{
    figures::{Figures, percentile},
    floor::{Floor, yardstick},
    load::drive,
    node::Node,
    options::Options,
    peers::Peers,
    population::Population,
    postgres::Postgres,
    process::{cpu, memory_mb, own_cpu},
    report::Report,
    request::Request,
};

pub struct Bench {
    pub options: Options,
    pub floor: Floor,
    pub report: Report,
    pub node: Node,
    pub peers: Arc<Peers>,
    pub population: Population,
}

impl Bench {
    /// Measures one round of so many operations. `work` returns latencies.
    pub async fn round(&self, operations: usize, work: impl Future<Output = Result<Vec<f64>>>) -> Result<Figures> {
        let backends =
            || self.node.postgres.as_ref().map(Postgres::backends).transpose().map(Option::unwrap_or_default);
        let (pid, operations, backends_before) = (self.node.pid()?, operations as f64, backends()?);
        let verify_before = yardstick()?;
        let (node_before, own_before, started) = (cpu(pid)?, own_cpu()?, Instant::now());
        let mut latencies = work.await?;
        let (elapsed, node, own) = (started.elapsed(), cpu(pid)? - node_before, own_cpu()? - own_before);
        let database = backends()?
            .into_iter()
            .map(|(pid, used)| used.saturating_sub(backends_before.get(&pid).copied().unwrap_or_default()));
        let verify = verify_before.midpoint(yardstick()?);
        Ok(Figures {
            rate: operations / elapsed.as_secs_f64(),
            p50: percentile(&mut latencies, 50),
            p99: percentile(&mut latencies, 99),
            node_cpu: node.as_secs_f64() / operations,
            verifies: node.as_secs_f64() / operations / verify,
            database_cpu: database.map(|used| used.as_secs_f64()).sum::<f64>() / operations,
            own_cpu: own.as_secs_f64() / operations,
            memory_mb: memory_mb(pid)?,
        })
    }

    /// The median of several rounds of `count` requests. Signing and connecting happen between the rounds.
    pub async fn measure(&self, connections: usize, count: usize, request: impl Fn() -> Request) -> Result<Figures> {
        let mut rounds = Vec::new();
        for _ in 0..self.options.rounds {
            let requests: Vec<_> = (0..count).map(|_| request()).collect();
            let mut connections = self.node.connections(connections).await?;
            rounds.push(self.round(count, drive(&mut connections, &requests)).await?);
            self.population.acknowledge();
        }
        Ok(Figures::median(&rounds))
    }

    /// Measures a first page on one connection, after checking that it has something on it.
    pub async fn measure_page(&self, name: &str, floor: Option<f64>, request: impl Fn() -> Request) -> Result<Figures> {
        let page = self.node.call(&request()).await?;
        anyhow::ensure!(page["items"].as_array().is_some_and(|items| !items.is_empty()), "{name} is empty");
        let figures = self.measure(1, self.options.scaled(100, 20), request).await?;
        self.report.row(name, &figures, floor);
        Ok(figures)
    }
}
