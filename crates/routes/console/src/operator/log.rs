//! The moderation log.

use askama::Template;
use versia_core::{moderation::log::LogEntry, visibility::Viewer};
use versia_entity::FullReference;

use crate::{
    html::when,
    page::{Page, TABLE_SIZE},
    people::{Person, Side},
    session::Visit,
};

#[derive(Template)]
#[template(path = "operator/log.html")]
struct Log {
    entries: Vec<LogEntry>,
    /// Those of the actors and subjects that are stored.
    people: Vec<Person>,
    older: Option<String>,
}

impl Log {
    fn name<'a>(&'a self, reference: &'a str) -> &'a str {
        self.people
            .iter()
            .find(|person| person.reference.as_str() == reference)
            .map_or(reference, |person| &person.handle)
    }
}

fn in_plain_words(action: &str) -> &str {
    match action {
        "allow" => "Allowed",
        "approve_application" => "Approved",
        "block" => "Blocked",
        "change_settings" => "Changed the instance's settings",
        "create_token" => "Made a token for",
        "create_user" => "Added",
        "end_sessions" => "Ended sessions of",
        "import_blocklist" => "Imported a blocklist",
        "invite" => "Made",
        "lift_policy" => "Lifted the policy for",
        "limit" => "Limited",
        "make_password_link" => "Made a password link for",
        "make_sign_in_link" => "Made a sign-in link for",
        "purge" => "Purged",
        "reject_application" => "Rejected",
        "remove" => "Removed",
        "reopen_report" => "Reopened",
        "reset_second_factor" => "Turned off the second factor of",
        "resolve_report" => "Resolved",
        "revoke_token" => "Revoked a token of",
        "set_password" => "Set the password of",
        "set_role" => "Set the role of",
        "suspend" => "Suspended",
        "unsuspend" => "Lifted the suspension of",
        "withdraw_invitation" => "Withdrew",
        other => other,
    }
}

pub async fn show(visit: Visit) -> Page {
    let page = visit.console.moderation.log(visit.staff()?, visit.query.window(TABLE_SIZE)).await?;
    let named = page.items.iter().flat_map(|entry| entry.actor.iter().chain([&entry.subject]));
    let references: Vec<FullReference> = named.filter_map(|name| name.parse().ok()).collect();
    let people = Person::visible(&visit.console, Side::Console, &Viewer::Node, &references).await?;
    visit.show("Log", "Log", &Log { older: visit.query.older(page.next), entries: page.items, people })
}
