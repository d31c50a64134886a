//! `backup`, `export` and `import`.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use versia_core::{
    backups::{
        Observer, Progress,
        restore::{self, Restored},
        save,
    },
    config::Config,
};

use super::say;

#[derive(clap::Args)]
pub struct Target {
    /// Where to write; it will hold the private key, and only you can read it
    file: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

#[derive(clap::Args)]
pub struct Backup {
    #[command(flatten)]
    target: Target,
    /// Also save the master key and the schemas, without which documents are lost
    #[arg(long)]
    full: bool,
}

impl From<&Target> for save::Target {
    fn from(target: &Target) -> Self {
        Self { file: target.file.clone(), replace: target.force }
    }
}

pub async fn backup(Backup { target, full }: &Backup, config: &Config) -> Result<()> {
    let remark =
        with_progress_bar(async |observer| save::backup(config, &target.into(), *full, observer).await).await?;
    report_saved(target, &remark)
}

pub async fn export(target: &Target, config: &Config) -> Result<()> {
    report_saved(
        target,
        &with_progress_bar(async |observer| save::export(config, &target.into(), observer).await).await?,
    )
}

pub async fn import(file: &Path, config: &Config) -> Result<()> {
    let Restored { rows, remark } =
        with_progress_bar(async |observer| restore::import(config, file, observer).await).await?;
    say(format_args!("Imported {rows} rows. Stop the old node before you start this one.{remark}"))
}

fn report_saved(Target { file, .. }: &Target, remark: &str) -> Result<()> {
    say(format_args!(
        "Wrote {}. It holds the node's private key; `versia-node import` restores it.{remark}",
        file.display()
    ))
}

async fn with_progress_bar<T>(work: impl AsyncFnOnce(&Observer) -> Result<T>) -> Result<T> {
    let bar = ProgressBar::new(0)
        .with_style(ProgressStyle::with_template("{prefix} {wide_bar} {human_pos}/{human_len} {msg}")?);
    let shown = bar.clone();
    let observer: Observer = Arc::new(move |Progress { stage, unit, done, total }| {
        if shown.length() != Some(total) {
            shown.set_prefix(stage);
            shown.set_message(unit);
            shown.set_length(total);
        }
        shown.set_position(done);
    });
    let outcome = work(&observer).await;
    bar.finish_and_clear();
    outcome
}
