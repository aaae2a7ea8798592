//! When a read last got a page, by which a slow read is told from one that hangs.

use std::{sync::Arc, time::Duration};

use parking_lot::Mutex;
use tokio::time::{Instant, sleep_until};

tokio::task_local! {
    static CURRENT: Progress;
}

#[derive(Clone)]
pub struct Progress(Arc<Mutex<Instant>>);

impl Progress {
    pub fn starting_now() -> Self {
        Self(Arc::new(Mutex::new(Instant::now())))
    }

    pub fn last_page(&self) -> Instant {
        *self.0.lock()
    }

    /// Ends once no page has come for this long.
    pub async fn stalled_for(&self, wait: Duration) {
        while self.last_page().elapsed() < wait {
            sleep_until(self.last_page() + wait).await;
        }
    }

    /// Each page that Graph gives to `read` counts as progress.
    pub async fn of<T>(&self, read: impl Future<Output = T>) -> T {
        CURRENT.scope(self.clone(), read).await
    }
}

/// Does nothing for a read that nobody watches.
pub(super) fn page_arrived() {
    let _ = CURRENT.try_with(|progress| *progress.0.lock() = Instant::now());
}
