//! Two real nodes on loopback, driven through the same API that applications use.

mod person;
mod scene;
mod script;
mod site;

use anyhow::Result;
use versia_core::{auth::staff::Administrator, secrets::new_secret};

use self::person::Person;
use super::say;
use crate::serve::termination;

const PASSWORD_CHARACTERS: usize = 14;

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
    let pair = script::play(&north, &south).await?;
    if !options.exit {
        let people = scene::set(pair).await?;
        say("\nThe nodes stay up until you press Ctrl-C, and then their data is removed.")?;
        say("Their certificates are self-signed, so a browser will warn before it opens a link.")?;
        for site in [&north, &south] {
            introduce(&Vec::from_iter(people.iter().filter(|person| person.site.domain() == site.domain()))).await?;
        }
        terminated.await;
    }
    tokio::join!(north.server.stop(), south.server.stop());
    Ok(())
}

/// Prints the ways into the node of these people.
async fn introduce(people: &[&Person<'_>]) -> Result<()> {
    let Some(Person { site, name, token, .. }) = people.first() else { return Ok(()) };
    let (node, origin) = (&site.server.node, format!("https://{}", site.server.address));
    say(format_args!("\n{}", site.domain()))?;
    say(format_args!("  Console, with a password: {origin}/console/sign-in"))?;
    for Person { name, .. } in people {
        let password = String::from_iter(new_secret()?.chars().take(PASSWORD_CHARACTERS));
        let user = node.directory.local_user(name).await?;
        node.credentials.set_password(&Administrator::OPERATOR, user, &password).await?;
        say(format_args!("    {name:<6} {password}"))?;
    }
    let link =
        node.sessions.sign_in_link(&Administrator::OPERATOR, Some(&node.directory.local_user(name).await?)).await?;
    say(format_args!(
        "  Console, as its operator: {}",
        node.sessions.sign_in_link(&Administrator::OPERATOR, None).await?
    ))?;
    say(format_args!("  Console, as {:<13} {link}", format!("{name}:")))?;
    let curl = format!("curl --cacert {}", site.certificate.display());
    say(format_args!("  {curl} -H 'Authorization: Bearer {token}' {origin}/node/v1/timelines/home"))?;
    say(format_args!("  {curl} -H 'Authorization: Bearer {}' {origin}/node/v1/deliveries", site.token))?;
    say(format_args!("  {} check --config {}", std::env::current_exe()?.display(), site.config.display()))
}
