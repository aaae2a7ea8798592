//! One complete report.

use serde::{Deserialize, Serialize};

use super::{Counts, Tally};
use crate::{
    enforcement::Requirement,
    registration::{Flag, KeySet, Strength, UserKey, UserType},
};

/// The pair of labels that most series share.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Population {
    pub user_type: UserType,
    pub is_admin: Flag,
}

/// What is remembered of a user until the next collection.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Standing {
    pub population: Population,
    pub mfa_capable: Flag,
    pub strength: Strength,
    /// As of the last good read, if enforcement is on.
    pub requirement: Option<Requirement>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct User {
    pub key: UserKey,
    /// `None` for an excluded user.
    pub standing: Option<Standing>,
}

#[derive(Debug, PartialEq)]
pub struct Snapshot {
    pub tally: Tally,
    /// Each user once, ordered by key.
    pub users: Vec<User>,
}

impl Snapshot {
    /// False where an export has gained or lost its ids, which is not everyone leaving and joining.
    pub fn is_comparable_with(&self, other: &Self) -> bool {
        let all_are = |snapshot: &Self, are_guids: bool| {
            let mut keys = snapshot.users.iter().map(|user| user.key);
            keys.len() > 0 && keys.all(|key| key.guid().is_some() == are_guids)
        };
        ![true, false]
            .iter()
            .any(|are_guids| all_are(self, *are_guids) && all_are(other, !are_guids))
    }

    /// Counts a group's members that are in the report. `None` records the group as unreadable.
    pub fn add_group(&mut self, name: &str, members: Option<&KeySet>) {
        let counts = members.map(|members| self.count_members(members));
        self.tally.groups.push((name.to_owned(), counts));
    }

    fn count_members(&self, members: &KeySet) -> Counts<(UserType, Flag, Strength)> {
        let mut counts = Counts::default();
        for user in members.iter().filter_map(|key| self.standing_of(key)) {
            counts.add((user.population.user_type, user.mfa_capable, user.strength), 1);
        }
        let user_types = counts.keys().map(|(user_type, ..)| *user_type);
        for user_type in Vec::from_iter(user_types.chain([UserType::Member])) {
            counts.add((user_type, Flag::False, Strength::None), 0);
            counts.add((user_type, Flag::True, Strength::PhishingResistant), 0);
        }
        counts
    }

    fn standing_of(&self, key: UserKey) -> Option<Standing> {
        let index = self.users.binary_search_by_key(&key, |user| user.key).ok()?;
        self.users[index].standing
    }
}
