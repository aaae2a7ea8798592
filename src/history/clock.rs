//! A time that never runs backwards, whatever the machine's clock does.

use std::time::Duration;

use serde::{Deserialize, Serialize};

/// Since the Unix epoch.
pub type Seconds = u32;

pub const HOUR: Seconds = 3600;
pub const DAY: Seconds = 24 * HOUR;

pub fn seconds(duration: Duration) -> Seconds {
    duration.as_secs().try_into().unwrap_or(Seconds::MAX)
}

/// Follows the machine's clock, unless that has jumped back. Then it goes on from where it was,
/// at the machine's pace, until the machine catches up. So neither the jump nor its correction
/// ages anyone. Part of the state format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Clock {
    pub now: Seconds,
    /// What the machine's clock said at that moment.
    wall: Seconds,
}

impl Clock {
    /// The time when the machine's clock says `wall`.
    pub fn at(self, wall: Seconds) -> Seconds {
        if wall >= self.now {
            wall
        } else {
            self.now.saturating_add(wall.saturating_sub(self.wall))
        }
    }

    pub fn moved_to(self, wall: Seconds) -> Self {
        Self { now: self.at(wall), wall }
    }
}
