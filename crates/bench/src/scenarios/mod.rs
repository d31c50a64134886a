//! The scenarios, in an order that lets them share one growing database.

mod console;
mod delivery;
mod inbox;
mod people;
mod reading;
mod records;
mod restart;

use anyhow::{Result, ensure};

use crate::{
    bench::Bench,
    figures::Figures,
    options::Scenario::{self, *},
    process::{PeakMemory, memory_mb},
};

const AT_SMALL_SIZE: &[Scenario] = &[Inbox, Single, Fetch, Collections, Console];
const AT_BOTH_SIZES: &[Scenario] = &[Growth, Timeline, People, Memory, Start];

/// What was measured at one size, to compare with another.
struct Stage {
    costs: Vec<(&'static str, Figures)>,
    home: Option<Figures>,
    pages: Vec<(String, Figures)>,
    memory_mb: f64,
}

/// One scenario's failure should not cost the figures of those after it.
#[derive(Default)]
struct Failures(Vec<Scenario>);

impl Failures {
    async fn attempt(&mut self, bench: &Bench, scenario: Scenario, work: impl Future<Output = Result<()>>) {
        if bench.options.wants(scenario)
            && let Err(error) = work.await
        {
            eprintln!("{scenario:?} failed: {error:#}");
            bench.population.forget_unanswered();
            self.0.push(scenario);
        }
    }
}

pub async fn run(bench: &mut Bench, idle_mb: f64) -> Result<()> {
    let (mut failures, peak) = (Failures::default(), PeakMemory::watch(bench.node.pid()?)?);
    if bench.options.wants_any(AT_SMALL_SIZE) || bench.options.wants_any(AT_BOTH_SIZES) {
        let size = bench.options.scaled(1000, 1) * 100;
        bench.population.grow(&bench.node, size).await?;
        failures.attempt(bench, Console, console::run(bench)).await;
        let guarded = bench.population.guarded_user(&bench.node, people::GUARDED).await?;
        let small = stage(bench, size, &guarded, true).await?;
        failures.attempt(bench, Single, inbox::one_at_a_time(bench)).await;
        if bench.options.wants_any(AT_BOTH_SIZES) {
            bench.population.grow(&bench.node, size * 10).await?;
            compare(bench, &small, &stage(bench, size * 10, &guarded, false).await?);
        }
    }
    failures.attempt(bench, Body, inbox::large_bodies(bench)).await;
    failures.attempt(bench, Fanout, delivery::fan_out(bench)).await;
    failures.attempt(bench, Records, records::run(bench)).await;
    failures.attempt(bench, Import, records::import(bench)).await;
    if bench.options.wants(Memory) {
        bench.report.summarise("memory: idle", idle_mb, "MB");
        bench.report.summarise("memory: peak", peak.mb(), "MB");
    }
    restart::crash(bench).await?;
    if bench.options.wants(Start) {
        restart::time_starts(bench).await?;
    }
    // Last, since the peers stay down.
    failures.attempt(bench, Backlog, delivery::backlog(bench)).await;
    ensure!(failures.0.is_empty(), "these scenarios failed: {:?}", failures.0);
    Ok(())
}

/// Only `Growth` has the inbox, fetches and collections measured again at the second size.
async fn stage(bench: &Bench, size: usize, guarded: &str, is_first: bool) -> Result<Stage> {
    let wants = |scenario| bench.options.wants(Growth) || (is_first && bench.options.wants(scenario));
    let (mut costs, mut home) = (Vec::new(), None);
    if wants(Fetch) {
        costs.push(("fetch", reading::fetch(bench, size).await?));
    }
    if wants(Collections) {
        costs.extend(reading::collections(bench, size).await?);
    }
    if bench.options.wants(Timeline) {
        home = Some(reading::home(bench, size).await?);
    }
    let pages = if bench.options.wants(People) { people::run(bench, size, guarded).await? } else { Vec::new() };
    // After the reads, since it adds notes.
    if wants(Inbox) {
        costs.push(("inbox", inbox::concurrent(bench, size).await?));
        bench.node.finish_indexing().await?;
    }
    Ok(Stage { costs, home, pages, memory_mb: memory_mb(bench.node.pid()?)? })
}

fn compare(bench: &Bench, small: &Stage, large: &Stage) {
    let report = &bench.report;
    for ((name, small), (_, large)) in small.costs.iter().zip(&large.costs) {
        report.summarise(&format!("ten times the notes: CPU of {name}"), large.cost() / small.cost(), "times");
    }
    if let Some((small, large)) = small.home.zip(large.home) {
        report.summarise("ten times the notes: p50 of the home timeline", large.p50 / small.p50, "times");
    }
    for ((name, small), (_, large)) in small.pages.iter().zip(&large.pages) {
        report.summarise(&format!("ten times the notes: CPU of {name}"), large.cost() / small.cost(), "times");
    }
    if bench.options.wants(Memory) {
        report.remark(&format!("memory went from {:.1} MB to {:.1} MB", small.memory_mb, large.memory_mb));
        report.summarise("ten times the notes: memory", large.memory_mb / small.memory_mb, "times");
    }
}
