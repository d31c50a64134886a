//! Unsigned messages from other instances to the operator.

use sea_orm::{ActiveValue::Set, entity::prelude::*};

use crate::{
    Db, Result, Tx,
    page::{Page, Window},
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "messages")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub text: Vec<u8>,
    pub received_at: i64,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// The number of instance messages that are kept.
pub const KEPT_MESSAGES: i64 = 1000;

/// An unsigned message from another instance.
#[derive(Clone, Debug, DerivePartialModel)]
#[sea_orm(entity = "Entity")]
pub struct Message {
    /// Its number.
    pub id: i64,
    /// What it says, in UTF-8.
    pub text: Vec<u8>,
    /// When it arrived.
    pub received_at: i64,
}

impl Db {
    /// A page of instance messages.
    pub async fn messages(&self, window: Window) -> Result<Page<Message>> {
        self.select_page(Entity::find(), Column::Id, window, |message: &Message| message.id).await
    }
}

impl Tx {
    /// Keeps an instance message, dropping the oldest beyond [`KEPT_MESSAGES`].
    pub async fn add_message(&self, text: &str, now: i64) -> Result<()> {
        let message = ActiveModel { text: Set(text.into()), received_at: Set(now), ..Default::default() };
        self.change(Entity::insert(message)).await?;
        self.keep_newest::<Entity>(Column::Id, KEPT_MESSAGES).await
    }
}
