//! The manual is true: its examples run, its links lead somewhere, and it names every configuration key.
//!
//! `docs/contributing/testing.md` explains the markers that a page can put before an example.

mod markdown;
mod shell;

use std::{fs, path::Path};

use futures_util::{StreamExt, stream};
use markdown::{Mode, Page};

use crate::support::{cli, program, run};

/// Its examples need the programs in `examples/`.
const EXAMPLE_PROGRAMS_PAGE: &str = "docs/building/examples.md";
const PAGES_AT_ONCE: usize = 3;

#[track_caller]
fn assert_none(faults: &[String]) {
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}

#[tokio::test]
async fn the_examples_run_as_written() {
    let mut pages = Page::all();
    pages.retain(|page| page.name != EXAMPLE_PROGRAMS_PAGE && page.runnable().next().is_some());
    assert!(pages.iter().any(|page| page.name == "README.md"), "no example was found in the README");
    let outcomes: Vec<_> = stream::iter(&pages).map(shell::follow).buffered(PAGES_AT_ONCE).collect().await;
    assert_none(&Vec::from_iter(outcomes.into_iter().filter_map(Result::err)));
}

#[tokio::test]
#[ignore = "needs the programs in examples/, which are built only with --workspace"]
async fn the_example_programs_run_as_written() {
    assert!(Path::new(cli::BINARY).with_file_name("bot").exists(), "run this test with --workspace");
    assert_none(shell::follow(&Page::read(EXAMPLE_PROGRAMS_PAGE)).await.err().as_slice());
}

#[tokio::test]
async fn commands_that_are_not_run_are_well_formed() {
    let mut faults = Vec::new();
    for page in Page::all() {
        let mut lines = page.code_spans();
        for example in page.examples.iter().filter(|example| example.mode == Mode::NotRun) {
            let syntax = run(cli::isolated("bash").arg("-n"), example.code.as_bytes()).await;
            if syntax.code != Some(0) {
                faults.push(format!("{}: {}", example.place, syntax.stderr));
            }
            lines.extend(example.code.lines().map(String::from));
        }
        for arguments in lines.iter().filter_map(|line| node_arguments(line)) {
            // The arguments before `--help` are still parsed, and nothing is done.
            let parsed = run(program(&arguments).arg("--help"), b"").await;
            if parsed.code != Some(0) {
                faults.push(format!("{}: versia-node {}: {}", page.name, arguments.join(" "), parsed.stderr));
            }
        }
    }
    assert_none(&faults);
}

/// The arguments that a line of shell gives to `versia-node`. After an option, that word is a user or a unit.
fn node_arguments(line: &str) -> Option<Vec<&str>> {
    let words: Vec<_> = line.split(['|', '>', '#', ';', '\'']).flat_map(|part| part.split(' ').chain(["|"])).collect();
    let is_program = |at: &usize| words[*at] == "versia-node" && !words[at.saturating_sub(1)].starts_with('-');
    let rest = &words[(0..words.len()).find(is_program)? + 1..];
    Some(rest.iter().copied().take_while(|word| *word != "|").filter(|word| !word.is_empty()).collect())
}

#[test]
fn links_lead_to_files_and_headings() {
    let mut faults = Vec::new();
    for page in Page::all() {
        for link in page.links().into_iter().filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((&link, ""));
            let target = if file.is_empty() { page.name.clone() } else { page.resolve(file) };
            if !markdown::root().join(&target).exists() {
                faults.push(format!("{}: {link} leads to no file", page.name));
            } else if !anchor.is_empty() && !Page::read(&target).anchors.iter().any(|known| known == anchor) {
                faults.push(format!("{}: {link} leads to no heading", page.name));
            }
        }
    }
    assert_none(&faults);
}

#[test]
fn every_configuration_key_is_explained_in_its_section() {
    let read = |name| fs::read_to_string(markdown::root().join(name)).unwrap();
    let (template, page) = (read("config.toml"), read("docs/running/configuration.md"));
    let (mut section, mut faults) = ("", Vec::new());
    for line in template.lines().map(|line| line.trim_start_matches("# ")) {
        if line.starts_with('[') {
            section = line;
        } else if let Some((key, _)) = line.split_once(" = ").filter(|(key, _)| !key.contains([' ', '"'])) {
            let text = page.split("\n## ").find(|text| text.starts_with(&format!("`{section}`"))).unwrap_or_default();
            if !text.contains(&format!("\n| `{key}` |")) {
                faults.push(format!("`{key}` of {section} has no row"));
            }
        }
    }
    assert_none(&faults);
}
