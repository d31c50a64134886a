use anyhow::{Context, Result};
use versia_core::{auth::staff::Administrator, node::Node, time::rfc3339};

use super::say;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a new token; only its hash is stored
    Create {
        /// The username or id that it acts as; without this it is an administrator's
        #[arg(long, value_name = "NAME")]
        user: Option<String>,
        /// What it is for
        #[arg(long, default_value = "")]
        label: String,
    },
    /// List tokens: id, creation time, holder and label
    List,
    /// Revoke a token at once
    Revoke {
        /// Its id in `token list`, or the token itself
        token: String,
    },
}

impl Command {
    pub async fn run(self, node: &Node) -> Result<()> {
        match self {
            Self::Create { user, label } => {
                say(node.tokens.create(&Administrator::OPERATOR, user.as_deref(), &label).await?.0)
            }
            Self::List => {
                for token in node.tokens.list().await? {
                    let holder = match &token.holder {
                        Some(user) => node.directory.username(user).await?,
                        None => "(administrator)".into(),
                    };
                    say(format_args!("{}\t{}\t{holder}\t{}", token.id, rfc3339(token.created_at), token.label))?;
                }
                Ok(())
            }
            Self::Revoke { token } => {
                let by_secret = node.tokens.find(&token).await?.map(|token| token.id);
                let id = by_secret
                    .or(token.parse().ok())
                    .context("there is no such token; `versia-node token list` shows their ids")?;
                node.tokens.revoke(&Administrator::OPERATOR, id).await?;
                say(format_args!("Revoked token {id}."))
            }
        }
    }
}
