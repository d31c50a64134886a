use std::io::{BufRead, Read};

use anyhow::{Context, Result};
use versia_core::{
    accounts::{NewAccount, invitations::NewInvitation},
    auth::staff::{Administrator, Role},
    node::Node,
    problem::Problem,
};

use super::say;

const LISTED_AT_ONCE: usize = 200;
/// More than the longest password has, so that one that is too long is refused and not cut.
const MAX_LINE_BYTES: u64 = 1 << 16;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Make a user; without a password, print a link that sets one
    Create {
        name: String,
        /// Read the password from the first line of standard input
        #[arg(long)]
        password_stdin: bool,
        /// Make them an administrator
        #[arg(long)]
        admin: bool,
    },
    /// Print a link that sets a user's password, or set it; a new password ends their sessions
    Password {
        name: String,
        /// Read the password from the first line of standard input
        #[arg(long)]
        password_stdin: bool,
    },
    /// List users: name, id, role, how they sign in, and whether they are suspended
    List,
    /// Delete a user with all that is theirs, here and wherever it was sent
    Delete { name: String },
    /// Give a user a role, or take it away
    Role {
        name: String,
        #[arg(value_parser = ["administrator", "moderator", "none"])]
        role: String,
    },
    /// End all of a user's sessions; their tokens stay
    SignOut { name: String },
    /// Turn off the second factor of a user who has lost it
    ResetSecondFactor { name: String },
    /// Print a link with which someone can sign up
    Invite {
        /// How many people it lets in
        #[arg(long, default_value_t = NewInvitation::default().uses)]
        uses: u32,
        /// How long it lasts
        #[arg(long, default_value_t = NewInvitation::default().days)]
        days: u32,
        /// Whom it is for
        #[arg(long, default_value = "")]
        label: String,
    },
}

impl Command {
    pub async fn run(self, node: &Node) -> Result<()> {
        let (by, find) = (&Administrator::OPERATOR, async |name: &str| node.directory.local_user(name).await);
        match self {
            Self::Create { name, password_stdin, admin } => {
                let (password, role) =
                    (password_stdin.then(read_password).transpose()?, admin.then_some(Role::Administrator));
                let account = NewAccount { username: name, display_name: None, password, role };
                let user = node.accounts.create(by, account).await.map_err(without_pointer)?;
                match password_stdin {
                    true => say(format_args!("Created @{}.", node.directory.username(&user).await?)),
                    false => say(node.credentials.password_link(by, user).await?),
                }
            }
            Self::Password { name, password_stdin: false } => {
                say(node.credentials.password_link(by, find(&name).await?).await?)
            }
            Self::Password { name, password_stdin: true } => {
                node.credentials
                    .set_password(by, find(&name).await?, &read_password()?)
                    .await
                    .map_err(without_pointer)?;
                say("The password is set, and their sessions have ended.")
            }
            Self::List => list(node).await,
            Self::Delete { name } => {
                node.moderation.remove(by, find(&name).await?).await?;
                say(format_args!("Deleted {name}."))
            }
            Self::Role { name, role } => {
                node.roles.set(by, find(&name).await?, Role::named(&role)).await?;
                say(format_args!("The role of {name} is now: {role}."))
            }
            Self::SignOut { name } => {
                node.sessions.end(by, Some(find(&name).await?), None).await?;
                say("Their sessions have ended.")
            }
            Self::ResetSecondFactor { name } => {
                node.credentials.reset_second_factor(by, find(&name).await?).await?;
                say("Their second factor is off.")
            }
            Self::Invite { uses, days, label } => {
                say(node.sign_ups.invite(by, NewInvitation { label, uses, days }).await.map_err(without_pointer)?.0)
            }
        }
    }
}

/// A command line has no fields for a pointer to name.
fn without_pointer(problem: Problem) -> anyhow::Error {
    anyhow::Error::msg(problem.errors.first().map_or(problem.detail.clone(), |fault| fault.detail.clone()))
}

fn read_password() -> Result<String> {
    let mut line = String::new();
    std::io::stdin()
        .lock()
        .take(MAX_LINE_BYTES)
        .read_line(&mut line)
        .context("cannot read the password from standard input")?;
    Ok(line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).into())
}

async fn list(node: &Node) -> Result<()> {
    let mut after = Some(String::new());
    while let Some(name) = after {
        let page = node.accounts.list(&name, LISTED_AT_ONCE).await?;
        for user in &page.items {
            let (name, access) = (node.directory.username(user).await?, node.accounts.access(user).await?);
            let signs_in = match (access.has_password, access.has_second_factor) {
                (false, _) => "no password",
                (true, false) => "password",
                (true, true) => "password and second factor",
            };
            let (role, state) =
                (access.role.map_or("user", Role::as_str), if access.is_suspended { "suspended" } else { "active" });
            say(format_args!("{name}\t{}\t{role}\t{signs_in}\t{state}", user.id()))?;
        }
        after = page.next;
    }
    Ok(())
}
