//! The few users who are in every figure, and yet not among what is to be fixed.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{Population, Snapshot};
use crate::{
    acceptance::{Acceptance, Accepted},
    enforcement::Class,
    registration::{Flag, ObjectKey, Strength},
};

/// With what the totals count them as, so that they can be taken off. Part of the state format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SetAside {
    pub key: ObjectKey,
    pub is_reported: bool,
    pub population: Population,
    pub mfa_capable: Flag,
    pub strength: Strength,
    pub class: Class,
    pub accepted: Accepted,
}

impl Snapshot {
    pub fn accepted(&self, key: ObjectKey, is_admin: bool) -> Accepted {
        Accepted::of(self.totals.acceptances.iter().map(|(own, _)| own), key, is_admin)
    }

    /// For a snapshot that is otherwise complete.
    pub fn accept(&mut self, acceptances: Vec<Acceptance>) {
        let keys = BTreeSet::from_iter(acceptances.iter().flat_map(|own| &own.users).copied());
        let users = Vec::from_iter(keys.into_iter().filter_map(|key| {
            let user = self.as_counted(key)?;
            let accepted = Accepted::of(&acceptances, key, user.population.is_admin());
            (accepted != Accepted::default()).then_some(SetAside { accepted, ..user })
        }));
        let with_counts = acceptances.into_iter().map(|own| {
            let covered =
                users.iter().filter(|user| own.covers(user.key, user.population.is_admin()));
            let count = covered.count() as u64;
            (own, count)
        });
        self.totals.acceptances = with_counts.collect();
        self.totals.set_aside = users;
    }

    /// `None` unless they count, in the report or as an admin whom it lacks.
    fn as_counted(&self, key: ObjectKey) -> Option<SetAside> {
        let (population, (mfa_capable, strength)) = match self.user(key) {
            Some(user) => (user.population, user.counted_as?),
            None => (self.population_of(key)?, (Flag::Unknown, Strength::Unknown)),
        };
        let class = self.class_of(self.profile_id(key));
        Some(SetAside {
            key,
            is_reported: self.has(key),
            population,
            mfa_capable,
            strength,
            class,
            accepted: Accepted::default(),
        })
    }
}
