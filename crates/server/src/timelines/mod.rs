//! Timelines and threads, with what is shown beside their notes.

pub mod surroundings;

use std::sync::Arc;

use versia_store::{
    Store,
    entities::Stored,
    page::{Page, Window},
};

use crate::{
    auth::Caller,
    entities::Entities,
    problem::{Problem, Result},
};

pub struct Timelines {
    pub(crate) store: Store,
    pub(crate) entities: Arc<Entities>,
}

impl Timelines {
    pub async fn timeline(&self, caller: &Caller, name: &str, window: Window) -> Result<Page<Stored>> {
        let db = self.store.read();
        Ok(match name {
            "home" => db.home_timeline(caller.as_user()?, window).await?,
            "mentions" => db.listed_timeline(caller.as_user()?, "mentions", &caller.viewer(), window).await?,
            "public" => db.public_timeline(window).await?,
            _ => return Err(Problem::not_found(format_args!("timeline {name}; there are home, mentions and public"))),
        })
    }
}
