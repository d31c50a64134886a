//! What a lane has learnt and not yet stored. Should it be lost, those deliveries are merely made again.

use versia_store::{
    Result, Tx,
    deliveries::{Attempt, DueDelivery, PeerQueue, State},
    now,
};

#[derive(Default)]
pub struct Outcomes {
    pub attempts: Vec<Attempt>,
    /// Deliveries that must no longer be made.
    pub cancelled: Vec<DueDelivery>,
    /// The peer's health, if it has changed or there is a new error to show.
    pub health: Option<PeerQueue>,
}

impl Outcomes {
    pub fn deliveries(&self) -> Vec<i64> {
        self.attempts.iter().map(|it| it.id).chain(self.cancelled.iter().map(|it| it.id)).collect()
    }

    /// The payloads that this peer no longer needs.
    pub fn spent_payloads(&self) -> Vec<i64> {
        let delivered = self.attempts.iter().filter(|it| it.state == State::Delivered).map(|it| it.payload);
        delivered.chain(self.cancelled.iter().map(|it| it.payload)).collect()
    }

    pub async fn store(&self, tx: &Tx) -> Result<()> {
        tx.record_attempts(&self.attempts).await?;
        tx.cancel_deliveries(&self.cancelled).await?;
        let Some(peer) = &self.health else { return Ok(()) };
        let was_down =
            peer.failures == 0 && tx.peer_queue(&peer.domain).await?.is_some_and(|before| before.failures > 1);
        let last_error = self.attempts.iter().rev().find_map(|attempt| attempt.error.as_deref());
        tx.record_health(peer, last_error, now()).await?;
        if was_down {
            super::backoff::end(tx, &peer.domain).await?;
        }
        Ok(())
    }
}
