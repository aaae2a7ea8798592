//! The difference of two snapshots, user by user.

use std::{collections::BTreeMap, iter};

use serde::{Deserialize, Serialize};
use strum::VariantArray;

use super::{Counts, Population, Snapshot, Standing, User};
use crate::registration::{Flag, Strength, UserKey};

const MAX_LISTED_SETBACKS: usize = 1000;

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case", const_into_str)]
pub enum MfaState {
    Capable,
    NotCapable,
    Absent,
}

impl MfaState {
    /// `None` where the flag is unknown.
    fn of(standing: Option<Standing>) -> Option<Self> {
        match standing.map(|standing| standing.mfa_capable) {
            None => Some(Self::Absent),
            Some(Flag::True) => Some(Self::Capable),
            Some(Flag::False) => Some(Self::NotCapable),
            Some(Flag::Unknown) => None,
        }
    }
}

/// Totals since the baseline. The serialized form is part of the state format.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ChangeCounters {
    pub transitions: Counts<(Population, MfaState, MfaState)>,
    pub downgrades: Counts<Population>,
}

#[derive(Clone, Copy)]
pub enum SetbackKind {
    LostMfa,
    Downgraded { from: Strength, to: Strength },
}

pub struct Setback {
    pub kind: SetbackKind,
    pub key: UserKey,
    pub population: Population,
}

/// The setbacks worth a log line each: admins first, and losses before downgrades.
#[derive(Default)]
pub struct Setbacks {
    by_rank: BTreeMap<(bool, bool), Vec<Setback>>,
    total: usize,
}

impl Setbacks {
    fn push(&mut self, kind: SetbackKind, key: UserKey, population: Population) {
        self.total += 1;
        let is_downgrade = matches!(kind, SetbackKind::Downgraded { .. });
        let rank = (population.is_admin != Flag::True, is_downgrade);
        let peers = self.by_rank.entry(rank).or_default();
        if peers.len() < MAX_LISTED_SETBACKS {
            peers.push(Setback { kind, key, population });
        }
    }

    pub fn listed(&self) -> impl Iterator<Item = &Setback> {
        self.by_rank.values().flatten().take(MAX_LISTED_SETBACKS)
    }

    pub fn unlisted(&self) -> usize {
        self.total.saturating_sub(MAX_LISTED_SETBACKS)
    }
}

impl ChangeCounters {
    /// Counts what changed since `before`. Without one, `after` is the baseline.
    pub fn advance(&mut self, before: Option<&Snapshot>, after: &Snapshot) -> Setbacks {
        self.add_zeros(after);
        let mut setbacks = Setbacks::default();
        let Some(before) = before else {
            return setbacks;
        };
        for (key, old, new) in pair_up(&before.users, &after.users) {
            // Moving into or out of an exclusion is neither leaving nor joining.
            let excluded = [old, new].iter().flatten().any(|user| user.standing.is_none());
            if !excluded {
                let [old, new] = [old, new].map(|user| user.and_then(|user| user.standing));
                self.compare(key, old, new, &mut setbacks);
            }
        }
        setbacks
    }

    fn compare(
        &mut self,
        key: UserKey,
        old: Option<Standing>,
        new: Option<Standing>,
        setbacks: &mut Setbacks,
    ) {
        let Some(Standing { population, .. }) = new.or(old) else {
            return;
        };
        if let (Some(from), Some(to)) = (MfaState::of(old), MfaState::of(new))
            && from != to
        {
            self.transitions.add((population, from, to), 1);
            if (from, to) == (MfaState::Capable, MfaState::NotCapable) {
                setbacks.push(SetbackKind::LostMfa, key, population);
            }
        }
        if let (Some(Standing { strength: from, .. }), Some(Standing { strength: to, .. })) =
            (old, new)
            && to < from
            && ![from, to].contains(&Strength::Unknown)
        {
            self.downgrades.add(population, 1);
            setbacks.push(SetbackKind::Downgraded { from, to }, key, population);
        }
    }

    /// `increase()` misses the first change of a series that was not there at 0.
    fn add_zeros(&mut self, snapshot: &Snapshot) {
        for population in snapshot.tally.populations() {
            self.downgrades.add(population, 0);
            for from in MfaState::VARIANTS {
                for to in MfaState::VARIANTS.iter().filter(|to| *to != from) {
                    self.transitions.add((population, *from, *to), 0);
                }
            }
        }
    }
}

/// Merges two lists that are ordered by key.
fn pair_up<'a>(
    before: &'a [User],
    after: &'a [User],
) -> impl Iterator<Item = (UserKey, Option<&'a User>, Option<&'a User>)> {
    let (mut before, mut after) = (before.iter().peekable(), after.iter().peekable());
    iter::from_fn(move || {
        let heads = [before.peek(), after.peek()].into_iter().flatten();
        let key = heads.map(|user| user.key).min()?;
        let has_key = |user: &&User| user.key == key;
        Some((key, before.next_if(has_key), after.next_if(has_key)))
    })
}
