//! The places that the sidebar and the tab bar lead to.

/// The first links of a menu are a phone's tabs, and the others are behind "More".
pub const IN_TAB_BAR: usize = 4;

pub struct Link {
    pub path: &'static str,
    pub name: &'static str,
    pub icon: &'static str,
}

const fn link(path: &'static str, name: &'static str, icon: &'static str) -> Link {
    Link { path, name, icon }
}

pub const USER_MENU: &[Link] = &[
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
    link("/console/profile", "Profile", "user"),
];

pub const OPERATOR_MENU: &[Link] = &[
    link("/console/overview", "Overview", "pulse"),
    link("/console/reports", "Reports", "flag"),
    link("/console/users", "Users", "people"),
    link("/console/peers", "Peers", "server"),
    link("/console/deliveries", "Deliveries", "send"),
    link("/console/refusals", "Refusals", "block"),
    link("/console/messages", "Messages", "mail"),
    link("/console/lookup", "Look up", "search"),
    link("/console/check", "Check", "check"),
];
