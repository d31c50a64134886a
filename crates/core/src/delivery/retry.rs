//! What a peer's answer means for the delivery and for the peer.

use std::time::Duration;

use http::Version;
use versia_client::{Answer, Error};
use versia_store::deliveries::{Attempt, DueDelivery, State};

use crate::time::{backoff, millis};

const HOUR_MS: i64 = 3_600_000;
pub const RETRY_FOR_MS: i64 = 7 * 24 * HOUR_MS;
/// 401 and 422 may come from a stale key or a wrong clock, and those pass.
const RETRY_REFUSED_FOR_MS: i64 = HOUR_MS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Health {
    /// The peer is there, whatever it made of this delivery.
    Up,
    Failing,
    /// The fault may lie with this one delivery.
    Unclear,
}

pub struct Verdict {
    pub attempt: Attempt,
    pub health: Health,
    /// The end of a pause that the peer asked for.
    pub hold_until: Option<i64>,
    /// How many more requests the peer will take for now, if it says.
    pub remaining: Option<u64>,
    /// Whether requests to the peer share one connection.
    pub multiplexed: bool,
}

pub fn judge(delivery: &DueDelivery, outcome: &Result<Answer, Error>, retry_delay: Duration, now: i64) -> Verdict {
    let answer = outcome.as_ref().ok();
    let status = answer.map(|answer| answer.status);
    let refused_since = matches!(status, Some(401 | 422)).then(|| delivery.refused_since.unwrap_or(now));
    let in_time = now - delivery.queued_at < RETRY_FOR_MS;
    let (again, health) = match status {
        Some(500) if delivery.attempts > 0 => (in_time, Health::Unclear),
        Some(408 | 429 | 500..) => (in_time, Health::Failing),
        Some(_) => (in_time && refused_since.is_some_and(|since| now - since < RETRY_REFUSED_FOR_MS), Health::Up),
        None if outcome.as_ref().is_err_and(Error::is_temporary) => (in_time, Health::Failing),
        None => (false, Health::Unclear),
    };
    let quota = answer.and_then(|answer| answer.quota.as_ref());
    let hold_until = answer.and_then(Answer::pause).map(|wait| now + millis(wait));
    let (state, error) = match outcome {
        Ok(answer) if answer.is_success() => (State::Delivered, None),
        Ok(answer) if answer.detail.is_empty() => (State::Failed, Some(format!("answered {}", answer.status))),
        Ok(answer) => (State::Failed, Some(format!("answered {}: {}", answer.status, answer.detail))),
        Err(error) => (State::Failed, Some(error.to_string())),
    };
    let (state, due_at) =
        if again { (State::Queued, now + backoff(retry_delay, delivery.attempts + 1)) } else { (state, now) };
    Verdict {
        attempt: Attempt {
            id: delivery.id,
            payload: delivery.payload,
            state,
            due_at,
            refused_since,
            status: status.map(i64::from),
            error,
        },
        health,
        hold_until,
        remaining: quota.map(|quota| quota.remaining),
        multiplexed: answer.is_some_and(|answer| answer.version == Version::HTTP_2),
    }
}

#[cfg(test)]
mod tests {
    use versia_client::Quota;

    use super::*;

    const DELAY: Duration = Duration::from_secs(10);

    fn answer(status: u16) -> Answer {
        Answer { status, version: Version::HTTP_11, detail: String::new(), retry_after: None, quota: None }
    }

    fn state(outcome: Result<Answer, Error>, refused_since: Option<i64>, now: i64) -> State {
        judge(&DueDelivery { id: 1, payload: 1, attempts: 0, queued_at: 0, refused_since }, &outcome, DELAY, now)
            .attempt
            .state
    }

    #[test]
    fn each_status_is_retried_for_as_long_as_it_may_pass() {
        assert_eq!(state(Ok(answer(200)), None, 0), State::Delivered);
        for status in [408, 429, 500, 503] {
            assert_eq!(state(Ok(answer(status)), None, RETRY_FOR_MS - 1), State::Queued, "{status}");
            assert_eq!(state(Ok(answer(status)), None, RETRY_FOR_MS), State::Failed, "{status}");
        }
        for status in [401, 422] {
            assert_eq!(state(Ok(answer(status)), None, 5 * HOUR_MS), State::Queued, "{status}");
            assert_eq!(state(Ok(answer(status)), Some(0), HOUR_MS), State::Failed, "{status}");
        }
        for status in [307, 400, 403, 404, 413] {
            assert_eq!(state(Ok(answer(status)), None, 0), State::Failed, "{status}");
        }
        assert_eq!(state(Err(Error::Network("reset".into())), None, 0), State::Queued);
        assert_eq!(state(Err(Error::Refused("private".into())), None, 0), State::Failed);
    }

    #[test]
    fn after_a_success_only_a_spent_quota_pauses() {
        let spent = Answer { quota: Some(Quota { remaining: 0, reset: Duration::from_secs(7) }), ..answer(202) };
        let delivery = DueDelivery { id: 1, payload: 1, attempts: 0, queued_at: 0, refused_since: None };
        assert_eq!(judge(&delivery, &Ok(spent), DELAY, 1000).hold_until, Some(8000));

        let accepted = Answer { retry_after: Some(Duration::from_secs(600)), ..answer(202) };
        assert_eq!(judge(&delivery, &Ok(accepted), DELAY, 1000).hold_until, None);
    }
}
