//! Why a user has no MFA, and since when.

use super::{DAY, Seconds};

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    strum::EnumString,
    strum::IntoStaticStr,
    strum::VariantArray,
    strum::VariantNames,
)]
#[strum(serialize_all = "snake_case", const_into_str)]
pub enum Cause {
    Lost,
    Joined,
    Preexisting,
}

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    strum::EnumString,
    strum::IntoStaticStr,
    strum::VariantArray,
    strum::VariantNames,
)]
#[strum(serialize_all = "snake_case", const_into_str)]
pub enum Age {
    Day,
    Week,
    Month,
    Older,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gap {
    pub cause: Cause,
    pub since: Seconds,
}

impl Gap {
    pub fn new(cause: Cause, since: Seconds) -> Self {
        Self { cause, since }
    }

    pub fn age(self, now: Seconds) -> Age {
        match now.saturating_sub(self.since) / DAY {
            0 => Age::Day,
            1..7 => Age::Week,
            7..30 => Age::Month,
            _ => Age::Older,
        }
    }
}
