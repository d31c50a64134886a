//! Passwords, second factors and roles.

use sea_orm::{ActiveValue::Set, entity::prelude::*};
use versia_entity::{Domain, FullReference};

use crate::{Db, Result, Tx, engine::sql::sql};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "accounts")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub owner: String,
    pub password: Option<String>,
    pub role: Option<String>,
    pub factor: Option<String>,
    pub offered_factor: Option<String>,
    pub factor_step: i64,
    pub recovery_codes: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// How a local user signs in, and what they may do.
#[derive(Clone, Default, DerivePartialModel)]
#[sea_orm(entity = "Entity")]
#[non_exhaustive]
pub struct Account {
    /// The hash of the password, as a PHC string.
    pub password: Option<String>,
    /// The name of their role.
    pub role: Option<String>,
    /// The secret of the second factor.
    pub factor: Option<String>,
    /// A secret that no code has confirmed yet.
    pub offered_factor: Option<String>,
    /// The time step of the last code that was used.
    pub factor_step: i64,
    /// The hashes of the unused recovery codes, separated by spaces.
    pub recovery_codes: String,
}

impl Db {
    /// A user's account. It is empty until something is set.
    pub async fn account(&self, user: &FullReference) -> Result<Account> {
        // In SQL, because every page of the console asks.
        Ok(self.one(sql!("SELECT * FROM accounts WHERE owner = $1", user)).await?.unwrap_or_default())
    }

    /// How many users and how many public notes the node's own domain has.
    pub async fn local_totals(&self, domain: &Domain) -> Result<[u64; 2]> {
        let users = "SELECT COUNT(*) FROM slots WHERE subject = $1 AND actor = ''";
        let notes = "SELECT CAST(COALESCE(SUM(total), 0) AS BIGINT) FROM tallies
                     WHERE owner > $1 AND owner < $2 AND name = 'outbox' AND scope = 'public'";
        Ok([
            self.count(sql!(users, domain)).await?,
            self.count(sql!(notes, format!("{domain}:"), format!("{domain};"))).await?,
        ])
    }
}

impl Tx {
    /// Replaces a user's account.
    pub async fn put_account(&self, user: &FullReference, account: Account) -> Result<()> {
        let row = ActiveModel {
            owner: Set(user.to_string()),
            password: Set(account.password),
            role: Set(account.role),
            factor: Set(account.factor),
            offered_factor: Set(account.offered_factor),
            factor_step: Set(account.factor_step),
            recovery_codes: Set(account.recovery_codes),
        };
        self.change(Entity::delete_by_id(user.as_str())).await?;
        self.change(Entity::insert(row)).await.map(drop)
    }

    /// Removes a user's account, with their sessions, tokens, tickets and invitations.
    pub async fn remove_account(&self, user: &FullReference) -> Result<()> {
        self.end_browsers(Some(user), None).await?;
        self.revoke_tokens_of(user).await?;
        self.void_tickets(user).await?;
        self.withdraw_invitations_by(user).await?;
        self.change(Entity::delete_by_id(user.as_str())).await.map(drop)
    }
}
