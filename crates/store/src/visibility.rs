//! Who may see what. Fetches, lists, collections, totals, timelines and events all filter with the conditions here.

use std::sync::LazyLock;

use versia_entity::{Domain, FullReference};

use crate::{
    engine::sql::Sql,
    moderation::BLOCKED,
    relationships::{Circle, EVERYONE, INSIDE},
};

/// Who is looking.
#[derive(Clone, Debug)]
pub enum Viewer {
    /// The node itself, and a moderator looking at something reported: sees everything.
    Node,
    /// An administrator: sees everything but what moderation hides.
    Administrator,
    /// A user, local or remote.
    User(FullReference),
    /// A peer, with the circles of remote groups in which it is known to have a member.
    Instance(Domain, Vec<Circle>),
    /// Anyone: sees what is public, and the notes of open groups.
    Public,
    /// Sees what is public, and no more.
    Stranger,
}

/// Who may see an entity, besides its author and those who are granted it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Everyone.
    Public,
    /// The members of a circle.
    Circle(Circle),
    /// For an event about a record: whoever may view the record, which its reader has to check.
    Workspace,
    /// Nobody.
    Direct,
}

impl Scope {
    pub(crate) fn key(&self) -> String {
        match self {
            Self::Public => "public".into(),
            Self::Circle(circle) => circle.key(),
            Self::Workspace => "workspace".into(),
            Self::Direct => "direct".into(),
        }
    }

    pub(crate) fn from_key(key: &str) -> Self {
        match key {
            "public" => Self::Public,
            other => Circle::from_key(other).map_or(Self::Direct, Self::Circle),
        }
    }
}

/// That the domain of a row `x` is not blocked.
static NOT_BLOCKED: LazyLock<String> = LazyLock::new(|| {
    format!("NOT EXISTS (SELECT 1 FROM peers p WHERE p.domain = x.domain AND p.standing = {BLOCKED})")
});
/// That the author of a row `x` is not suspended.
pub(crate) const NOT_SUSPENDED: &str = "NOT EXISTS (SELECT 1 FROM suspensions s WHERE s.reference = x.author)";

/// That none of some references is a deleted entity whose belongings are still being removed. Mostly nothing is.
fn not_removed(references: &str) -> String {
    format!(
        "(NOT EXISTS (SELECT 1 FROM removals)
            OR NOT EXISTS (SELECT 1 FROM removals r WHERE r.reference IN ({references})))"
    )
}

/// That the author of a row `x` is neither suspended nor deleted.
pub(crate) fn author_is_shown() -> String {
    format!("{NOT_SUSPENDED} AND {}", not_removed("x.author"))
}

/// That a column does not name an unlisted note.
pub(crate) fn is_listed(note: &str) -> String {
    format!("(SELECT 1 FROM slots u WHERE u.subject = {note} AND u.actor = '' AND u.name = 'unlisted') IS NULL")
}

/// That the user `me` has muted or blocked the author of a row, or is blocked by them. `only` narrows the user's choices.
fn is_shunned(row: &str, me: &str, now: &str, only: &str) -> String {
    // `|| ''` keeps the planners from walking all of the user's choices.
    format!(
        "(EXISTS (SELECT 1 FROM choices c WHERE c.target IN ({row}.author, {row}.domain) AND c.owner = {me}
             AND c.kind || '' IN ('block', 'mute', 'block_domain') AND c.expires_at > {now} AND {only})
         OR EXISTS (SELECT 1 FROM choices c WHERE c.target = {me} AND c.owner = {row}.author AND c.kind || '' = 'block'))"
    )
}

// Each condition is about a row named `x`.
impl Viewer {
    pub(crate) fn grantee(&self) -> Option<&str> {
        match self {
            Self::User(user) => Some(user.as_str()),
            Self::Instance(domain, _) => Some(domain.as_str()),
            _ => None,
        }
    }

