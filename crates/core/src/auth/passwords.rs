//! Judging, hashing and checking passwords, a few at a time and off the async threads.

use std::{sync::Arc, time::Duration};

use argon2::{
    Argon2,
    password_hash::{PasswordHasher, PasswordVerifier},
};
use tokio::sync::Semaphore;
use unicode_normalization::UnicodeNormalization;
use zxcvbn::{Score, zxcvbn};

use crate::problem::{Problem, Result};

pub const MIN_PASSWORD_CHARACTERS: usize = 10;
pub const MAX_PASSWORD_CHARACTERS: usize = 256;
/// Each takes 19 MiB.
const HASHED_AT_ONCE: usize = 2;
const WAITING: usize = 64;

pub(crate) struct Hasher {
    running: Arc<Semaphore>,
    admitted: Semaphore,
}

impl Default for Hasher {
    fn default() -> Self {
        Self { running: Arc::new(Semaphore::new(HASHED_AT_ONCE)), admitted: Semaphore::new(HASHED_AT_ONCE + WAITING) }
    }
}

impl Hasher {
    /// The hash of a new password, unless it is weak. `known` are words that a guesser would try first.
    pub async fn hash(&self, password: &str, known: [String; 2]) -> Result<String> {
        let password = normalized(password).ok_or_else(|| {
            Problem::invalid("/password", format!("a password may have at most {MAX_PASSWORD_CHARACTERS} characters"))
        })?;
        self.run(move || {
            check_strength(&password, &known).map_err(|why| Problem::invalid("/password", why))?;
            hash(&password)
        })
        .await?
    }

    /// It takes as long without a stored hash, so that the time tells nothing.
    pub async fn verify(&self, password: &str, stored: Option<String>) -> Result<bool> {
        let Some(password) = normalized(password) else { return Ok(false) };
        self.run(move || match stored {
            Some(stored) => Ok(Argon2::default().verify_password(password.as_bytes(), stored.as_str()).is_ok()),
            None => hash(&password).map(|_| false),
        })
        .await?
    }

    async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let busy =
            |_| Problem::unavailable("too many people are signing in; try again in a moment", Duration::from_secs(2));
        let _place = self.admitted.try_acquire().map_err(busy)?;
        let turn = self.running.clone().acquire_owned().await.map_err(Problem::internal)?;
        // The thread holds the turn, since it goes on when the caller hangs up.
        let task = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            work()
        });
        task.await.map_err(Problem::internal)
    }
}

/// Keyboards compose the same letters in different ways. `None` if it is too long.
fn normalized(password: &str) -> Option<String> {
    password.chars().nth(MAX_PASSWORD_CHARACTERS).is_none().then(|| password.nfkc().collect())
}

fn hash(password: &str) -> Result<String> {
    let salt = versia_crypto::random_bytes::<16>().map_err(Problem::internal)?;
    Ok(Argon2::default().hash_password_with_salt(password.as_bytes(), &salt).map_err(Problem::internal)?.to_string())
}

fn check_strength(password: &str, known: &[String; 2]) -> Result<(), String> {
    if password.chars().count() < MIN_PASSWORD_CHARACTERS {
        return Err(format!("a password needs at least {MIN_PASSWORD_CHARACTERS} characters"));
    }
    let estimate = zxcvbn(password, &known.each_ref().map(String::as_str));
    if estimate.score() >= Score::Three {
        return Ok(());
    }
    let warning = estimate.feedback().and_then(|feedback| feedback.warning());
    let why = warning.map_or("Add a few unrelated words.".into(), |warning| warning.to_string());
    Err(format!("this password is easy to guess. {why}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_password_matches_however_its_letters_are_composed() {
        let hasher = Hasher::default();
        let stored = hasher.hash("cr\u{e8}me kettle 41 river", Default::default()).await.unwrap();
        assert!(stored.starts_with("$argon2id$"));
        assert!(hasher.verify("cre\u{300}me kettle 41 river", Some(stored.clone())).await.unwrap());
        assert!(!hasher.verify("creme kettle 41 river", Some(stored)).await.unwrap());
    }

    #[tokio::test]
    async fn a_full_queue_turns_callers_away() {
        let hasher = Hasher::default();
        let _all = hasher.admitted.try_acquire_many((HASHED_AT_ONCE + WAITING) as u32).unwrap();
        assert_eq!(hasher.verify("anything", None).await.unwrap_err().status, 503);
    }
}
