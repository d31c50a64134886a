//! Running the program.

use std::{ffi::OsStr, process::Stdio};

use tokio::{io::AsyncWriteExt, process::Command};

use super::in_time;

pub const BINARY: &str = env!("CARGO_BIN_EXE_versia-node");

/// A command that the developer's own `VERSIA_` variables do not reach.
pub fn isolated(executable: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(executable);
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"VERSIA_")) {
        command.env_remove(name);
    }
    command.kill_on_drop(true).stdin(Stdio::null());
    command
}

/// `versia-node` with these arguments.
pub fn program(arguments: &[&str]) -> Command {
    let mut command = isolated(BINARY);
    command.args(arguments);
    command
}

/// Runs a command to its end, with `input` on its standard input.
pub async fn run(command: &mut Command, input: &[u8]) -> Output {
    let what = format!("{:?}", command.as_std());
    let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).kill_on_drop(true).spawn();
    let mut child = child.unwrap_or_else(|error| panic!("cannot run {what}: {error}"));
    child.stdin.take().unwrap().write_all(input).await.unwrap();
    let output = in_time(&what, child.wait_with_output()).await.unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).trim_end().to_owned();
    Output { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

#[derive(Debug)]
#[must_use]
pub struct Output {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    /// Asserts success, and returns the standard output.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.code, Some(0), "{self:#?}");
        self.stdout
    }

    /// Asserts a failure that is explained on one line, which contains `cause`.
    #[track_caller]
    pub fn fails_with(self, cause: &str) {
        let one_line = self.stderr.starts_with("error: ") && self.stderr.lines().count() == 1;
        assert!(self.code == Some(1) && one_line && self.stderr.contains(cause), "expected {cause:?} in {self:#?}");
    }
}
