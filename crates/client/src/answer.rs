//! What a peer's status, rate-limit headers and error body say.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use http::{HeaderMap, StatusCode, Version};
use serde::Deserialize;

const MAX_DETAIL_CHARS: usize = 300;
/// No peer can make its sender wait longer than this.
const MAX_WAIT: Duration = Duration::from_secs(24 * 60 * 60);
/// As a delay this is over thirty years, so a number from here on is meant as a Unix time.
const PLAINLY_UNIX_TIME: Duration = Duration::from_secs(1_000_000_000);

/// A peer's answer to a delivery.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    /// The HTTP status.
    pub status: u16,
    /// The version of HTTP that was spoken.
    pub version: Version,
    /// The problem's `detail`, or else the start of the body, as one line of at most 300 characters. Empty on success.
    pub detail: String,
    /// How long `Retry-After` asks to wait, at most a day.
    pub retry_after: Option<Duration>,
    /// The rate limit, if the peer tells of one.
    pub quota: Option<Quota>,
}

/// What is left of a peer's rate limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quota {
    /// How many more requests the peer takes before the reset.
    pub remaining: u64,
    /// How long it is until the reset, at most a day.
    pub reset: Duration,
}

impl Answer {
    /// Whether the status is 2xx.
    pub fn is_success(&self) -> bool {
        (200..300).contains(&self.status)
    }

    /// How long the peer wants no more requests: by `Retry-After` on a refusal, or else until a spent quota is reset.
    /// On a success, `Retry-After` is about that one request.
    pub fn pause(&self) -> Option<Duration> {
        let spent = self.quota.filter(|quota| quota.remaining == 0 || self.status == 429);
        self.retry_after.filter(|_| !self.is_success()).or(spent.map(|quota| quota.reset))
    }

    pub(crate) fn new(status: StatusCode, version: Version, headers: &HeaderMap, body: &[u8]) -> Self {
        let now = SystemTime::now();
        Self {
            status: status.as_u16(),
            version,
            detail: if status.is_success() { String::new() } else { detail(body) },
            retry_after: retry_after(headers, now),
            quota: quota(status, headers, now),
        }
    }
}

fn detail(body: &[u8]) -> String {
    #[derive(Deserialize)]
    struct Problem {
        detail: String,
    }
    match serde_json::from_slice(body) {
        Ok(Problem { detail }) => excerpt(&detail),
        Err(_) => excerpt(&String::from_utf8_lossy(body)),
    }
}

/// The start of a peer's text as one short line that is safe in a log or a terminal.
pub(crate) fn excerpt(text: &str) -> String {
    let spaced = text.trim().chars().map(|c| if c.is_whitespace() { ' ' } else { c });
    spaced.filter(|c| !c.is_control()).take(MAX_DETAIL_CHARS).collect()
}

fn retry_after(headers: &HeaderMap, now: SystemTime) -> Option<Duration> {
    let text = header(headers, "retry-after")?;
    let until_date = || Some(httpdate::parse_http_date(text).ok()?.duration_since(now).unwrap_or_default());
    Some(seconds(text).or_else(until_date)?.min(MAX_WAIT))
}

fn quota(status: StatusCode, headers: &HeaderMap, now: SystemTime) -> Option<Quota> {
    let stated = header(headers, "ratelimit-remaining").and_then(|text| text.parse().ok());
    let remaining = stated.or((status == StatusCode::TOO_MANY_REQUESTS).then_some(0))?;
    let mut reset = seconds(header(headers, "ratelimit-reset")?)?;
    if reset >= PLAINLY_UNIX_TIME {
        reset = reset.saturating_sub(now.duration_since(UNIX_EPOCH).unwrap_or_default());
    }
    Some(Quota { remaining, reset: reset.min(MAX_WAIT) })
}

fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

/// Reads digits. Too many of them mean a very long time, not none.
fn seconds(text: &str) -> Option<Duration> {
    let is_number = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| Duration::from_secs(text.parse().unwrap_or(u64::MAX)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Tuesday, 14 November 2023, 22:13:20 UTC.
    fn now() -> SystemTime {
        UNIX_EPOCH + Duration::from_secs(1_700_000_000)
    }

    fn headers(pairs: &[(&str, &str)]) -> HeaderMap {
        pairs.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap())).collect()
    }

    #[test]
    fn retry_after_is_seconds_or_a_date() {
        for (text, expected) in [
            ("3", Some(3)),
            ("Tue, 14 Nov 2023 22:14:20 GMT", Some(60)),
            ("Tue, 14 Nov 2023 22:00:00 GMT", Some(0)),
            ("999999999999999999999999", Some(86_400)),
            ("-1", None),
            ("", None),
        ] {
            let wait = retry_after(&headers(&[("retry-after", text)]), now());
            assert_eq!(wait, expected.map(Duration::from_secs), "{text}");
        }
    }

    #[test]
    fn a_reset_is_a_delay_or_a_unix_time() {
        for (text, expected) in [("30", 30), ("1700000045", 45), ("1600000000", 0), ("500000", 86_400)] {
            let quota =
                quota(StatusCode::OK, &headers(&[("ratelimit-remaining", "2"), ("ratelimit-reset", text)]), now());
            assert_eq!(quota, Some(Quota { remaining: 2, reset: Duration::from_secs(expected) }), "{text}");
        }
        assert_eq!(quota(StatusCode::OK, &headers(&[("ratelimit-remaining", "2")]), now()), None);
    }

    #[test]
    fn a_pause_is_asked_for_by_a_refusal_or_a_spent_quota() {
        let (after, reset) = (("retry-after", "3"), ("ratelimit-reset", "5"));
        let (spent, left) = (("ratelimit-remaining", "0"), ("ratelimit-remaining", "2"));
        for (status, pairs, expected) in [
            (429, &[after, spent, reset][..], Some(3)),
            (503, &[after], Some(3)),
            (429, &[reset], Some(5)),
            (429, &[left, reset], Some(5)),
            (200, &[after, spent, reset], Some(5)),
            (202, &[after], None),
            (200, &[left, reset], None),
            (404, &[reset], None),
        ] {
            let answer = Answer::new(StatusCode::from_u16(status).unwrap(), Version::HTTP_2, &headers(pairs), b"");
            assert_eq!(answer.pause(), expected.map(Duration::from_secs), "{status} {pairs:?}");
        }
    }

    #[test]
    fn a_detail_is_one_short_line() {
        assert_eq!(detail(br#"{"detail":"no\nsuch\u001b user"}"#), "no such user");
        assert_eq!(detail(b"Bad Gateway\r\n"), "Bad Gateway");
        assert_eq!(detail("é".repeat(1000).as_bytes()).chars().count(), 300);
    }
}
