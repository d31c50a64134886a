//! As much of Markdown as the manual uses: fenced code, headings, inline links and comments.

use std::{
    fs,
    path::{Path, PathBuf},
};

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize().unwrap()
}

#[derive(Default, PartialEq)]
pub enum Mode {
    #[default]
    ToItsEnd,
    /// It does not end by itself, so the page goes on once it has printed this text.
    Until(String),
    NotRun,
}

/// A block of shell.
pub struct Example {
    /// The page and the line.
    pub place: String,
    pub code: String,
    pub mode: Mode,
    /// The `text` block that comes next under the same heading.
    pub shown_output: Option<String>,
}

#[derive(Default)]
pub struct Page {
    /// The path from the repository's root.
    pub name: String,
    /// The page in whose shell this one goes on.
    pub continues: Option<String>,
    pub examples: Vec<Example>,
    pub anchors: Vec<String>,
    /// Everything outside fences, on one line.
    prose: String,
}

impl Page {
    /// The README, and then the pages under `docs`.
    pub fn all() -> Vec<Self> {
        let (mut names, mut folders) = (vec!["README.md".to_owned()], vec!["docs".to_owned()]);
        while let Some(folder) = folders.pop() {
            for entry in fs::read_dir(root().join(&folder)).unwrap().map(Result::unwrap) {
                let name = format!("{folder}/{}", entry.file_name().display());
                if entry.path().is_dir() {
                    folders.push(name);
                } else if name.ends_with(".md") {
                    names.push(name);
                }
            }
        }
        names.sort();
        names.iter().map(|name| Self::read(name)).collect()
    }

    pub fn read(name: &str) -> Self {
        let text = fs::read_to_string(root().join(name)).unwrap_or_else(|error| panic!("cannot read {name}: {error}"));
        let mut page = Self { name: name.into(), ..Self::default() };
        let (mut lines, mut mode, mut awaits_output) = (text.lines().zip(1..), Mode::default(), false);
        while let Some((line, number)) = lines.next() {
            let place = format!("{name}:{number}");
            assert!(mode == Mode::default() || line == "```sh", "{place}: a marker must stand right before ```sh");
            if let Some(language) = line.trim_start().strip_prefix("```") {
                assert!(!["bash", "shell", "console"].contains(&language), "{place}: only ```sh blocks are tested");
                let inside = lines.by_ref().take_while(|(line, _)| line.trim() != "```");
                let code: String = inside.map(|(line, _)| format!("{line}\n")).collect();
                if language == "sh" {
                    page.examples.push(Example { place, code, mode: std::mem::take(&mut mode), shown_output: None });
                } else if language == "text" && awaits_output {
                    page.examples.last_mut().unwrap().shown_output = Some(code);
                }
                awaits_output = language == "sh";
            } else if let Some(comment) = line.strip_prefix("<!-- ").and_then(|rest| rest.strip_suffix(" -->")) {
                match comment.split_once(": ") {
                    Some(("not run", _reason)) => mode = Mode::NotRun,
                    Some(("runs until it prints", text)) => mode = Mode::Until(text.into()),
                    Some(("continues", other)) => page.continues = Some(page.resolve(other)),
                    _ => panic!("{place}: this is no marker that the tests know"),
                }
            } else {
                if line.starts_with('#') {
                    page.anchors.push(anchor(line.trim_start_matches('#').trim()));
                    awaits_output = false;
                }
                page.prose.extend([line.trim(), " "]);
            }
        }
        page
    }

    /// The path from the repository's root of a path that is relative to this page.
    pub fn resolve(&self, relative: &str) -> String {
        Path::new(&self.name).with_file_name(relative).display().to_string()
    }

    pub fn runnable(&self) -> impl Iterator<Item = &Example> {
        self.examples.iter().filter(|example| example.mode != Mode::NotRun)
    }

    pub fn code_spans(&self) -> Vec<String> {
        self.prose.split('`').skip(1).step_by(2).map(String::from).collect()
    }

    pub fn links(&self) -> Vec<String> {
        let outside_code: String = self.prose.split('`').step_by(2).collect();
        outside_code.split("](").skip(1).map(|rest| rest.split(')').next().unwrap().to_owned()).collect()
    }
}

/// The fragment that GitHub gives a heading.
fn anchor(heading: &str) -> String {
    heading.to_lowercase().replace(' ', "-").replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
}
