//! Recording what came of sending.

use super::{DELIVERED, QUEUED, State};
use crate::{Result, Tx, engine::sql::sql};

/// What an attempt made of a delivery.
#[derive(Clone, Debug)]
pub struct Attempt {
    /// The delivery.
    pub id: i64,
    /// What was sent.
    pub payload: i64,
    /// Its new state.
    pub state: State,
    /// Its next attempt, or now if it is finished.
    pub due_at: i64,
    /// Since when the peer has been answering 401 or 422.
    pub refused_since: Option<i64>,
    /// The peer's answer.
    pub status: Option<i64>,
    /// What went wrong.
    pub error: Option<String>,
}

impl Tx {
    /// Records attempts. A run of successes is one statement, and takes the time of its last. A success counts
    /// even if the delivery was given up meanwhile.
    pub async fn record_attempts(&self, attempts: &[Attempt]) -> Result<()> {
        let alike =
            |a: &Attempt, b: &Attempt| (a.state, a.status) == (b.state, b.status) && a.state == State::Delivered;
        for run in attempts.chunk_by(alike) {
            let Some(Attempt { state, due_at, refused_since, status, error, .. }) = run.last() else { continue };
            let mut sql = sql!("", *state as i64, due_at, refused_since, status, error);
            let ids = sql.bind_set(run.iter().map(|attempt| attempt.id));
            // `+ 0` keeps the planners from the index of all queued deliveries.
            self.run(sql.with(format!(
                "UPDATE deliveries SET state = $1, due_at = $2, refused_since = $3, last_status = $4, last_error = $5,
                 attempts = attempts + 1 WHERE id IN ({ids}) AND (state + 0 = {QUEUED} OR $1 = {DELIVERED})"
            )))
            .await?;
        }
        Ok(())
    }
}
