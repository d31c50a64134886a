//! What a user's pages say after an action.

pub const NOTICES: &[(&str, &str)] = &[
    ("posted", "Posted."),
    ("reported", "Reported. The moderators have it."),
    ("blocked", "Blocked."),
    ("muted", "Muted."),
];
