//! The directory's accounts, as far as exclusions, the breakdown, causes and completeness need
//! them. No names, and no I/O.

mod attribute;
mod breakdown;
mod listed;
mod reader;

use std::num::NonZeroU32;

pub use attribute::Attribute;
use indexmap::IndexSet;
pub use listed::{Listed, Selection};
pub use reader::{Reader, Selectors};

use crate::registration::{Flag, UserKey, UserType};

/// Each way in which an attribute's value is written.
type Spellings = (Attribute, IndexSet<Box<str>, foldhash::fast::RandomState>);

pub struct Account {
    key: UserKey,
    /// For an account under 30 days old: its creation, or a later hire date, in Unix seconds.
    new_since: Option<NonZeroU32>,
    /// An index into `Directory::combinations`.
    values: u32,
    /// The first exclusion that it matches by date or attribute, and the first by lacking a licence.
    rules: [u16; 2],
    user_type: UserType,
    per_user_mfa: Flag,
    belongs_in_report: bool,
}

impl Account {
    const NO_RULE: u16 = u16::MAX;
}

pub struct Directory {
    /// Ordered by key.
    accounts: Vec<Account>,
    spellings: Vec<Spellings>,
    /// For each attribute of the breakdown, an index into its spellings.
    combinations: Vec<Box<[u32]>>,
}

impl Directory {
    fn account(&self, key: UserKey) -> Option<&Account> {
        self.accounts.get(self.accounts.binary_search_by_key(&key, |account| account.key).ok()?)
    }

    /// The first exclusion that takes the user, given what the report says of them.
    ///
    /// Never an admin, or one who may be: admin accounts are usually unlicensed, and attributes are
    /// easy to edit. Guests are unlicensed by nature.
    pub fn rule_for(&self, key: UserKey, is_admin: Flag, user_type: UserType) -> Option<usize> {
        let account = self.account(key).filter(|_| is_admin == Flag::False)?;
        let types = [user_type, account.user_type];
        let is_member = types.contains(&UserType::Member) && !types.contains(&UserType::Guest);
        let [by_profile, by_licence] = account.rules;
        let rule = if is_member { by_profile.min(by_licence) } else { by_profile };
        (rule != Account::NO_RULE).then_some(rule.into())
    }

    pub fn per_user_mfa(&self, key: UserKey) -> Flag {
        self.account(key).map_or(Flag::Unknown, |account| account.per_user_mfa)
    }

    /// Enabled people whose accounts are old enough for the report to list them. Ordered by key.
    pub fn expected(&self) -> impl Iterator<Item = (UserKey, UserType)> {
        let expected = self.accounts.iter().filter(|account| account.belongs_in_report);
        expected.map(|account| (account.key, account.user_type))
    }

    /// With the time from which each is aged. Ordered by key.
    pub fn new_accounts(&self) -> Vec<(UserKey, u32)> {
        self.accounts
            .iter()
            .filter_map(|account| Some((account.key, account.new_since?.get())))
            .collect()
    }
}
