//! The programs explain themselves when they are run without arguments.
//!
//! This test has the name of the node's end-to-end tests, so that `cargo test --workspace --test e2e` also builds the
//! programs. The manual's test runs them against real nodes.

use std::process::Command;

#[test]
fn each_program_prints_its_usage() {
    for program in [env!("CARGO_BIN_EXE_bot"), env!("CARGO_BIN_EXE_signed-fetch")] {
        let output = Command::new(program).output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && errors.contains("usage: "), "{program}: {errors}");
    }
}
