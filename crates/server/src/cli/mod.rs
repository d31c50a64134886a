//! The command line. Results go to standard output, progress and errors to standard error.

mod blocklist;
mod check;
mod definition;
mod demo;
mod entity;
mod fetch;
mod init;
mod key;
mod sign_up;
mod token;
mod transfer;
mod user;

use std::{
    io::{IsTerminal, Write},
    path::PathBuf,
    process::ExitCode,
    sync::Arc,
};

use anyhow::Result;
use clap::{Parser, Subcommand};
use tracing_subscriber::EnvFilter;
use versia_core::{
    auth::staff::Administrator,
    config::{self, Config, LogFormat},
    node::Node,
};

use crate::{
    config_file,
    net::listener,
    serve::{Server, termination},
};

/// A Versia 0.6 federation node.
#[derive(Parser)]
#[command(name = "versia-node", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    setup: Setup,
}

#[derive(clap::Args)]
struct Setup {
    /// The node's configuration [default: config.toml]
    #[arg(long, short, global = true, value_name = "FILE", env = "VERSIA_CONFIG")]
    config: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Start two nodes on loopback and watch them federate
    Demo(demo::Options),
    /// Write a commented configuration
    Init(init::Options),
    /// Run the node; its key and database appear on the first start
    Serve,
    /// Print a link that signs in to the console, once and within an hour
    Link {
        /// The username or id to sign in as; without this, the operator
        #[arg(long, value_name = "NAME")]
        user: Option<String>,
    },
    /// Diagnose this node, or a peer, step by step; it only reads
    Check {
        /// A peer; without it, this node
        #[arg(value_parser = versia_entity::Domain::from_human)]
        domain: Option<versia_entity::Domain>,
    },
    /// Manage users, their passwords and their roles
    #[command(subcommand)]
    User(user::Command),
    /// Show or change who may sign up
    SignUp(sign_up::Options),
    /// Manage tokens of the application API
    #[command(subcommand)]
    Token(token::Command),
    /// Check or rewrite an entity; needs no node
    #[command(subcommand)]
    Entity(entity::Command),
    /// Start or check an entity definition; needs no node
    #[command(subcommand)]
    Definition(definition::Command),
    /// Make a signed fetch from any instance, verify the answer and print it
    Fetch(fetch::Options),
    /// Import or export blocked and limited domains
    #[command(subcommand)]
    Blocklist(blocklist::Command),
    /// Show or replace the key that the node signs with, or replace its master key
    #[command(subcommand)]
    Key(key::Command),
    /// Save the node while it serves; with --full, in one file that holds all that a restore needs
    Backup(transfer::Backup),
    /// Save the database while the node serves, in a form that either database can import
    Export(transfer::Target),
    /// Fill a node that has never started from an export or a backup
    Import {
        /// The export or backup
        file: PathBuf,
    },
}

/// Runs the program with the process's arguments.
pub fn run() -> ExitCode {
    let Arguments { command, setup } = Arguments::parse();
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().max_blocking_threads(64).build();
    let outcome = runtime.map_err(Into::into).and_then(|runtime| {
        let outcome = runtime.block_on(command.run(&setup));
        // Everything acknowledged is on disk, so a hanging DNS look-up need not be waited for.
        runtime.shutdown_background();
        outcome
    });
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error)
            if error
                .downcast_ref::<std::io::Error>()
                .is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {}", printable(&format!("{error:#}")));
            ExitCode::FAILURE
        }
    }
}

impl Command {
    async fn run(self, setup: &Setup) -> Result<()> {
        match self {
            Self::Demo(options) => demo::run(options).await,
            Self::Init(options) => init::run(&options, setup),
            Self::Serve => serve(setup.load()?).await,
            Self::Link { user } => link(&*setup.open().await?, user).await,
            Self::Check { domain } => check::run(domain, setup).await,
            Self::User(command) => command.run(&*setup.open().await?).await,
            Self::SignUp(options) => sign_up::run(options, &*setup.open().await?).await,
            Self::Token(command) => command.run(&*setup.open().await?).await,
            Self::Definition(command) => command.run(),
            Self::Entity(command) => command.run(),
            Self::Blocklist(command) => command.run(&setup.open().await?).await,
            Self::Key(command) => command.run(&setup.load()?).await,
            Self::Backup(options) => transfer::backup(&options, &setup.load()?).await,
            Self::Export(target) => transfer::export(&target, &setup.load()?).await,
            Self::Import { file } => transfer::import(&file, &setup.load()?).await,
            Self::Fetch(options) => fetch::run(&options, &setup.open().await?).await,
        }
    }
}

impl Setup {
    fn load(&self) -> Result<Config> {
        config_file::load(self.config.as_deref())
    }

    async fn open(&self) -> Result<Arc<Node>> {
        Node::open(self.load()?).await
    }
}

async fn serve(config: Config) -> Result<()> {
    let terminated = termination()?;
    let (socket, log) = (listener::bind(config.http.listen)?, config.log.clone());
    let node = Node::open(config).await?;
    start_logging(&log);
    let server = Server::start(node, socket).await?;
    tracing::info!(domain = %server.node.instance.domain(), address = %server.address, version = env!("CARGO_PKG_VERSION"), "serving");
    if let Some(link) = server.node.sessions.welcome_link().await? {
        tracing::info!("first start; to open the console, once and within an hour: {link}");
    }
    terminated.await;
    tracing::info!("shutting down");
    server.stop().await;
    Ok(())
}

async fn link(node: &Node, user: Option<String>) -> Result<()> {
    let user = match user {
        Some(name) => Some(node.directory.local_user(&name).await?),
        None => None,
    };
    say(node.sessions.sign_in_link(&Administrator::OPERATOR, user.as_ref()).await?)
}

fn start_logging(log: &config::Log) {
    let filter =
        EnvFilter::new(format!("error,versia_node={0},versia_core={0},versia_routes={0},versia_store={0}", log.level));
    let subscriber = tracing_subscriber::fmt().with_env_filter(filter).with_writer(std::io::stderr).with_target(false);
    // A log on a full disk must not stop the node.
    let subscriber = subscriber.log_internal_errors(false);
    match log.format {
        LogFormat::Text => subscriber.with_ansi(std::io::stderr().is_terminal()).init(),
        LogFormat::Json => subscriber.json().flatten_event(true).init(),
    }
}

/// Prints a result. Unlike `println!`, it does not panic when the reader has gone.
fn say(line: impl std::fmt::Display) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "{line}")?)
}

/// Text that may come from a peer, on one line and without a terminal's control characters.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
