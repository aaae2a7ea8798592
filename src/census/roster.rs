//! The people behind a count. The census decides who counts, so a list and its gauge agree.

use std::collections::BTreeSet;

use super::Census;
use crate::{
    failure::Failure,
    registration::{Flag, KeySet, Record, Sink, Strength, UserKey, UserType, method},
};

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
            Self::PhishingResistant => {
                !matches!(record.strength(), Strength::PhishingResistant | Strength::Unknown)
            }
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
    fn matches(&self, key: UserKey, record: &Record<'_>) -> bool {
        self.missing.iter().all(|missing| missing.applies_to(record))
            && self.strength.is_none_or(|wanted| wanted == record.strength())
            && (!self.admins_only || record.is_admin == Flag::True)
            && self.user_type.is_none_or(|wanted| wanted == record.user_type)
            && self.members.as_ref().is_none_or(|group| group.contains(key))
            // Which methods are `other` is only known once the report is complete.
            && self.has_methods(record, |_| true)
    }

    fn has_methods(&self, record: &Record<'_>, is_other: impl Fn(&str) -> bool) -> bool {
        self.methods.iter().all(|wanted| {
            let mut registered = record.methods.iter().flatten();
            registered.any(|name| name == wanted || wanted == method::OTHER && is_other(name))
        })
    }
}

pub struct Person {
    pub record: Record<'static>,
    pub excluded_by: Option<String>,
}

/// A census that also keeps the rows that match a filter.
pub struct Roster {
    census: Census,
    filter: Filter,
    matches: Vec<(usize, UserKey, Person)>,
}

impl Roster {
    pub fn new(census: Census, filter: Filter) -> Self {
        Self { census, filter, matches: Vec::new() }
    }

    /// Fails whenever the census would.
    pub fn finish(mut self) -> Result<Vec<Person>, Failure> {
        self.census.deduplicate();
        self.matches.retain(|(row, key, _)| self.census.kept(*key, *row));
        let (snapshot, _) = self.census.finish()?;
        let labels = BTreeSet::from_iter(snapshot.tally.methods.keys().map(|(_, label)| &**label));
        let is_other = |name: &str| !labels.contains(name);
        let people = self.matches.into_iter().map(|(.., person)| person);
        Ok(people.filter(|person| self.filter.has_methods(&person.record, is_other)).collect())
    }
}

impl Sink for Roster {
    fn add(&mut self, record: Record<'_>) {
        let row = self.rows();
        if let Some((key, exclusion)) = self.census.count(&record)
            && (exclusion.is_none() || self.filter.include_excluded)
            && self.filter.matches(key, &record)
        {
            let person = Person {
                record: record.into_owned(),
                excluded_by: exclusion.map(|rule| rule.name.clone()),
            };
            self.matches.push((row, key, person));
        }
    }

    fn rows(&self) -> usize {
        self.census.rows()
    }

    fn rewind(&mut self, rows: usize) {
        self.census.rewind(rows);
        self.matches.retain(|(row, ..)| *row < rows);
    }
}
