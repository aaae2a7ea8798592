//! One collection, with what a report needs beside its counts.

use super::{
    sample::Sample,
    section::{UserFacts, has_classes},
};
use crate::{
    directory::Directory,
    enforcement::{Class, Profile},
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
        Some(self.facts_from(self.snapshot.user(key)?.status()?))
    }

    pub fn all_facts(&self) -> impl Iterator<Item = (ObjectKey, UserFacts)> {
        self.snapshot.counted().map(|(key, status)| (key, self.facts_from(status)))
    }

    pub fn unreported_admins(&self) -> impl Iterator<Item = (ObjectKey, UserFacts)> {
        self.snapshot.enforcement.unreported.iter().map(|admin| {
            let class = self.class(self.snapshot.profile_of(admin.key));
            (admin.key, UserFacts::unreported(admin.user_type, class))
        })
    }

    fn facts_from(&self, status: UserStatus) -> UserFacts {
        let UserStatus { population, mfa_capable, strength, profile } = status;
        let class = self.class(self.snapshot.enforcement.profile(profile));
        UserFacts { mfa_capable, strength, class, ..UserFacts::of(population) }
    }

    fn class(&self, profile: Option<&Profile>) -> Class {
        let known = profile.filter(|_| has_classes(&self.snapshot.totals));
        known.map_or(Class::Unknown, |profile| profile.requirement().class)
    }
}
