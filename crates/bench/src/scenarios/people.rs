//! What people open all day: notifications, searches, hashtags and threads.

use anyhow::{Result, ensure};

use crate::{bench::Bench, entities::word, figures::Figures, node::DOMAIN, population::READER, request::Request};

/// Has 1,000 blocks and mutes.
pub const GUARDED: &str = "guarded";
const REPLIES: usize = 200;
/// A page must have at least so many items, or it would be measured as fast for being empty.
const LEAST_ITEMS: usize = 10;

/// Measures each page for the reader and for [`GUARDED`], whose token is given.
pub async fn run(bench: &Bench, size: usize, guarded: &str) -> Result<Vec<(String, Figures)>> {
    let root = start_thread(bench).await?;
    // At a smaller scale, the words must be more common to fill a page.
    let rank = |full: usize| word(bench.options.scaled(full, 2) as u64);
    let pages = [
        ("notifications", "/notifications".into(), "items"),
        ("a search for a common word", format!("/search?q={}", word(1)), "notes"),
        ("a search for a rare word", format!("/search?q={}", rank(3000)), "notes"),
        ("a search for two words", format!("/search?q={}+{}", word(20), rank(500)), "notes"),
        ("a hashtag", format!("/timelines/tag/{}", word(1)), "items"),
        ("a thread of 200", format!("/entities/Note/{root}/thread"), "descendants"),
    ];
    let mut measured = Vec::new();
    for (whose, token) in [("", bench.population.reader.as_str()), (", 1,000 blocks and mutes", guarded)] {
        for (name, path, list) in &pages {
            let (name, request) = (format!("{name}{whose}"), || Request::read(token, path));
            let items = bench.node.call(&request()).await?[list].as_array().map_or(0, Vec::len);
            ensure!(items >= LEAST_ITEMS, "{name} has only {items} items");
            let figures = bench.measure(1, bench.options.scaled(100, 10), request).await?;
            bench.report.row(&format!("{name} at {size}"), &figures, None);
            measured.push((name, figures));
        }
    }
    Ok(measured)
}

/// Each reply answers any of the notes before it, and mentions both users. Returns the first note.
async fn start_thread(bench: &Bench) -> Result<String> {
    let Bench { node, population, .. } = bench;
    let (root, id) = population.local_note(&population.reader);
    let (mut requests, mut notes) = (Vec::new(), vec![format!("{DOMAIN}:{id}")]);
    for _ in 0..REPLIES {
        let parent = &notes[fastrand::usize(..notes.len())];
        let (request, reference) = population.any_linked_note(&format!(
            r#""mentions":["{DOMAIN}:{READER}","{DOMAIN}:{GUARDED}"],"replies_to":"{parent}""#
        ));
        requests.push(request);
        notes.push(reference);
    }
    node.call(&root).await?;
    for request in &requests {
        node.call(request).await?;
    }
    population.acknowledge();
    node.finish_indexing().await?;
    Ok(notes.swap_remove(0))
}
