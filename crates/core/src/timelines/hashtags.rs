//! The timelines of hashtags, and following them.

use versia_store::{
    page::{Page, Window},
    personal::{Choice, Chosen},
    visibility::Viewer,
};

use super::Timelines;
use crate::{
    auth::Caller,
    choices, content,
    filters::{Context, NotePage},
    problem::Result,
};

impl Timelines {
    /// Public notes with a hashtag, which may be given in any case, and with or without its `#`.
    pub async fn of_tag(&self, viewer: &Viewer, name: &str, window: Window) -> Result<NotePage> {
        let name = content::hashtag(name)?;
        self.index.refresh().await;
        self.filters.sift(viewer, Context::Public, self.store.read().tag_timeline(&name, viewer, window).await?).await
    }

    /// Brings a hashtag's notes into the caller's home timeline.
    pub async fn follow_tag(&self, caller: &Caller, name: &str) -> Result<()> {
        choices::make(&self.store, caller, Choice::FollowTag, Chosen::of(content::hashtag(name)?)).await
    }

    pub async fn unfollow_tag(&self, caller: &Caller, name: &str) -> Result<()> {
        choices::take_back(&self.store, caller, Choice::FollowTag, content::hashtag(name)?).await
    }

    pub async fn follows_tag(&self, caller: &Caller, name: &str) -> Result<bool> {
        choices::has(self.store.lookup(), caller.as_user()?, Choice::FollowTag, &content::hashtag(name)?).await
    }

    /// The latest first.
    pub async fn followed_tags(&self, caller: &Caller, window: Window) -> Result<Page<String>> {
        choices::names(&self.store, caller, Choice::FollowTag, window).await
    }
}