    /// Whether the viewer is inside the row's scope.
    pub(crate) fn in_scope(&self, sql: &mut Sql) -> String {
        let member = |column: &str, me: &str| {
            let holds = not_removed("e.member, replace(e.circle, 'members/', '')");
            format!(
                "EXISTS (SELECT 1 FROM edges e WHERE e.circle = x.scope AND e.{column} IN ({me}, '{EVERYONE}')
                    AND e.state >= {INSIDE} AND {holds})"
            )
        };
        match self {
            Self::Node | Self::Administrator => "TRUE".into(),
            Self::Stranger => "x.scope = 'public'".into(),
            Self::Public => format!("(x.scope = 'public' OR {})", member("member", &format!("'{EVERYONE}'"))),
            Self::User(user) => {
                let own_followers = sql.bind(Circle::Followers(user.clone()).key());
                format!("(x.scope IN ('public', {own_followers}) OR {})", member("member", &sql.bind(user)))
            }
            Self::Instance(domain, circles) => {
                let scopes = sql.bind_all(circles.iter().map(Circle::key).chain([Scope::Public.key()]));
                let me = sql.bind(domain);
                format!("(x.scope IN ({scopes}) OR x.domain = {me} OR {})", member("member_domain", &me))
            }
        }
    }

    pub(crate) fn unblocked(&self) -> &'static str {
        if matches!(self, Self::Node) { "TRUE" } else { &NOT_BLOCKED }
    }

    /// Whether the row is meant for the viewer: by its scope, or by `granted`, which is given the viewer's name.
    fn is_meant(&self, sql: &mut Sql, granted: impl Fn(&str) -> String) -> String {
        let in_scope = match self.in_scope(sql) {
            all if matches!(self, Self::Node | Self::Administrator) => all,
            // The row may still have the scope that its guard had before. `> ''` gives PostgreSQL an index to use.
            in_scope => format!(
                "({in_scope} AND (x.guard IS NULL OR x.guard NOT IN (
                     SELECT x.guard FROM (SELECT guard, scope, '' AS domain FROM rescopes WHERE guard > '') x
                     WHERE NOT {in_scope})))"
            ),
        };
        self.grantee().map_or(in_scope.clone(), |grantee| format!("({in_scope} OR {})", granted(&sql.bind(grantee))))
    }

    /// For a row of `entities` or `events`, leaving moderation aside.
    pub(crate) fn is_addressed(&self, sql: &mut Sql) -> String {
        self.is_meant(sql, |me| {
            format!(
                "x.author = {me}
                 OR EXISTS (SELECT 1 FROM grants g WHERE g.reference IN (x.reference, x.guard) AND g.grantee = {me})"
            )
        })
    }

    /// Whether moderation and deleted authors leave a row of `entities` or `events` visible.
    pub(crate) fn is_not_hidden(&self) -> String {
        match self {
            Self::Node => "TRUE".into(),
            _ => format!(
                "{} AND {} AND NOT EXISTS (SELECT 1 FROM suspensions s WHERE s.reference = x.reference)",
                *NOT_BLOCKED,
                author_is_shown()
            ),
        }
    }

    /// For a row of `entities`.
    pub(crate) fn sees_entity(&self, sql: &mut Sql) -> String {
        let owners = "x.parent, (SELECT above.author FROM entities above WHERE above.reference = x.parent)";
        let stays = if matches!(self, Self::Node) { "TRUE".into() } else { not_removed(owners) };
        format!("{} AND {} AND {stays}", self.is_addressed(sql), self.is_not_hidden())
    }

    /// For a row of `entities` that is offered without being asked for, as in a timeline, a thread or a search: the
    /// viewer may see it, and has not muted or blocked its author, nor the author of what it shares.
    pub(crate) fn is_offered(&self, sql: &mut Sql) -> String {
        let sees = self.sees_entity(sql);
        let Self::User(user) = self else { return sees };
        let (me, now) = (sql.bind(user), sql.bind(crate::now()));
        let [own, shared] = ["x", "above"].map(|row| is_shunned(row, &me, &now, "TRUE"));
        format!(
            "{sees} AND NOT {own} AND (x.parent IS NULL
                 OR NOT EXISTS (SELECT 1 FROM entities above WHERE above.reference = x.parent AND {shared}))"
        )
    }

    /// The same for a row of `listings`.
    pub(crate) fn is_offered_item(&self, sql: &mut Sql) -> String {
        let sees = self.sees_item(sql);
        let Self::User(user) = self else { return sees };
        format!("{sees} AND NOT {}", is_shunned("x", &sql.bind(user), &sql.bind(crate::now()), "TRUE"))
    }

    /// For a row of `notifications`.
    pub(crate) fn hears_from_author(&self, sql: &mut Sql) -> String {
        let shunned = is_shunned("x", &sql.bind(self.grantee()), &sql.bind(crate::now()), "NOT c.notifies");
        format!("{} AND {} AND NOT {shunned}", self.unblocked(), author_is_shown())
    }

    /// For a row of `listings`.
    pub(crate) fn sees_item(&self, sql: &mut Sql) -> String {
        let granted =
            |me: &str| format!("EXISTS (SELECT 1 FROM grants g WHERE g.reference = x.guard AND g.grantee = {me})");
        format!("{} AND {} AND {}", self.is_meant(sql, granted), self.unblocked(), author_is_shown())
    }
}
