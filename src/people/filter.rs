//! Which rows a listing wants.

use crate::registration::{Flag, KeySet, Record, Strength, UserKey, UserType, method};

#[derive(Clone, Copy, Debug, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub enum Missing {
    Mfa,
    Passwordless,
    Sspr,
    PhishingResistant,
}

impl Missing {
    /// Known to be missing: an unknown flag or strength does not match.
    fn applies_to(self, record: &Record<'_>) -> bool {
        match self {
            Self::Mfa => record.flags.mfa_capable == Flag::False,
            Self::Passwordless => record.flags.passwordless_capable == Flag::False,
            Self::Sspr => record.flags.sspr_capable == Flag::False,
            Self::PhishingResistant => record.strength().is_below(Strength::PhishingResistant),
        }
    }
}

/// Every condition must hold.
#[derive(Clone, Default)]
pub struct Filter {
    pub missing: Vec<Missing>,
    pub strength: Option<Strength>,
    pub methods: Vec<String>,
    pub admins_only: bool,
    pub user_type: Option<UserType>,
    pub members: Option<KeySet>,
    pub include_excluded: bool,
}

impl Filter {
    pub fn matches(&self, key: UserKey, record: &Record<'_>) -> bool {
        self.missing.iter().all(|missing| missing.applies_to(record))
            && self.strength.is_none_or(|wanted| wanted == record.strength())
            && (!self.admins_only || record.is_admin == Flag::True)
            && self.user_type.is_none_or(|wanted| wanted == record.user_type)
            && self.members.as_ref().is_none_or(|group| group.contains(key))
            // Which methods are `other` is only known once the report is complete.
            && self.has_methods(record, |_| true)
    }

    pub fn has_methods(&self, record: &Record<'_>, is_other: impl Fn(&str) -> bool) -> bool {
        self.methods.iter().all(|wanted| {
            let mut registered = record.methods.iter().flatten();
            registered.any(|name| name == wanted || wanted == method::OTHER && is_other(name))
        })
    }
}
