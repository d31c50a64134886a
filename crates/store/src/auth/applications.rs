//! People who have asked for an account, and wait for approval.

use sea_orm::{ActiveValue::Set, entity::prelude::*};

use crate::{
    Db, Result, Tx,
    page::{Page, Window},
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "applications")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub name: String,
    pub username: String,
    pub password: String,
    pub reason: Vec<u8>,
    pub created_at: i64,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// A request for an account.
#[derive(Clone, DerivePartialModel)]
#[sea_orm(entity = "Entity")]
#[non_exhaustive]
pub struct Application {
    /// Its number.
    pub id: i64,
    /// The name that is asked for.
    pub username: String,
    /// The hash of the password, as a PHC string.
    pub password: String,
    /// What the applicant wrote, in UTF-8.
    pub reason: Vec<u8>,
    /// When it was made.
    pub created_at: i64,
}

impl Db {
    /// The application for a username, in any case.
    pub async fn application(&self, username: &str) -> Result<Option<Application>> {
        Ok(Entity::find().filter(Column::Name.eq(username.to_lowercase())).into_partial_model().one(self).await?)
    }

    /// A page of applications.
    pub async fn applications(&self, window: Window) -> Result<Page<Application>> {
        self.select_page(Entity::find(), Column::Id, window, |application: &Application| application.id).await
    }

    /// How many applications wait.
    pub async fn application_count(&self) -> Result<u64> {
        self.count_rows(Entity::find()).await
    }
}

impl Tx {
    /// Stores an application for a name that no other has.
    pub async fn add_application(&self, username: &str, password: &str, reason: &str, now: i64) -> Result<()> {
        let row = ActiveModel {
            name: Set(username.to_lowercase()),
            username: Set(username.into()),
            password: Set(password.into()),
            reason: Set(reason.into()),
            created_at: Set(now),
            ..Default::default()
        };
        self.change(Entity::insert(row)).await.map(drop)
    }

    /// Removes an application, and returns it.
    pub async fn take_application(&self, id: i64) -> Result<Option<Application>> {
        let found = Entity::find_by_id(id).into_partial_model().one(&**self).await?;
        self.change(Entity::delete_by_id(id)).await?;
        Ok(found)
    }

    /// Removes the applications that were made before a time.
    pub async fn drop_applications(&self, before: i64) -> Result<()> {
        self.change(Entity::delete_many().filter(Column::CreatedAt.lt(before))).await.map(drop)
    }
}
