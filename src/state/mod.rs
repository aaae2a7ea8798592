//! A tenant's last collection, and the file that keeps it across restarts.

pub mod format;
mod store;

use std::time::Duration;

use serde::{Deserialize, Serialize};
pub use store::Store;

use crate::census::{ChangeCounters, Snapshot};

/// Published and saved as one piece, so the counters always belong to the snapshot.
#[derive(Debug, PartialEq)]
pub struct Checkpoint {
    pub snapshot: Snapshot,
    pub counters: ChangeCounters,
    pub provenance: Provenance,
}

/// Where, how and when a snapshot was taken. Part of the state format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Provenance {
    pub tenant_id: String,
    /// A fingerprint of the tenant's groups and exclusions.
    pub settings: String,
    pub finished_unix_ms: u64,
    pub duration_ms: u64,
}

impl Provenance {
    /// Since the Unix epoch.
    pub fn finished(&self) -> Duration {
        Duration::from_millis(self.finished_unix_ms)
    }

    pub fn duration(&self) -> Duration {
        Duration::from_millis(self.duration_ms)
    }
}
