//! The places that the sidebar and the tab bar lead to.

use versia_core::auth::staff::Role;

/// The first links of a menu are a phone's tabs, and the others are behind "More".
pub const IN_TAB_BAR: usize = 4;

#[derive(Clone, Copy)]
pub struct Link {
    pub path: &'static str,
    pub name: &'static str,
    pub icon: &'static str,
}

const fn link(path: &'static str, name: &'static str, icon: &'static str) -> Link {
    Link { path, name, icon }
}

const USER_MENU: &[Link] = &[
    link("/console/home", "Home", "home"),
    link("/console/notifications", "Notifications", "bell"),
    link("/console/search", "Search", "search"),
    link("/console/public", "Public", "globe"),
    link("/console/conversations", "Conversations", "mail"),
    link("/console/bookmarks", "Bookmarks", "bookmark"),
    link("/console/lists", "Lists", "list"),
    link("/console/people", "People", "people"),
    link("/console/groups", "Groups", "group"),
    link("/console/records", "Records", "table"),
    link("/console/documents", "Documents", "file"),
    link("/console/shared", "Shared with me", "download"),
    link("/console/profile", "Profile", "user"),
    link("/console/settings", "Settings", "settings"),
];

const OPERATOR_MENU: &[Link] = &[
    link("/console/overview", "Overview", "pulse"),
    link("/console/reports", "Reports", "flag"),
    link("/console/users", "Users", "people"),
    link("/console/peers", "Peers", "server"),
    link("/console/sign-ups", "Sign-ups", "follow"),
    link("/console/deliveries", "Deliveries", "send"),
    link("/console/refusals", "Refusals", "block"),
    link("/console/messages", "Messages", "mail"),
    link("/console/definitions", "Definitions", "table"),
    link("/console/workspaces", "Workspaces", "group"),
    link("/console/received", "Received", "download"),
    link("/console/lookup", "Look up", "search"),
    link("/console/check", "Check", "check"),
    link("/console/log", "Log", "clock"),
    link("/console/instance", "Instance", "settings"),
];

const FOR_MODERATORS: [&str; 5] = ["Reports", "Users", "Sign-ups", "Messages", "Log"];

/// The menu around a section. Both kinds do not fit in one, so for a user with a role each leads to the other.
pub fn around(section: &str, is_user: bool, role: Option<Role>) -> Vec<Link> {
    let may_open =
        |link: &Link| role.is_some_and(|role| role == Role::Administrator || FOR_MODERATORS.contains(&link.name));
    let mut operating: Vec<_> = OPERATOR_MENU.iter().copied().filter(may_open).collect();
    if !is_user || operating.iter().any(|link| link.name == section) {
        operating.extend(is_user.then_some(USER_MENU[0]));
        return operating;
    }
    let name = if role == Some(Role::Moderator) { "Moderate" } else { "Administer" };
    USER_MENU.iter().copied().chain(operating.first().map(|first| link(first.path, name, "shield"))).collect()
}
