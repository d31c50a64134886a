//! Following people, and deciding who may follow.

use std::sync::Arc;

use serde_json::json;
use versia_entity::{Body, Follow, FollowAccept, FollowReject, FullReference, Unfollow};
use versia_store::{
    Store,
    relationships::{Circle, Place},
};

use crate::{auth::Caller, entities::Entities, problem::Result};

pub struct Follows {
    pub(crate) store: Store,
    pub(crate) entities: Arc<Entities>,
}

impl Follows {
    pub async fn follow(&self, caller: &Caller, followee: &FullReference) -> Result<()> {
        self.entities.act(caller, json!({ "type": Follow::TYPE, "followee": followee })).await
    }

    pub async fn unfollow(&self, caller: &Caller, followee: &FullReference) -> Result<()> {
        self.entities.act(caller, json!({ "type": Unfollow::TYPE, "followee": followee })).await
    }

    pub async fn accept(&self, caller: &Caller, follower: &FullReference) -> Result<()> {
        self.entities.act(caller, json!({ "type": FollowAccept::TYPE, "follower": follower })).await
    }

    /// Turns a request down, or removes a follower.
    pub async fn reject(&self, caller: &Caller, follower: &FullReference) -> Result<()> {
        self.entities.act(caller, json!({ "type": FollowReject::TYPE, "follower": follower })).await
    }

    /// Where a user stands among another's followers.
    pub async fn place(&self, followee: &FullReference, user: &FullReference) -> Result<Place> {
        Ok(self.store.lookup().relationship(&Circle::Followers(followee.clone()), user).await?.place)
    }
}
