//! Accounts that look as if no person were behind them, and the exclusions that would take them.

use std::collections::{BTreeMap, BTreeSet};

use globset::{Glob, GlobSet};

use super::{Collected, section::Section};
use crate::registration::{Flag, ObjectKey};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case", const_into_str)]
pub enum Lookalike {
    Sync,
    Enrolment,
    Shared,
    Unlicensed,
}

impl Lookalike {
    pub fn description(self) -> &'static str {
        match self {
            Self::Sync => "Named like a directory sync account, which MFA or a block would stop",
            Self::Enrolment => "Named like a Windows bulk enrolment account",
            Self::Shared => "Named like a shared mailbox, room or service",
            Self::Unlicensed => "Has no licence, like a shared mailbox or room",
        }
    }
}

/// As an exclusion's `user_principal_names` takes them. None can match the start of a longer word.
const PATTERNS: [(Lookalike, &str); 16] = [
    (Lookalike::Sync, "sync_*"),
    (Lookalike::Sync, "adtoaadsyncserviceaccount@*"),
    (Lookalike::Enrolment, "package_*"),
    (Lookalike::Shared, "shared[0-9._@-]*"),
    (Lookalike::Shared, "room[0-9._@-]*"),
    (Lookalike::Shared, "svc[._-]*"),
    (Lookalike::Shared, "scanner[0-9._@-]*"),
    (Lookalike::Shared, "printer[0-9._@-]*"),
    (Lookalike::Shared, "noreply@*"),
    (Lookalike::Shared, "no-reply@*"),
    (Lookalike::Shared, "info@*"),
    (Lookalike::Shared, "office@*"),
    (Lookalike::Shared, "reception@*"),
    (Lookalike::Shared, "sales@*"),
    (Lookalike::Shared, "support@*"),
    (Lookalike::Shared, "invoices@*"),
];

pub struct Patterns(GlobSet);

impl Patterns {
    pub fn new() -> Self {
        let globs = PATTERNS.iter().map(|(_, pattern)| Glob::new(pattern));
        Self(globs.collect::<Result<Vec<_>, _>>().and_then(GlobSet::new).unwrap_or_default())
    }

    /// Its place in the list.
    pub fn first(&self, principal_name: &str) -> Option<u8> {
        self.0.matches(principal_name.to_lowercase()).first().map(|place| *place as u8)
    }
}

/// Of one kind.
#[derive(Default)]
pub struct Suggestion {
    pub accounts: u64,
    pub patterns: BTreeSet<&'static str>,
    /// In place of a pattern, which would also hide a later admin of such a name.
    pub admin_ids: Vec<String>,
}

pub struct Lookalikes<'a> {
    collected: &'a Collected,
    /// Those that would also hide an admin. A sync account has its role by design.
    unsafe_patterns: BTreeSet<u8>,
}

impl<'a> Lookalikes<'a> {
    pub fn new(collected: &'a Collected) -> Self {
        let hides_admin = |(key, pattern): &&(ObjectKey, u8)| {
            PATTERNS[usize::from(*pattern)].0 != Lookalike::Sync
                && collected.facts_of(*key).is_some_and(|user| user.population.is_admin())
        };
        let of_admins = collected.sample.lookalikes.iter().filter(hides_admin);
        Self { collected, unsafe_patterns: of_admins.map(|(_, pattern)| *pattern).collect() }
    }

    /// With the pattern that takes the account, if it goes by its name.
    pub fn of(&self, key: ObjectKey) -> Option<(Lookalike, Option<&'static str>)> {
        let Collected { sample, directory, .. } = self.collected;
        let place = sample.lookalikes.binary_search_by_key(&key, |(key, _)| *key);
        let pattern = place.ok().map(|place| sample.lookalikes[place].1);
        if let Some(pattern) = pattern.filter(|pattern| !self.unsafe_patterns.contains(pattern)) {
            let (kind, pattern) = PATTERNS[usize::from(pattern)];
            return Some((kind, Some(pattern)));
        }
        let who = self.collected.facts_of(key)?.population;
        let is_unlicensed = directory.as_ref()?.is_unlicensed(key, who.is_admin, who.user_type);
        is_unlicensed.then_some((Lookalike::Unlicensed, None))
    }

    /// Among the admins and members who lack MFA or need not use it.
    pub fn suggestions(&self) -> BTreeMap<Lookalike, Suggestion> {
        let mut suggestions = BTreeMap::<_, Suggestion>::new();
        for (key, user) in self.collected.all_facts() {
            if Section::EXCLUSIVE.iter().any(|section| section.takes(user) == Flag::True)
                && let Some((kind, pattern)) = self.of(key)
            {
                let suggestion = suggestions.entry(kind).or_default();
                suggestion.accounts += 1;
                match key.guid().filter(|_| user.population.is_admin()) {
                    Some(id) => suggestion.admin_ids.push(id.to_string()),
                    None => suggestion.patterns.extend(pattern),
                }
            }
        }
        suggestions
    }
}
