//! The command line.

use std::path::PathBuf;

use clap::{Parser, ValueEnum, value_parser};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Scenario {
    /// Notes from 100 peers over 64 connections, at 100,000 notes
    Inbox,
    /// One note at a time on one connection
    Single,
    /// Signed fetches of many different notes
    Fetch,
    /// First pages of collections, with their totals
    Collections,
    /// Inbox, fetch and collections at 1,000,000 notes against 100,000
    Growth,
    /// The home timeline at 1,000,000 notes against 100,000
    Timeline,
    /// Notifications, searches, a hashtag and a thread at 1,000,000 notes against 100,000
    People,
    /// Pages of the console at 100,000 notes
    Console,
    /// Notes of 900 KB against 90 KB
    Body,
    /// Delivery to 1,000 instances
    Fanout,
    /// Filtered and sorted lists at 100,000 records against 10,000
    Records,
    /// Importing a spreadsheet of records, at two sizes
    Import,
    /// Memory when idle, at peak, and at 1,000,000 notes against 100,000
    Memory,
    /// From start to first answer at 1,000,000 notes
    Start,
    /// 1,000,000 deliveries queued for peers that are down
    Backlog,
}

/// Measures the node over TLS on loopback, against the cost of the signatures and the commit. Needs Linux.
///
/// Every run measures that floor first, and checks after a `kill -9` that every acknowledged note is stored. Memory
/// is counted as RssAnon.
#[derive(Parser)]
pub struct Options {
    /// The program to measure, instead of building a release of this workspace's
    #[arg(long, value_name = "BINARY")]
    pub node: Option<PathBuf>,
    /// Run only these scenarios
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    only: Vec<Scenario>,
    /// Divide the sizes by this, for a quick run
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=100))]
    pub scale: u16,
    /// Each figure is the median of so many rounds
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u8).range(1..=50))]
    pub rounds: u8,
    /// Use a fresh database on this server, made and dropped with psql, instead of SQLite
    #[arg(long, value_name = "URL")]
    pub postgres: Option<String>,
    /// Give remote notes UUIDs that rise with time, instead of random ones, which are harder on an index
    #[arg(long)]
    pub ordered_ids: bool,
    /// Where to put the node's temporary folder of a few GB [default: beside this program, as /tmp may be in memory]
    #[arg(long, value_name = "FOLDER")]
    pub dir: Option<PathBuf>,
}

impl Options {
    pub fn wants(&self, scenario: Scenario) -> bool {
        self.only.is_empty() || self.only.contains(&scenario)
    }

    pub fn wants_any(&self, scenarios: &[Scenario]) -> bool {
        scenarios.iter().any(|scenario| self.wants(*scenario))
    }

    /// A full size divided by `--scale`, but no less than a scenario needs to mean anything.
    pub fn scaled(&self, full: usize, least: usize) -> usize {
        (full / usize::from(self.scale)).max(least)
    }
}
