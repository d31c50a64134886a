use anyhow::Result;
use clap::builder::PossibleValuesParser;
use versia_core::{
    about::{SettingsChange, SignUpMode},
    auth::staff::Administrator,
    node::Node,
};

use super::say;

#[derive(clap::Args)]
pub struct Options {
    /// Nobody, those with a link from `user invite`, or also anyone whom a moderator approves
    #[arg(value_parser = PossibleValuesParser::new(SignUpMode::ALL.map(SignUpMode::as_str)))]
    mode: Option<String>,
}

pub async fn run(options: Options, node: &Node) -> Result<()> {
    let settings = match options.mode.as_deref().and_then(SignUpMode::named) {
        None => node.about.settings().await?,
        sign_up => {
            node.about.change(&Administrator::OPERATOR, SettingsChange { sign_up, ..Default::default() }).await?
        }
    };
    say(settings.sign_up.as_str())
}
