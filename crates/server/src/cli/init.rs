use std::{io::Write, net::SocketAddr, path::Path};

use anyhow::{Context, Result, bail};
use versia_entity::Domain;

use super::{Setup, say};
use crate::config_file::{DEFAULT_PATH, TEMPLATE};

#[derive(clap::Args)]
pub struct Options {
    /// The name that peers will know the node by
    #[arg(long, value_parser = Domain::from_human)]
    domain: Domain,
    /// Where the certificate comes from
    #[arg(long, value_parser = ["acme", "files", "proxy", "self-signed"], default_value = "self-signed")]
    tls: String,
    /// The address to listen on [default: 0.0.0.0:443 with --tls acme or files, else 127.0.0.1:8443]
    #[arg(long)]
    listen: Option<SocketAddr>,
    /// Where the database and other data go [default: data, beside the configuration]
    #[arg(long, value_name = "FOLDER")]
    data_dir: Option<String>,
}

pub fn run(options: &Options, setup: &Setup) -> Result<()> {
    let path = setup.config.as_deref().unwrap_or(Path::new(DEFAULT_PATH));

    let mut text = TEMPLATE
        .replace("\"node.example\"", &format!("\"{}\"", options.domain))
        .replace("\nmode = \"self-signed\"", &format!("\nmode = \"{}\"", options.tls));
    let is_public = matches!(options.tls.as_str(), "acme" | "files");
    if let Some(listen) = options.listen.or(is_public.then(|| ([0, 0, 0, 0], 443).into())) {
        text = text.replace("\"127.0.0.1:8443\"", &format!("\"{listen}\""));
    }
    if options.tls == "files" {
        text = text.replace("# certificate = ", "certificate = ").replace("# private_key = ", "private_key = ");
    }
    if let Some(folder) = &options.data_dir {
        text =
            text.replace("# data_dir = \"data\"", &format!("data_dir = {}", serde_json::Value::from(folder.as_str())));
    }
    if path.exists() {
        bail!("{} already exists; edit it, or name another file with --config", path.display());
    }
    let write = || {
        std::fs::create_dir_all(versia_core::files::folder_of(path))?;
        std::fs::File::create_new(path)?.write_all(text.as_bytes())
    };
    write().with_context(|| format!("cannot write {}", path.display()))?;
    say(format_args!("Wrote {0}. Start the node with: versia-node serve --config {0}", path.display()))
}
