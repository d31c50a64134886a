//! Follows and group subscriptions: a user's place in a [`Circle`]. They are in the table `edges`.

mod circle;

use std::collections::BTreeSet;

use sea_orm::FromQueryResult;
use versia_entity::{Domain, FullReference, Host};

pub use self::circle::Circle;
use crate::{
    Db, Result, Tx,
    collections::{CollectionItem, Source, totals_of},
    engine::sql::sql,
};

/// Where a user stands in a circle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    /// Not in it.
    #[default]
    Outside = 0,
    /// Waiting for an answer.
    Pending = 1,
    /// A follower or member.
    Inside = 2,
    /// Treated as inside but not listed, as a group's owner is.
    Unlisted = 3,
}

// For the text of statements.
const PENDING: i64 = Place::Pending as i64;
pub(crate) const OUTSIDE: i64 = Place::Outside as i64;
pub(crate) const INSIDE: i64 = Place::Inside as i64;
const UNLISTED: i64 = Place::Unlisted as i64;
/// The member, and its domain, that an open circle has.
pub(crate) const EVERYONE: &str = "*";

/// A user's place, and the last request and answer that led to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relationship {
    /// The outcome.
    pub place: Place,
    /// Whether the last word of the member was a request rather than a withdrawal.
    pub wanted: bool,
    /// When that was, by the member's clock.
    pub requested_at: i64,
    /// Whether the last answer was an acceptance.
    pub accepted: bool,
    /// When that was, by the clock of the circle's owner.
    pub answered_at: i64,
}

impl Default for Relationship {
    fn default() -> Self {
        Self { place: Place::Outside, wanted: false, requested_at: i64::MIN, accepted: false, answered_at: i64::MIN }
    }
}

#[derive(FromQueryResult)]
struct Row {
    state: i64,
    wanted: bool,
    requested_at: i64,
    accepted: bool,
    answered_at: i64,
}

const UPSERT: &str =
    "INSERT INTO edges (circle, member, member_domain, state, wanted, requested_at, accepted, answered_at)
    VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT (circle, member) DO UPDATE SET state = excluded.state,
    wanted = excluded.wanted, requested_at = excluded.requested_at, accepted = excluded.accepted,
    answered_at = excluded.answered_at";

impl Db {
    /// A user's relationship to a circle; the default if there has never been one.
    pub async fn relationship(&self, circle: &Circle, member: &FullReference) -> Result<Relationship> {
        let query =
            "SELECT state, wanted, requested_at, accepted, answered_at FROM edges WHERE circle = $1 AND member = $2";
        let row: Option<Row> = self.one(sql!(query, circle.key(), member)).await?;
        Ok(row.map_or_else(Relationship::default, |row| Relationship {
            place: match row.state {
                PENDING => Place::Pending,
                INSIDE => Place::Inside,
                UNLISTED => Place::Unlisted,
                _ => Place::Outside,
            },
            wanted: row.wanted,
            requested_at: row.requested_at,
            accepted: row.accepted,
            answered_at: row.answered_at,
        }))
    }

    /// Whether a user is inside a circle.
    pub async fn is_inside(&self, circle: &Circle, member: &FullReference) -> Result<bool> {
        Ok(self.relationship(circle, member).await?.place >= Place::Inside)
    }

    /// Whether a circle is open for everyone to read.
    pub async fn is_open(&self, circle: &Circle) -> Result<bool> {
        self.exists(sql!("SELECT 1 FROM edges WHERE circle = $1 AND member = $2", circle.key(), EVERYONE)).await
    }

    /// Whether a user of `domain` is inside a circle or waiting to be.
    pub async fn has_interest(&self, circle: &Circle, domain: &Domain) -> Result<bool> {
        let query = format!("SELECT 1 FROM edges WHERE circle = $1 AND member_domain = $2 AND state >= {PENDING}");
        self.exists(sql!(query, circle.key(), domain)).await
    }

    /// Some of the users of `domain` who have the given place in a circle.
    pub async fn members_on(
        &self,
        circle: &Circle,
        domain: &Domain,
        place: Place,
        limit: usize,
    ) -> Result<Vec<FullReference>> {
        let query = "SELECT member FROM edges WHERE circle = $1 AND member_domain = $2 AND state = $3 LIMIT $4";
        let members: Vec<String> = self.column(sql!(query, circle.key(), domain, place as i64, limit)).await?;
        members.iter().map(|member| Ok(FullReference::parse(member)?)).collect()
    }

    /// The instances with a user inside a circle.
    pub async fn circle_hosts(&self, circle: &Circle) -> Result<BTreeSet<Host>> {
        let query =
            format!("SELECT domain FROM {} WHERE name = $2 GROUP BY domain HAVING SUM(total) > 0", totals_of("$1"));
        let hosts: Vec<String> = self.column(sql!(query, circle.owner(), circle.collections()[0])).await?;
        hosts.iter().map(|host| Ok(Host::parse(host)?)).collect()
    }

    /// Some of the users of `domain` whom a user follows, or has asked to.
    pub async fn followed_on(
        &self,
        member: &FullReference,
        domain: &Domain,
        limit: usize,
    ) -> Result<Vec<FullReference>> {
        // `|| ''` keeps the planners from walking every follow of that domain's users.
        let query = "SELECT circle FROM edges WHERE member = $1 AND wanted AND (circle || '') LIKE $2 LIMIT $3";
        let keys: Vec<String> = self.column(sql!(query, member, format!("followers/{domain}:%"), limit)).await?;
        Ok(keys.iter().filter_map(|key| Some(Circle::from_key(key)?.owner().clone())).collect())
    }

    /// The circles in which a user has at least the given place.
    pub async fn circles_of(&self, member: &FullReference, place: Place) -> Result<Vec<Circle>> {
        let query = "SELECT circle FROM edges WHERE member = $1 AND state >= $2";
        let keys: Vec<String> = self.column(sql!(query, member, place as i64)).await?;
        Ok(keys.iter().filter_map(|key| Circle::from_key(key)).collect())
    }
}

impl Tx {
    /// Stores a relationship, and keeps the collections that show it in step.
    pub async fn set_relationship(
        &self,
        circle: &Circle,
        member: &FullReference,
        relationship: Relationship,
        now: i64,
    ) -> Result<()> {
        let before = self.relationship(circle, member).await?;
        let Relationship { place, wanted, requested_at, accepted, answered_at } = relationship;
        let key = circle.key();
        self.run(sql!(UPSERT, key, member, member.host(), place as i64, wanted, requested_at, accepted, answered_at))
            .await?;
        if before.place == place {
            return Ok(());
        }
        let (cause, owner, [inside, waiting, reverse]) = (circle.pair(member), circle.owner(), circle.collections());
        self.remove_from_collections(&cause).await?;
        let entries: &[_] = match place {
            Place::Inside => &[(owner, inside, member), (member, reverse, owner)],
            Place::Pending => &[(owner, waiting, member)],
            Place::Outside | Place::Unlisted => &[],
        };
        for (owner, name, item) in entries {
            self.add_to_collection(&CollectionItem::public(owner, *name, item), &Source::user(&cause, item, now))
                .await?;
        }
        Ok(())
    }

    /// Opens a circle for everyone to read, or closes it.
    pub async fn set_open(&self, circle: &Circle, open: bool) -> Result<()> {
        let change = match open {
            true => sql!(UPSERT, circle.key(), EVERYONE, EVERYONE, UNLISTED, false, 0_i64, false, 0_i64),
            false => sql!("DELETE FROM edges WHERE circle = $1 AND member = $2", circle.key(), EVERYONE),
        };
        self.run(change).await.map(drop)
    }
}
