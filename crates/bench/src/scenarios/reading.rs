//! Fetches, collections and timelines.

use anyhow::{Result, ensure};

use crate::{
    bench::Bench,
    figures::Figures,
    node::CONNECTIONS,
    population::{TOPIC, WRITER},
    request::Request,
};

pub async fn fetch(bench: &Bench, size: usize) -> Result<Figures> {
    let Bench { options, floor, report, population, .. } = bench;
    let request = || Request::fetch(population.any_peer(), &format!("/Note/{}", population.any_written()));
    let figures = bench.measure(CONNECTIONS, options.scaled(5000, 500), request).await?;
    report.row(&format!("signed fetch at {size}"), &figures, Some(floor.verify + floor.sign));
    Ok(figures)
}

/// Collections that grow with the number of notes.
pub async fn collections(bench: &Bench, size: usize) -> Result<Vec<(&'static str, Figures)>> {
    let Bench { floor, node, population, .. } = bench;
    let mut costs = Vec::new();
    for (name, path, total) in [
        ("an outbox", format!("/User/{WRITER}/collections/outbox"), size / 100 + 1),
        ("replies", format!("/Note/{TOPIC}/collections/replies"), size / 10),
    ] {
        let request = || Request::fetch(population.any_peer(), &path);
        let found = node.call(&request()).await?["total"].take();
        ensure!(found == total, "the total of {name} is {found}, not {total}");
        costs.push((
            name,
            bench.measure_page(&format!("{name} of {total}"), Some(floor.verify + floor.sign), request).await?,
        ));
    }
    // The node keeps no listing for this one, so it is answered in another way.
    let path = format!("/entities/User/{}/collections/outbox", population.prolific_author());
    let request = || Request::read(&population.reader, &path);
    let name = format!("a remote outbox of {}", node.call(&request()).await?["total"]);
    costs.push(("a remote outbox", bench.measure_page(&name, None, request).await?));
    Ok(costs)
}

pub async fn home(bench: &Bench, size: usize) -> Result<Figures> {
    let request = || Request::read(&bench.population.reader, "/timelines/home");
    bench.measure_page(&format!("home timeline at {size}"), None, request).await
}
