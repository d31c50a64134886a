//! Publishing to followers on a thousand instances.

use anyhow::{Result, ensure};
use serde_json::json;

use crate::{
    bench::Bench,
    entities::{entity, user},
    figures::Figures,
    load::drive,
    node::DOMAIN,
    peers::INSTANCES,
    process::{PeakMemory, memory_mb},
    request::Request,
};

/// Creates a user with a follower on every instance, and returns their token.
async fn celebrity(bench: &Bench, name: &str) -> Result<String> {
    let Bench { node, peers, .. } = bench;
    let (token, before) = (node.user(name).await?, peers.received());
    for entity in [user("fan"), entity("Follow", json!({ "author": "fan", "followee": format!("{DOMAIN}:{name}") }))] {
        node.send_all(&peers.signers.iter().map(|peer| Request::deliver(peer, &entity)).collect::<Vec<_>>()).await?;
    }
    // The acceptances, which also open a connection to each peer.
    peers.receive(before + INSTANCES).await?;
    node.settle().await?;
    Ok(token)
}

pub async fn fan_out(bench: &Bench) -> Result<()> {
    let Bench { options, floor, report, node, peers, population } = bench;
    let (token, notes, mut rounds) = (celebrity(bench, "star").await?, options.scaled(5, 2), Vec::new());
    for _ in 0..options.rounds {
        let mut connection = node.connections(1).await?;
        // One note at a time: a burst would let each peer's deliveries share their bookkeeping.
        let work = async {
            let mut latencies = Vec::new();
            for _ in 0..notes {
                let before = peers.received();
                latencies.extend(drive(&mut connection, &[population.local_note(&token).0]).await?);
                peers.receive(before + INSTANCES).await?;
            }
            // Recording the outcomes is part of the cost.
            node.settle().await.map(|()| latencies)
        };
        rounds.push(bench.round(notes * INSTANCES, work).await?);
        population.acknowledge();
    }
    let figures = Figures::median(&rounds);
    report.row(&format!("a delivery to one of {INSTANCES} instances"), &figures, Some(floor.sign + floor.insert));
    report.remark("its latencies are those of publishing");
    Ok(())
}

pub async fn backlog(bench: &Bench) -> Result<()> {
    let Bench { options, report, node, peers, population, .. } = bench;
    let (token, rounds) = (celebrity(bench, "unheard").await?, usize::from(options.rounds));
    let (notes, before) = (options.scaled(1_000_000 / INSTANCES, 1).div_ceil(rounds), memory_mb(node.pid()?)?);
    let peak = PeakMemory::watch(node.pid()?)?;
    peers.go_down();
    let figures = bench.measure(1, notes, || population.local_note(&token).0).await?;
    let ([queued], expected) = (node.metrics(["deliveries_queued"]).await?, notes * rounds * INSTANCES);
    ensure!(queued == expected as f64, "{queued} deliveries are queued, not {expected}");
    report.row(&format!("publishing to {INSTANCES} instances that are down"), &figures, None);
    let after = memory_mb(node.pid()?)?;
    report.remark(&format!("memory went from {before:.1} MB to {after:.1} MB with {queued} deliveries queued"));
    report.summarise("backlog: peak memory", peak.mb(), "MB");
    Ok(())
}
