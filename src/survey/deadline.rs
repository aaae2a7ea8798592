//! The time that one collection may take.

use std::{panic::AssertUnwindSafe, time::Duration};

use futures_util::FutureExt;
use tokio::time::Instant;

use crate::failure::{Failure, Reason};

#[derive(Clone, Copy)]
pub struct Deadline(Instant);

impl Deadline {
    pub fn after(timeout: Duration) -> Self {
        Self(Instant::now() + timeout)
    }

    /// Turns both running out of time and a panic into an ordinary failure.
    pub async fn bound<T>(
        self,
        work: impl Future<Output = Result<T, Failure>>,
    ) -> Result<T, Failure> {
        match tokio::time::timeout_at(self.0, AssertUnwindSafe(work).catch_unwind()).await {
            Ok(Ok(outcome)) => outcome,
            Ok(Err(_panic)) => Err(Failure::panicked()),
            Err(_elapsed) => Err(Failure::new(
                Reason::Timeout,
                "the collection did not finish in time",
                "raise --collector.timeout; at the default pace a million users take 35 minutes",
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_panic_is_a_failed_attempt() {
        let deadline = Deadline::after(Duration::from_secs(60));
        let outcome = deadline.bound::<()>(async { panic!("on purpose") }).await;
        assert_eq!(outcome.unwrap_err().cause, "the exporter hit an internal error");
    }
}
