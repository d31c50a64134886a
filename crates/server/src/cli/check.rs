use std::path::Path;

use anyhow::{Result, ensure};
use versia_core::diagnosis::{Checkup, Outcome};
use versia_entity::Domain;

use super::{Setup, printable, say};
use crate::config_file::DEFAULT_PATH;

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
    let has_no_node = setup.config.is_none() && !Path::new(DEFAULT_PATH).exists();
    match (setup.load(), domain) {
        (Ok(config), domain) => checkup.examine(&config, domain.as_ref().unwrap_or(&config.instance.domain)).await,
        (Err(_), Some(domain)) if has_no_node => checkup.examine_unsigned(&domain).await,
        (Err(error), _) => checkup.fail_configuration(&error),
    }
}
