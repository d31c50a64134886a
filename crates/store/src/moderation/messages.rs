//! Unsigned messages from other instances to the operator.

use sea_orm::FromQueryResult;

use crate::{
    Db, Result, Tx,
    engine::sql::sql,
    page::{Page, Window},
};

/// The number of instance messages that are kept.
pub const KEPT_MESSAGES: i64 = 1000;

/// An unsigned message from another instance.
#[derive(Clone, Debug, FromQueryResult)]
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
        self.newest("messages WHERE", window, |message: &Message| message.id).await
    }
}

impl Tx {
    /// Keeps an instance message, dropping the oldest beyond [`KEPT_MESSAGES`].
    pub async fn add_message(&self, text: &str, now: i64) -> Result<()> {
        self.run(sql!("INSERT INTO messages (text, received_at) VALUES ($1, $2)", text.as_bytes(), now)).await?;
        self.keep_newest("messages", KEPT_MESSAGES).await
    }
}
