//! Notes from peers.

use anyhow::Result;

use crate::{bench::Bench, entities::NOTE_BYTES, figures::Figures, node::CONNECTIONS};

const WRITES: [&str; 2] = ["store_statements_total", "store_commits_total"];

pub async fn concurrent(bench: &Bench, size: usize) -> Result<Figures> {
    let Bench { options, floor, report, node, population, .. } = bench;
    let (count, before) = (options.scaled(5000, 2 * CONNECTIONS), node.metrics(WRITES).await?);
    let figures = bench.measure(CONNECTIONS, count, || population.remote_note(NOTE_BYTES)).await?;
    let (notes, after) = ((count * usize::from(options.rounds)) as f64, node.metrics(WRITES).await?);
    report.row(&format!("inbox at {size}"), &figures, Some(floor.verify + floor.insert));
    let (statements, batch) = ((after[0] - before[0]) / notes, notes / (after[1] - before[1]));
    report.remark(&format!("{statements:.2} statements a note, {batch:.1} notes a commit"));
    Ok(figures)
}

pub async fn one_at_a_time(bench: &Bench) -> Result<()> {
    let Bench { options, report, population, .. } = bench;
    let figures = bench.measure(1, options.scaled(200, 20), || population.remote_note(NOTE_BYTES)).await?;
    report.row("one note at a time", &figures, None);
    Ok(())
}

pub async fn large_bodies(bench: &Bench) -> Result<()> {
    let Bench { options, report, population, .. } = bench;
    let mut costs = Vec::new();
    // Equal bytes in a round, so that both sizes bear their share of checkpoints.
    for (kilobytes, count) in [(90, 200), (900, 20)] {
        let count = options.scaled(count, count / 5);
        let figures = bench.measure(1, count, || population.remote_note(kilobytes * 1000)).await?;
        report.row(&format!("a note of {kilobytes} KB"), &figures, None);
        costs.push(figures.cost());
    }
    report.summarise("ten times the body: CPU", costs[1] / costs[0], "times");
    Ok(())
}
