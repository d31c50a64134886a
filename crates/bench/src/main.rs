//! The benchmark. It drives the real program over TLS on loopback, and knows it only by its public interface.

mod bench;
mod entities;
mod figures;
mod floor;
mod load;
mod node;
mod options;
mod peers;
mod population;
mod postgres;
mod process;
mod release;
mod report;
mod request;
mod scenarios;
mod tls;

use std::time::Instant;

use anyhow::{Context, Result, bail};
use clap::Parser;

use crate::{
    bench::Bench, floor::Floor, node::Node, options::Options, peers::Peers, population::Population, postgres::Postgres,
    report::Report, tls::Tls,
};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    // Dropping the run ends the node and removes its data.
    tokio::select! {
        outcome = run(Options::parse()) => outcome,
        _ = tokio::signal::ctrl_c() => bail!("interrupted"),
    }
}

async fn run(options: Options) -> Result<()> {
    let binary = match &options.node {
        Some(path) => path.canonicalize().with_context(|| format!("cannot find {}", path.display()))?,
        None => release::build()?,
    };
    // The node keeps a connection to each mock peer.
    rlimit::increase_nofile_limit(16_384)?;
    let parent = match &options.dir {
        Some(folder) => folder.clone(),
        None => std::env::current_exe()?.with_file_name(""),
    };
    std::fs::create_dir_all(&parent).with_context(|| format!("cannot create {}", parent.display()))?;
    let (started, folder) = (Instant::now(), tempfile::Builder::new().prefix("bench-").tempdir_in(parent)?);
    let floor = Floor::measure(folder.path())?;

    let tls = Tls::new()?;
    let peers = Peers::start(tls.acceptor.clone())?;
    let postgres = options.postgres.as_deref().map(Postgres::create).transpose()?;
    let database = if postgres.is_some() { "PostgreSQL" } else { "SQLite" };
    let (cores, Options { rounds, scale, .. }) = (std::thread::available_parallelism()?, &options);
    println!("{database}, {cores} cores, sizes divided by {scale}, medians of {rounds} rounds");
    let node = Node::new(binary, folder, &tls, &peers, postgres).await?;
    eprintln!("the node is process {}", node.pid()?);
    let idle_mb = process::memory_mb(node.pid()?)?;
    let population =
        Population::new(&node, peers.clone(), options.ordered_ids).await.inspect_err(|_| node.show_log())?;

    let mut bench = Bench { options, floor, report: Report::begin(floor), node, peers, population };
    let outcome = scenarios::run(&mut bench, idle_mb).await;
    bench.report.end();
    eprintln!("took {} s", started.elapsed().as_secs());
    outcome.inspect_err(|_| bench.node.show_log())
}
