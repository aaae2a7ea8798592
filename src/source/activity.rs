//! What a source is doing, for others to watch while it runs.

use std::{
    collections::BTreeMap,
    sync::atomic::{AtomicUsize, Ordering},
};

use parking_lot::Mutex;

#[derive(Default)]
pub struct Activity {
    rows_read: AtomicUsize,
    /// By HTTP status; `None` is a request without a complete answer.
    requests: Mutex<BTreeMap<Option<u16>, u64>>,
    credential_expiry: Mutex<Option<i64>>,
}

impl Activity {
    pub fn rows_read(&self) -> usize {
        self.rows_read.load(Ordering::Relaxed)
    }

    pub fn requests(&self) -> BTreeMap<Option<u16>, u64> {
        self.requests.lock().clone()
    }

    /// In Unix seconds.
    pub fn credential_expiry(&self) -> Option<i64> {
        *self.credential_expiry.lock()
    }

    pub fn set_credential_expiry(&self, expiry: Option<i64>) {
        *self.credential_expiry.lock() = expiry;
    }

    pub(super) fn set_rows_read(&self, rows: usize) {
        self.rows_read.store(rows, Ordering::Relaxed);
    }

    pub(super) fn count_requests(&self, status: Option<u16>, requests: u64) {
        *self.requests.lock().entry(status).or_default() += requests;
    }
}
