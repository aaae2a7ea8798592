//! One collection, with what a report needs beside its counts.

use super::{sample::Sample, section::UserFacts};
use crate::{
    directory::Directory,
    registration::ObjectKey,
    snapshot::{Snapshot, UserStatus},
};

pub struct Collected {
    pub snapshot: Snapshot,
    pub sample: Sample,
    pub directory: Option<Directory>,
}

/// A snapshot does not say what someone has beside a phone, so these leave that unknown.
impl Collected {
    /// `None` for someone who is excluded, or not in the report.
    pub fn facts_of(&self, key: ObjectKey) -> Option<UserFacts> {
        Some(self.facts_from(key, self.snapshot.user(key)?.status()?))
    }

    pub fn all_facts(&self) -> impl Iterator<Item = (ObjectKey, UserFacts)> {
        self.snapshot.counted().map(|(key, status)| (key, self.facts_from(key, status)))
    }

    pub fn unreported_admins(&self) -> impl Iterator<Item = (ObjectKey, UserFacts)> {
        self.snapshot.enforcement.unreported.iter().map(|admin| {
            let counted =
                UserFacts::unreported(admin.user_type, self.snapshot.class_of(Some(admin.profile)));
            (admin.key, self.set_aside(admin.key).unwrap_or(counted))
        })
    }

    fn facts_from(&self, key: ObjectKey, status: UserStatus) -> UserFacts {
        let UserStatus { population, mfa_capable, strength, profile } = status;
        let class = self.snapshot.class_of(profile);
        self.set_aside(key).unwrap_or(UserFacts {
            mfa_capable,
            strength,
            class,
            ..UserFacts::of(population)
        })
    }

    fn set_aside(&self, key: ObjectKey) -> Option<UserFacts> {
        let all = &self.snapshot.totals.set_aside;
        let place = all.binary_search_by_key(&key, |user| user.key).ok()?;
        Some(UserFacts::of_set_aside(&all[place])[1])
    }
}
