//! What survives a crash, and how soon the node is back.

use std::time::Instant;

use anyhow::{Result, ensure};
use serde::Deserialize;

use crate::{bench::Bench, entities::NOTE_BYTES, figures::median, request::Request};

#[derive(Deserialize)]
struct Page {
    items: Vec<Item>,
    next: Option<String>,
}

#[derive(Deserialize)]
struct Item {
    reference: String,
}

/// Kills the node right after an acknowledgement, and then looks for every note of the run.
pub async fn crash(bench: &mut Bench) -> Result<()> {
    let Bench { report, node, population, .. } = bench;
    node.send_all(&(0..500).map(|_| population.remote_note(NOTE_BYTES)).collect::<Vec<_>>()).await?;
    node.kill();
    population.acknowledge();
    node.start().await?;

    eprintln!("looking for {} notes after kill -9", population.notes());
    let (mut missing, mut connection, mut cursor) =
        (population.acknowledged(), node.connection().await?, String::new());
    // Bounded, in case the cursors go round in a circle.
    for _ in 0..population.notes() {
        let request = Request::read(&node.admin, &format!("/entities?type=Note&limit=200&cursor={cursor}"));
        let page: Page = serde_json::from_slice(connection.send(&request).await?.body)?;
        for item in page.items {
            missing.remove(&population.fingerprint(&item.reference));
        }
        let Some(next) = page.next else { break };
        cursor = url::form_urlencoded::byte_serialize(next.as_bytes()).collect();
    }
    report.summarise(
        &format!("lost by kill -9, of {} acknowledged", population.notes()),
        missing.len() as f64,
        "notes",
    );
    ensure!(missing.is_empty(), "{} acknowledged notes are not stored", missing.len());
    Ok(())
}

/// Each start follows a kill, so it includes recovering the database's log. The files are in the page cache.
pub async fn time_starts(bench: &mut Bench) -> Result<()> {
    let mut times = Vec::new();
    for _ in 0..bench.options.rounds {
        bench.node.kill();
        let started = Instant::now();
        bench.node.start().await?;
        times.push(started.elapsed().as_secs_f64() * 1e3);
    }
    let name = format!("start to first answer at {} notes", bench.population.notes());
    bench.report.summarise(&name, median(times), "ms");
    Ok(())
}
