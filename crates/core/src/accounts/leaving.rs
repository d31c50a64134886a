//! Moving an account to or from here, and deleting one's own.

use std::collections::BTreeSet;

use serde_json::json;
use versia_entity::{
    Body, EntityType, Extension, FullReference, User,
    extensions::migration::{Migration, Moved},
};

use super::Accounts;
use crate::{
    auth::{Caller, credentials::Confirmed},
    problem::{Problem, Result},
};

pub struct Moves {
    /// The account that may move here.
    pub alias: Option<FullReference>,
    pub moved_to: Option<FullReference>,
}

impl Accounts {
    pub async fn moves(&self, caller: &Caller) -> Result<Moves> {
        let profile = self.profile(caller).await?.entity()?;
        let moved = profile.extension::<Moved>();
        let (previous, new) = moved.map(|moved| (moved.previous, moved.new)).unwrap_or_default();
        let locate = |reference| self.instance.locate(&reference);
        Ok(Moves { alias: previous.map(locate), moved_to: new.map(locate) })
    }

    /// Names the old account that may move here, or none. That account must then make the move.
    pub async fn set_alias(&self, caller: &Caller, old: Option<&str>) -> Result<()> {
        let old = match old {
            Some(old) => Some(self.other_account(caller.as_user()?, old, "/alias").await?),
            None => None,
        };
        let stored = self.profile(caller).await?;
        let mut profile = stored.entity()?.into_json();
        profile["extensions"][Moved::NAME]["previous"] = old.as_deref().into();
        // The extension may not be empty. For a user who has moved, the rules put it back.
        if let (None, Some(extensions)) = (old, profile["extensions"].as_object_mut()) {
            extensions.remove(Moved::NAME);
        }
        self.entities.replace(caller, &stored, profile, BTreeSet::new()).await.map(drop)
    }

    /// Sends the user's followers to an account that names this one as its alias. This one can then no longer post.
    pub async fn move_to(&self, me: &Confirmed, destination: &str) -> Result<FullReference> {
        let new = self.other_account(me.user(), destination, "/destination").await?;
        let migration = json!({ "type": Migration::TYPE, "author": me.user(), "destination": new });
        let explain = |problem: Problem| match problem.errors.first() {
            Some(fault) => Problem::invalid(
                "/destination",
                format!("that account must exist, and must first name this one as its old account ({})", fault.detail),
            ),
            None => problem,
        };
        self.entities.act(&Caller::User(me.user().clone()), migration).await.map_err(explain)?;
        Ok(new)
    }

    /// Deletes the user with all that is theirs, here and wherever it was sent.
    pub async fn delete_own(&self, me: &Confirmed) -> Result<()> {
        self.entities.delete(&Caller::User(me.user().clone()), &EntityType::of::<User>(), me.user()).await
    }

    /// The user meant by an address, a reference or a URL.
    async fn other_account(&self, me: &FullReference, text: &str, pointer: &str) -> Result<FullReference> {
        let (kinds, other) =
            self.directory.identify(text).await.map_err(|problem| Problem::invalid(pointer, problem))?;
        if other == *me || !kinds.contains(&EntityType::of::<User>()) {
            return Err(Problem::invalid(pointer, "name your other account, as in @name@domain"));
        }
        Ok(other)
    }
}
