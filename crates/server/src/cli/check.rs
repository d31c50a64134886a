use anyhow::{Result, ensure};
use versia_client::{Client, Options};
use versia_entity::Domain;
use versia_store::Store;

use super::{Setup, printable, say};
use crate::{
    config::{Config, DEFAULT_PATH},
    diagnosis,
    diagnosis::{Checkup, Outcome},
};

pub async fn run(domain: Option<Domain>, setup: &Setup) -> Result<()> {
    let mut checkup = Checkup::default();
    examine(&mut checkup, domain, setup).await;
    for step in &checkup.0 {
        say(format_args!("{:<8}{:<15}{}", step.outcome.word(), step.name, printable(&step.finding)))?;
        if !step.fix.is_empty() {
            say(format_args!("{:<23}fix: {}", "", step.fix))?;
        }
    }
    let failed: Vec<_> =
        checkup.0.iter().filter(|step| step.outcome == Outcome::Failed).map(|step| step.name).collect();
    ensure!(failed.is_empty(), "failed: {}", failed.join(", "));
    Ok(())
}

async fn examine(checkup: &mut Checkup, domain: Option<Domain>, setup: &Setup) -> Option<()> {
    let client_for = |config: &Config| diagnosis::client(config, domain.as_ref().unwrap_or(&config.instance.domain));
    let loaded = setup.load().and_then(|config| Ok((client_for(&config)?, config)));
    let (client, config) = match (loaded, &domain) {
        (Ok(loaded), _) => loaded,
        (Err(_), Some(domain)) if setup.config.is_none() && !std::path::Path::new(DEFAULT_PATH).exists() => {
            return match Client::new(Options::default()) {
                Ok(client) => checkup.instance(&client, None, None, domain).await,
                Err(error) => checkup.fail("TLS", error, "Reinstall versia-node."),
            };
        }
        (Err(error), _) => {
            return checkup.fail(
                "Configuration",
                format!("{error:#}"),
                "Correct it; `versia-node init` writes a file with every key.",
            );
        }
    };
    let domain = domain.unwrap_or_else(|| config.instance.domain.clone());
    if domain == config.instance.domain {
        checkup.configuration(&config);
    }
    let signer = match Store::open_unchanged(&config.location()).await {
        Ok(store) => {
            checkup.policy(&config, &store, &domain).await?;
            let signer = checkup.database(&config, &store).await;
            if signer.is_some() && domain == config.instance.domain {
                checkup.documents(&config, &store).await;
            }
            signer
        }
        Err(versia_store::Error::NotMigrated) if domain != config.instance.domain => None,
        Err(error @ versia_store::Error::NotMigrated) => {
            checkup.fail("Database", error, "Start the node once with `versia-node serve`.")
        }
        Err(error) => checkup.fail(
            "Database",
            error,
            "Check database.url and the database server, or that this user may read data_dir.",
        ),
    };
    checkup.instance(&client, Some(&config), signer.as_deref(), &domain).await
}
