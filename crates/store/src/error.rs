use sea_orm::DbErr;

/// The result of a store operation.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why the store could not do what was asked.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// The database refused or could not be reached. Trying again later may succeed.
    #[error("database error: {0}")]
    Database(String),
    /// The database has a migration that this release does not know.
    #[error("the database was made by a newer release of versia-node (it has migration {0}); upgrade this one")]
    NewerRelease(String),
    /// The database would have to be created or migrated first.
    #[error("the database does not exist yet, or was last used by an older release")]
    NotMigrated,
    /// An export cannot be written, or cannot be imported.
    #[error("{0}")]
    File(String),
    /// Stored data is not what this release writes.
    #[error("damaged data: {0}")]
    Damaged(String),
}

impl From<DbErr> for Error {
    fn from(error: DbErr) -> Self {
        Self::Database(match error {
            DbErr::Custom(message) => message,
            other => other.to_string(),
        })
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        Self::Database(error.to_string())
    }
}

impl From<versia_entity::NameError> for Error {
    fn from(error: versia_entity::NameError) -> Self {
        Self::Damaged(error.to_string())
    }
}
