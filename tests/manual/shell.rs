//! Doing what a reader does: pasting a page's examples into one shell, in an empty folder.

use std::{
    env,
    fs::{self, File},
    path::Path,
    process::Stdio,
};

use tempfile::TempDir;

use super::markdown::{Example, Mode, Page, root};
use crate::support::{
    Port, cli,
    database::{self, Postgres},
    in_time,
};

/// The addresses that the manual's nodes listen on. Each run swaps them for ports of its own.
const ADDRESSES: [&str; 2] = ["127.0.0.1:8443", "127.0.0.1:9443"];
/// Makes an HTTP error fail any `curl`, and keeps the developer's own settings and proxy out.
const CURLRC: &str = "fail-with-body\nnoproxy = \"*\"\n";

/// `-e` alone would miss a failure inside `$(…)` in an argument, so every failure is also written down.
const PRELUDE: &str = r#"
set -E
trap 'echo "$place: failed: $BASH_COMMAND" >>"$MANUAL/failures"' ERR
trap 'trap "" TERM; kill -- -$$' EXIT
to_its_end() {
    place=$(<"$1.place")
    source "$1.sh" >"$1.out"
}
until_it_prints() {
    place=$(<"$1.place")
    (trap - ERR; source "$1.sh") >"$1.out" 2>"$1.err" &
    until grep -qsFf "$1.awaited" "$1.out" "$1.err"; do
        kill -0 $! || { cat "$1.err" >&2; false; }
        sleep 0.05
    done
}
"#;

/// A shell and everything that it has started. Dropping it ends them, and shows their errors if the test is failing.
struct Session<'a> {
    process_group: u32,
    folder: &'a Path,
}

impl Session<'_> {
    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.folder.join(name)).unwrap_or_default()
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        // They may all have ended.
        let _ =
            std::process::Command::new("bash").args(["-c", &format!("kill -9 -- -{}", self.process_group)]).output();
        if std::thread::panicking() {
            eprintln!("{}", self.read("errors"));
        }
    }
}

/// Runs the page's examples, after those of the page that it continues. The error says what went wrong, and where.
pub async fn follow(page: &Page) -> Result<(), String> {
    let earlier = page.continues.as_deref().map(Page::read);
    let examples: Vec<_> = earlier.iter().chain([page]).flat_map(Page::runnable).collect();
    let (folder, ports) = (TempDir::new().unwrap(), ADDRESSES.map(|_| Port::reserve()));
    let folder = folder.path();
    let with_own_ports = |text: &str| {
        ADDRESSES
            .iter()
            .zip(&ports)
            .fold(text.to_owned(), |text, (fixed, own)| text.replace(fixed, &own.address.to_string()))
    };
    let _databases = offer_databases(folder, &examples).await;
    write_script(folder, &examples, with_own_ports);

    let mut shell = bash(folder).env("MANUAL_LISTEN", ports[0].address.to_string()).spawn().expect("bash");
    let session = Session { process_group: shell.id().unwrap(), folder };
    let status = in_time(&format!("the examples of {}", page.name), shell.wait()).await.unwrap();
    let failures = session.read("failures");
    if !status.success() || !failures.is_empty() {
        let mut outputs = (0..examples.len()).rev().map(|index| folder.join(format!("{index}.out")));
        let last_output = outputs.find_map(|path| fs::read_to_string(path).ok()).unwrap_or_default();
        return Err(format!("{}: {status}\n{failures}{last_output}{}", page.name, session.read("errors")));
    }
    for (index, example) in examples.iter().enumerate() {
        let printed = session.read(&format!("{index}.out"));
        if example.shown_output.as_ref().is_some_and(|shown| !is_shown_as(&printed, &with_own_ports(shown))) {
            return Err(format!("{}: the page shows other output than this:\n{printed}", example.place));
        }
    }
    Ok(())
}

/// On PostgreSQL, leaves the URLs of empty databases where `bin/versia-node` takes them from.
async fn offer_databases(folder: &Path, examples: &[&Example]) -> Vec<Postgres> {
    let Some(server) = database::server() else { return Vec::new() };
    fs::create_dir(folder.join("databases")).unwrap();
    let mut databases = Vec::new();
    let uses = |command| examples.iter().filter(|example| example.code.contains(command)).count();
    // At most two nodes serve, and a restore needs an empty database.
    for index in 0..2 * uses("versia-node serve").min(1) + uses("versia-node import") {
        databases.push(Postgres::create(&server).await);
        fs::write(folder.join(format!("databases/{index}")), &databases[index].url).unwrap();
    }
    databases
}

fn write_script(folder: &Path, examples: &[&Example], with_own_ports: impl Fn(&str) -> String) {
    let mut script = PRELUDE.to_owned();
    for (index, example) in examples.iter().enumerate() {
        let write = |ending, text: &str| fs::write(folder.join(format!("{index}.{ending}")), text).unwrap();
        write("place", &example.place);
        write("sh", &with_own_ports(&example.code));
        if let Mode::Until(text) = &example.mode {
            write("awaited", text);
            script += &format!("until_it_prints \"$MANUAL/{index}\"\n");
        } else {
            script += &format!("to_its_end \"$MANUAL/{index}\"\n");
        }
    }
    fs::write(folder.join("script.sh"), script).unwrap();
    fs::write(folder.join(".curlrc"), CURLRC).unwrap();
}

fn bash(folder: &Path) -> tokio::process::Command {
    let reader = folder.join("reader");
    fs::create_dir(&reader).unwrap();
    let own_programs = [root().join("tests/manual/bin"), Path::new(cli::BINARY).with_file_name("")];
    let path = env::join_paths(own_programs.into_iter().chain(env::split_paths(&env::var_os("PATH").unwrap())));
    let mut bash = cli::isolated("bash");
    bash.args(["-euo", "pipefail"]).arg(folder.join("script.sh")).current_dir(reader).process_group(0);
    bash.envs(["MANUAL", "CURL_HOME", "TMPDIR"].map(|name| (name, folder)));
    bash.env("PATH", path.unwrap()).env("MANUAL_BINARY", cli::BINARY);
    bash.stdout(Stdio::null()).stderr(File::create(folder.join("errors")).unwrap());
    bash
}

/// `…` in the shown output stands for any text. Empty lines do not count.
fn is_shown_as(printed: &str, shown: &str) -> bool {
    let tidy = |text: &str| Vec::from_iter(text.lines().map(str::trim_end).filter(|line| !line.is_empty())).join("\n");
    let (printed, shown) = (tidy(printed), tidy(shown));
    let Some((first, others)) = shown.split_once('…') else { return printed == shown };
    let (middle, last) = others.rsplit_once('…').unwrap_or(("", others));
    let between = printed.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    between.and_then(|rest| middle.split('…').try_fold(rest, |rest, part| Some(rest.split_once(part)?.1))).is_some()
}

#[tokio::test]
async fn a_wrong_example_is_noticed() {
    for (code, shown, fault) in [
        ("false\ntrue", None, "failed: false"),
        ("false | cat", None, "failed: cat"),
        ("echo \"$(false)\"", None, "failed: false"),
        ("echo one two three", Some("one … two"), "shows other output"),
        ("echo one two three", Some("… three … two …"), "shows other output"),
    ] {
        let shown_output = shown.map(String::from);
        let mut page = Page::default();
        page.examples.push(Example { place: "here".into(), code: code.into(), mode: Mode::ToItsEnd, shown_output });
        let error = follow(&page).await.expect_err(code);
        assert!(error.contains(fault), "{code}: {error}");
    }
}
