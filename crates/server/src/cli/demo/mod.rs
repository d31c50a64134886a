//! Two real nodes on loopback, driven through the same API that applications use.

mod script;
mod site;

use anyhow::Result;
use versia_core::auth::staff::Administrator;

use super::say;
use crate::serve::termination;

#[derive(clap::Args)]
pub struct Options {
    /// Stop after the last step instead of staying up
    #[arg(long)]
    exit: bool,
}

pub async fn run(options: Options) -> Result<()> {
    let terminated = termination()?;
    let folder = tempfile::Builder::new().prefix("versia-demo-").tempdir()?;
    let [north, south] = site::start_pair(folder.path()).await?;
    say("Two nodes are up, each with its own key, database and certificate:")?;
    for site in [&north, &south] {
        say(format_args!("  {}  https://{}", site.domain(), site.server.address))?;
    }
    let tokens = script::play(&north, &south).await?;
    if !options.exit {
        say("\nThe nodes stay up until you press Ctrl-C, and then their data is removed.")?;
        say("Their certificates are self-signed, so a browser will warn before it opens a link.")?;
        for (site, (name, token)) in [&north, &south].into_iter().zip(&tokens) {
            let node = &site.server.node;
            let curl = format!("curl --cacert {}", site.certificate.display());
            let api = format!("https://{}/node/v1", site.server.address);
            say(format_args!("\n{}", site.domain()))?;
            say(format_args!(
                "  Console, as its operator: {}",
                node.sessions.sign_in_link(&Administrator::OPERATOR, None).await?
            ))?;
            say(format_args!(
                "  Console, as {:<13} {}",
                format!("{name}:"),
                node.sessions
                    .sign_in_link(&Administrator::OPERATOR, Some(&node.directory.local_user(name).await?))
                    .await?
            ))?;
            say(format_args!("  {curl} -H 'Authorization: Bearer {token}' {api}/timelines/home"))?;
            say(format_args!("  {curl} -H 'Authorization: Bearer {}' {api}/deliveries", site.token))?;
            say(format_args!("  {} check --config {}", std::env::current_exe()?.display(), site.config.display()))?;
        }
        terminated.await;
    }
    tokio::join!(north.server.stop(), south.server.stop());
    Ok(())
}
