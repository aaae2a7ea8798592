//! How surely a user is asked for MFA.

use serde::{Deserialize, Serialize};

use crate::registration::Flag;

/// Strongest first.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    strum::EnumString,
    strum::IntoStaticStr,
    strum::VariantArray,
    strum::VariantNames,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case", const_into_str)]
pub enum Class {
    Always,
    WithExceptions,
    Sometimes,
    ReportOnly,
    NoneFound,
    Unknown,
}

impl Class {
    /// A policy that only reports protects no more than none.
    fn rank(self) -> Option<u8> {
        match self {
            Self::Always => Some(3),
            Self::WithExceptions => Some(2),
            Self::Sometimes => Some(1),
            Self::ReportOnly | Self::NoneFound => Some(0),
            Self::Unknown => None,
        }
    }

    /// Known to be weaker.
    pub fn is_below(self, other: Self) -> bool {
        self.rank().zip(other.rank()).is_some_and(|(own, other)| own < other)
    }

    /// Whether MFA is the rule for the user.
    pub fn is_required(self) -> bool {
        self <= Self::WithExceptions
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Requirement {
    pub class: Class,
    /// Unknown where Graph does not give it.
    pub per_user_mfa: Flag,
}

impl Requirement {
    /// As if per-user MFA were still as it last was, since Graph's silence is no weakening.
    pub fn filled_from(self, earlier: Self) -> Self {
        if (earlier.per_user_mfa, self.per_user_mfa) != (Flag::True, Flag::Unknown) {
            return self;
        }
        let class = if self.class.is_below(Class::WithExceptions) {
            Class::WithExceptions
        } else {
            self.class
        };
        Self { class, per_user_mfa: Flag::True }
    }
}
