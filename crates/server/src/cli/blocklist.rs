use std::{io::Write, path::PathBuf, sync::Arc};

use anyhow::{Context, Result, ensure};
use versia_core::{auth::staff::Administrator, files, node::Node};

use super::{printable, say};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Block and limit the domains of a list: Mastodon's CSV, GoToSocial's or RapidBlock's JSON, or one domain a line
    Import {
        /// `-` for standard input
        file: PathBuf,
        /// Say what would change, and change nothing
        #[arg(long)]
        dry_run: bool,
    },
    /// Print the blocks and limits as Mastodon's CSV
    Export,
}

impl Command {
    pub async fn run(self, node: &Arc<Node>) -> Result<()> {
        let Self::Import { file, dry_run } = self else {
            return Ok(std::io::stdout().write_all(node.policies.export_blocklist().await?.as_bytes())?);
        };
        let list = files::read_input(Some(&file))?.into();
        let import = node
            .policies
            .import_blocklist(&Administrator::OPERATOR, list, dry_run)
            .await
            .with_context(|| file.display().to_string())?;
        for skipped in &import.skipped {
            eprintln!("{}", printable(&format!("line {}: skipped {}: {}", skipped.line, skipped.text, skipped.reason)));
        }
        if import.skipped_left_out > 0 {
            eprintln!("and {} more skipped lines, which are not shown", import.skipped_left_out);
        }
        if let Some(warning) = import.warning {
            eprintln!("warning: {warning}");
        }
        for change in import.changes.iter().filter(|_| dry_run) {
            say(format_args!("{}\t{}\t{}", change.policy, change.domain, printable(&change.comment)))?;
        }
        if dry_run && import.changes_left_out > 0 {
            eprintln!("and {} more changes, which are not shown", import.changes_left_out);
        }
        let (changed, unchanged, skipped) = (import.changed(), import.unchanged, import.all_skipped());
        ensure!(changed + unchanged > 0 || skipped == 0, "no line of {} could be used", file.display());
        say(format_args!(
            "{changed} {}, {unchanged} already so, {skipped} skipped",
            if dry_run { "would be set" } else { "set" }
        ))
    }
}
