//! What to do after a request failed, and how long to wait first.

use std::time::{Duration, SystemTime};

use reqwest::header::{DATE, HeaderMap, RETRY_AFTER};

use crate::failure::Failure;

pub const RETRIES: u32 = 5;
/// Asked to wait longer, a collection fails as it is, so that the operator learns of it.
const LONGEST_WAIT: Duration = Duration::from_secs(15 * 60);

#[derive(Clone, Debug, PartialEq)]
pub enum Next {
    GiveUp,
    /// The same request again, after the time that the server named, if it did.
    Retry(Option<Duration>),
    NewToken,
    /// The page token expired: start from the first page.
    Restart,
    Redirect(String),
}

/// A failed request that may not yet be a failed collection.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{failure}")]
pub struct Mishap {
    pub failure: Box<Failure>,
    pub next: Next,
}

impl Mishap {
    pub fn new(failure: Failure, next: Next) -> Self {
        Self { failure: Box::new(failure), next }
    }

    pub fn transient(failure: Failure) -> Self {
        Self::new(failure, Next::Retry(None))
    }

    /// Takes the wait from the reply's `Retry-After`.
    pub fn timed_by(mut self, headers: &HeaderMap) -> Self {
        let header = |name| headers.get(name).and_then(|value| value.to_str().ok());
        if let Next::Retry(wait) = &mut self.next {
            // By the server's clock where it is known, since ours may be off.
            let now = header(DATE).and_then(|date| httpdate::parse_http_date(date).ok());
            let now = now.unwrap_or_else(SystemTime::now);
            *wait = header(RETRY_AFTER).and_then(|text| parse_retry_after(text, now));
        }
        self
    }

    /// The pause before retry number `retry`, counted from 0. `None` if there is to be no retry.
    pub fn wait(&self, retry: u32) -> Option<Duration> {
        match self.next {
            Next::Retry(Some(named)) => (named <= LONGEST_WAIT).then_some(named),
            Next::Retry(None) => Some(backoff(retry, fastrand::f64())),
            _ => None,
        }
    }
}

impl From<Failure> for Mishap {
    fn from(failure: Failure) -> Self {
        Self::new(failure, Next::GiveUp)
    }
}

impl From<Mishap> for Failure {
    fn from(mishap: Mishap) -> Self {
        *mishap.failure
    }
}

/// Whole or fractional seconds, or an HTTP date.
pub fn parse_retry_after(text: &str, now: SystemTime) -> Option<Duration> {
    let text = text.trim();
    match text.parse::<f64>() {
        Ok(seconds) if seconds.is_finite() && seconds >= 0.0 => {
            Some(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        Ok(_) => None,
        Err(_) => {
            let date = httpdate::parse_http_date(text).ok()?;
            Some(date.duration_since(now).unwrap_or_default())
        }
    }
}

/// 1 s, doubling to 64 s, give or take a quarter. `jitter` is from 0 to 1.
fn backoff(retry: u32, jitter: f64) -> Duration {
    Duration::from_secs(1 << retry.min(6)).mul_f64(0.75 + jitter / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_read_in_each_form() {
        let now = httpdate::parse_http_date("Tue, 01 Sep 2026 10:00:00 GMT").unwrap();
        for (text, milliseconds) in [
            ("7", Some(7000)),
            (" 2.128 ", Some(2128)),
            ("0", Some(0)),
            ("Tue, 01 Sep 2026 10:00:30 GMT", Some(30_000)),
            ("Tuesday, 01-Sep-26 10:00:30 GMT", Some(30_000)),
            ("Tue Sep  1 10:00:30 2026", Some(30_000)),
            ("Tue, 01 Sep 2026 09:00:00 GMT", Some(0)),
            ("1e300", Some(Duration::MAX.as_millis())),
            ("-1", None),
            ("NaN", None),
            ("inf", None),
            ("soon", None),
            ("", None),
        ] {
            let wait = parse_retry_after(text, now).map(|wait| wait.as_millis());
            assert_eq!(wait, milliseconds, "{text:?}");
        }
    }

    #[test]
    fn backoff_doubles_from_a_second_and_levels_off() {
        let seconds = [0, 1, 2, 6, u32::MAX].map(|retry| backoff(retry, 0.5).as_secs());
        assert_eq!(seconds, [1, 2, 4, 64, 64]);
        assert_eq!([0.0, 1.0].map(|jitter| backoff(0, jitter).as_millis()), [750, 1250]);
    }
}
