//! A task for each tenant: collect on schedule, publish, keep health. Knows nothing of HTTP.

mod attempt;
mod events;
mod schedule;
mod status;
mod supervisor;
mod worker;

pub use attempt::{exclusions, within_timeout};
pub use status::{Board, Health, Reloads, TenantView};
pub use supervisor::Supervisor;

/// Time since the Unix epoch.
pub fn now() -> std::time::Duration {
    std::time::UNIX_EPOCH.elapsed().unwrap_or_default()
}
