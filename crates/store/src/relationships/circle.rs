//! Circles: a user's followers, or a group's members.

use versia_entity::FullReference;

/// A set of users that content can be limited to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Circle {
    /// Those who follow a user.
    Followers(FullReference),
    /// The members of a group.
    Members(FullReference),
}

impl Circle {
    /// The user or group whose circle it is.
    pub fn owner(&self) -> &FullReference {
        let (Self::Followers(owner) | Self::Members(owner)) = self;
        owner
    }

    /// The owner's collections of members and of requests, and each member's collection of such owners.
    pub fn collections(&self) -> [&'static str; 3] {
        match self {
            Self::Followers(_) => ["followers", "follow_requests", "following"],
            Self::Members(_) => ["members", "subscription_requests", "groups"],
        }
    }

    pub(crate) fn key(&self) -> String {
        format!("{}/{}", self.collections()[0], self.owner())
    }

    pub(crate) fn from_key(key: &str) -> Option<Self> {
        match key.split_once('/')? {
            ("followers", owner) => FullReference::parse(owner).ok().map(Self::Followers),
            ("members", owner) => FullReference::parse(owner).ok().map(Self::Members),
            _ => None,
        }
    }

    /// Names one user's place in the circle.
    pub fn pair(&self, member: &FullReference) -> String {
        format!("{} {member}", self.key())
    }
}
