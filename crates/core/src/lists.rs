//! Lists of people, each with a timeline. Only their owner knows of them.

use std::sync::Arc;

use versia_entity::FullReference;
use versia_store::{
    Db, Store,
    page::{Page, Window},
    personal::{Choice, Chosen},
};

use crate::{
    auth::Caller,
    choices::{self, ChosenUser},
    content,
    entities::Entities,
    problem::{Problem, Result},
};

const MAX_LISTS: usize = 50;

#[derive(Clone)]
pub struct List {
    pub id: i64,
    pub title: String,
}

pub struct Lists {
    pub(crate) store: Store,
    pub(crate) entities: Arc<Entities>,
}

/// Another user's list gets the same answer as none.
pub(crate) async fn find(db: &Db, user: &FullReference, id: i64) -> Result<List> {
    let found = db.lists(user).await?.into_iter().find(|(known, _)| *known == id);
    found.map(|(id, title)| List { id, title }).ok_or_else(|| Problem::not_found(format_args!("list {id}")))
}

impl Lists {
    /// Oldest first.
    pub async fn all(&self, caller: &Caller) -> Result<Vec<List>> {
        Ok(self
            .store
            .lookup()
            .lists(caller.as_user()?)
            .await?
            .into_iter()
            .map(|(id, title)| List { id, title })
            .collect())
    }

    pub async fn get(&self, caller: &Caller, id: i64) -> Result<List> {
        find(self.store.lookup(), caller.as_user()?, id).await
    }

    /// Makes a list, or renames the one with this id.
    pub async fn save(&self, caller: &Caller, id: Option<i64>, title: &str) -> Result<List> {
        let (user, title) = (caller.as_user()?.clone(), content::title(title, "/title")?);
        self.store
            .write(async move |tx| {
                let lists = tx.lists(&user).await?;
                // An exported file tells lists apart by their titles.
                if lists.iter().any(|(other, taken)| *taken == title && Some(*other) != id) {
                    return Err(Problem::invalid("/title", "you have a list with this title already"));
                }
                let id = match id {
                    Some(id) => tx.rename_list(find(tx, &user, id).await?.id, &title).await.map(|()| id)?,
                    None if lists.len() >= MAX_LISTS => {
                        return Err(Problem::conflict(format!(
                            "a user may have at most {MAX_LISTS} lists; remove one first"
                        )));
                    }
                    None => tx.add_list(&user, &title).await?,
                };
                Ok(List { id, title: title.clone() })
            })
            .await
    }

    /// The list with this title, which is made if there is none.
    pub(crate) async fn find_or_make(&self, caller: &Caller, title: &str) -> Result<List> {
        let title = content::title(title, "/title")?;
        let find = async || Result::<_>::Ok(self.all(caller).await?.into_iter().find(|list| list.title == title));
        if let Some(list) = find().await? {
            return Ok(list);
        }
        match self.save(caller, None, &title).await {
            // Another row of the same file may have been first.
            Err(problem) => find().await?.ok_or(problem),
            made => made,
        }
    }

    pub async fn delete(&self, caller: &Caller, id: i64) -> Result<()> {
        let user = caller.as_user()?.clone();
        Ok(self.store.write(async move |tx| tx.delete_list(&user, id).await).await?)
    }

    /// The latest first.
    pub async fn members(&self, caller: &Caller, id: i64, window: Window) -> Result<Page<ChosenUser>> {
        choices::users(&self.store, caller, Choice::ListMember(self.get(caller, id).await?.id), window).await
    }

    /// A member need not be followed, but the node gets another instance's notes only if somebody here follows them.
    pub async fn add_member(&self, caller: &Caller, id: i64, member: &FullReference) -> Result<()> {
        let (user, chosen) = (caller.as_user()?.clone(), Chosen::of(member));
        self.entities.expect_user(member).await?;
        self.store
            .write(async move |tx| {
                choices::add(tx, &user, Choice::ListMember(find(tx, &user, id).await?.id), &chosen).await
            })
            .await
    }

    pub async fn remove_member(&self, caller: &Caller, id: i64, member: &FullReference) -> Result<()> {
        choices::take_back(&self.store, caller, Choice::ListMember(self.get(caller, id).await?.id), member).await
    }

    /// All the caller's lists, each with whether a user is in it.
    pub async fn with_membership(&self, caller: &Caller, member: &FullReference) -> Result<Vec<(List, bool)>> {
        let mut lists = Vec::new();
        for list in self.all(caller).await? {
            let is_in =
                choices::has(self.store.lookup(), caller.as_user()?, Choice::ListMember(list.id), member).await?;
            lists.push((list, is_in));
        }
        Ok(lists)
    }
}
