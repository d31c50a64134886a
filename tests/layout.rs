//! The directions in which crates, and the folders of core, may use each other.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
    process::Command,
};

/// Each crate may use those of earlier layers, and no others.
const LAYERS: &[&[&str]] = &[
    &["versia-entity", "versia-migrations"],
    &["versia-crypto"],
    &["versia-text", "versia-records", "versia-blocklist"],
    &["versia-store", "versia-client", "versia-sheets"],
    &["versia-core"],
    &["versia-routes-common"],
    &["versia-routes-federation", "versia-routes-api", "versia-routes-console"],
    &["versia-node"],
    &["versia-bench", "versia-examples", "versia-released-api"],
];
const WITHOUT_IO: [&str; 6] =
    ["versia-sheets", "versia-entity", "versia-crypto", "versia-text", "versia-records", "versia-blocklist"];
const DATABASE: [&str; 5] = ["versia-store", "versia-migrations", "sea-orm", "sqlx", "rusqlite"];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The names that `cargo tree` prints, leaving out what only tests and build scripts use.
fn tree(arguments: &[&str]) -> BTreeSet<String> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(root()).args(["tree", "--locked", "--edges", "normal", "--prefix", "none"]).args(arguments);
    let output = cargo.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).lines().filter_map(|line| Some(line.split_once(' ')?.0.into())).collect()
}

fn direct_dependencies(name: &str) -> BTreeSet<String> {
    tree(&["--package", name, "--depth", "1"]).into_iter().filter(|other| other != name).collect()
}

#[test]
fn a_crate_uses_only_earlier_layers() {
    let layer = |name: &str| {
        LAYERS.iter().position(|layer| layer.contains(&name)).unwrap_or_else(|| panic!("give {name} a layer"))
    };
    let members = tree(&["--workspace", "--depth", "0"]);
    assert_eq!(members.len(), LAYERS.concat().len(), "{members:?}");
    for name in &members {
        let used = direct_dependencies(name);
        for other in used.intersection(&members) {
            assert!(layer(other) < layer(name), "{name} must not use {other}");
        }
        if name.starts_with("versia-routes-") || name == "versia-node" {
            assert!(DATABASE.iter().all(|it| !used.contains(*it)), "{name} must call core, not the database");
        }
    }
}

#[test]
fn core_has_no_route_no_page_and_no_sql() {
    let (all, direct) = (tree(&["--package", "versia-core"]), direct_dependencies("versia-core"));
    assert!(all.contains("sea-orm") && direct.contains("versia-store"), "{all:?}");
    for name in ["axum", "axum-core", "askama"] {
        assert!(!all.contains(name), "core must not depend on {name}");
    }
    assert!(DATABASE[1..].iter().all(|it| !direct.contains(*it)), "core must leave SQL to the store");
}

#[test]
fn the_crates_without_io_have_no_runtime() {
    for name in WITHOUT_IO {
        assert!(!tree(&["--package", name]).contains("tokio"), "{name} must not depend on tokio");
    }
}

/// The first name of each path that starts at the crate's root, such as `a` and `c` in `crate::{a::B, c::{D, E}}`.
fn modules_named(source: &str) -> BTreeSet<String> {
    let code = Vec::from_iter(source.lines().filter(|line| !line.trim_start().starts_with("//"))).join("\n");
    let first_name = |path: &str| path.trim_start().chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect();
    let mut names = BTreeSet::new();
    for path in code.split("crate::").skip(1) {
        names.insert(first_name(path));
        let mut depth = 0;
        for (at, character) in path.char_indices() {
            depth += i32::from(character == '{') - i32::from(character == '}');
            match (depth, character) {
                (0, _) => break,
                (1, '{' | ',') => drop(names.insert(first_name(&path[at + 1..]))),
                _ => {}
            }
        }
    }
    names.remove("");
    names
}

fn source_of(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| source_of(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path).unwrap(),
    }
}

type Imports = BTreeMap<String, BTreeSet<String>>;

/// What is left after taking away, again and again, each module that uses none of the rest.
fn in_or_above_a_circle(mut imports: Imports) -> Imports {
    let is_free =
        |imports: &Imports, name: &str| imports[name].iter().all(|it| it == name || !imports.contains_key(it));
    while let Some(free) = imports.keys().find(|name| is_free(&imports, name)).cloned() {
        imports.remove(&free);
    }
    imports
}

#[test]
fn the_folders_of_core_form_no_circle() {
    let mut imports = Imports::new();
    for entry in fs::read_dir(root().join("crates/core/src")).unwrap() {
        let path = entry.unwrap().path();
        imports.insert(path.file_stem().unwrap().to_string_lossy().into(), modules_named(&source_of(&path)));
    }
    assert!(imports["posts"].contains("entities"), "{imports:?}");
    assert!(imports.values().all(|used| !used.contains("node")), "nothing may import the place that builds it");
    assert_eq!(in_or_above_a_circle(imports), Imports::new());
}

#[test]
fn a_circle_is_noticed() {
    let sources = [("a", "use crate::{\n c::{X, a},\n b::Y,\n};"), ("b", "crate::a::f()"), ("c", "// crate::a")];
    let imports = sources.map(|(name, source)| (name.to_owned(), modules_named(source)));
    assert_eq!(Vec::from_iter(in_or_above_a_circle(imports.into()).into_keys()), ["a", "b"]);
}
