//! A series for each admin's finding, so that one admin's alert neither hides nor repeats another's.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Affected, Finding, ZERO_FOR};
use crate::{
    enforcement::Profile,
    history::{DAY, Memory, Seconds},
    registration::{Flag, ObjectKey},
    snapshot::{Part, Snapshot},
};

/// More admins than this who enter a finding in one collection share a series.
const MAX_SINGLE: usize = 5;
/// The end of a finding that lasts while it is so.
const NEVER: Seconds = Seconds::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AdminFinding {
    WithoutMfa,
    LostMfa,
    Downgraded,
    NotEnforced,
    NotEnforcedUnreported,
    DroppedByExemption,
    DroppedByLeavingScope,
    Exempted,
}

impl AdminFinding {
    pub fn labels(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::WithoutMfa => &[("finding", "without_mfa")],
            Self::LostMfa => &[("finding", "lost_mfa")],
            Self::Downgraded => &[("finding", "downgraded")],
            Self::NotEnforced => &[("finding", "not_enforced")],
            Self::NotEnforcedUnreported => &[("finding", "not_enforced"), ("in_report", "false")],
            Self::DroppedByExemption => {
                &[("finding", "enforcement_dropped"), ("reason", "exempted")]
            }
            Self::DroppedByLeavingScope => {
                &[("finding", "enforcement_dropped"), ("reason", "left_scope")]
            }
            Self::Exempted => &[("finding", "exempted")],
        }
    }

    pub fn is_not_enforced(self) -> bool {
        matches!(self, Self::NotEnforced | Self::NotEnforcedUnreported)
    }
}

/// Whom a series is named after.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    Admin(ObjectKey),
    /// A digest of those who entered together. It stays as they leave.
    Several(ObjectKey),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct AdminSeries {
    finding: AdminFinding,
    subject: Subject,
    /// Each with the time at which their finding ends or ended.
    admins: Vec<(ObjectKey, Seconds)>,
}

impl AdminSeries {
    fn is_served(&self, now: Seconds) -> bool {
        self.admins.iter().any(|(_, until)| until.saturating_add(ZERO_FOR) > now)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct AdminFindings(Vec<AdminSeries>);

/// Who has which finding, and until when.
type Found = BTreeMap<(AdminFinding, ObjectKey), Seconds>;

impl AdminFindings {
    /// The admins in each series that is served.
    pub fn at(&self, now: Seconds) -> BTreeMap<(AdminFinding, Subject), u64> {
        let mut counts = BTreeMap::new();
        for series in self.0.iter().filter(|series| series.is_served(now)) {
            let admins = series.admins.iter().filter(|(_, until)| *until > now).count();
            *counts.entry((series.finding, series.subject)).or_default() += admins as u64;
        }
        counts
    }

    pub(super) fn has_open_drop(&self, now: Seconds) -> bool {
        use AdminFinding::{DroppedByExemption, DroppedByLeavingScope};
        self.at(now).iter().any(|((finding, _), admins)| {
            matches!(finding, DroppedByExemption | DroppedByLeavingScope) && *admins > 0
        })
    }

    #[cfg(test)]
    pub fn of(&self, key: ObjectKey, now: Seconds) -> impl Iterator<Item = AdminFinding> {
        let counts = move |(own, until): &(ObjectKey, Seconds)| *own == key && *until > now;
        self.0.iter().filter(move |own| own.admins.iter().any(counts)).map(|own| own.finding)
    }

    /// `counted` are the users whom the findings of changes count.
    pub(super) fn update<'a>(
        &mut self,
        memory: &Memory,
        snapshot: &Snapshot,
        counted: impl Iterator<Item = Affected<'a>>,
    ) {
        let now = memory.clock.now;
        let mut found = Found::from_iter(lasting(memory, snapshot).map(|found| (found, NEVER)));
        for Affected { finding, key, until, .. } in counted {
            if let Finding::Admin(finding) = finding {
                found.insert((finding, key), until);
            }
        }

        for series in &mut self.0 {
            for (key, until) in series.admins.iter_mut().filter(|(_, until)| *until > now) {
                *until = match found.remove(&(series.finding, *key)) {
                    Some(new) => new,
                    None if series.finding.is_not_enforced() => {
                        held_until(*key, snapshot, now).min(*until)
                    }
                    None => now,
                };
            }
        }
        self.0.retain(|series| series.is_served(now));
        self.add(found);
    }

    /// For those who have just entered a finding. Nobody moves to another series later.
    fn add(&mut self, entered: Found) {
        let mut by_finding = BTreeMap::<_, Vec<_>>::new();
        for ((finding, key), until) in entered {
            by_finding.entry(finding).or_default().push((key, until));
        }
        for (finding, admins) in by_finding {
            if admins.len() > MAX_SINGLE {
                let subject = Subject::Several(ObjectKey::of_all(admins.iter().map(|own| own.0)));
                self.0.push(AdminSeries { finding, subject, admins });
            } else {
                self.0.extend(admins.into_iter().map(|admin| AdminSeries {
                    finding,
                    subject: Subject::Admin(admin.0),
                    admins: vec![admin],
                }));
            }
        }
    }
}

/// The findings that last while they are so.
fn lasting(
    memory: &Memory,
    snapshot: &Snapshot,
) -> impl Iterator<Item = (AdminFinding, ObjectKey)> {
    let is_not_enforced = move |key| {
        let profile = snapshot.profile_of(key).filter(|_| snapshot.totals.is_up(Part::Enforcement));
        profile.is_some_and(|profile| memory.confirmed(key, profile).is_not_required())
    };
    let admins = snapshot.counted().filter(|(_, status)| status.population.is_admin());
    let reported = admins.flat_map(move |(key, status)| {
        let without_mfa = (status.mfa_capable == Flag::False).then_some(AdminFinding::WithoutMfa);
        let not_enforced = is_not_enforced(key).then_some(AdminFinding::NotEnforced);
        without_mfa.into_iter().chain(not_enforced).map(move |finding| (finding, key))
    });
    let unreported = snapshot.enforcement.unreported.iter();
    let unreported = unreported.filter(move |admin| is_not_enforced(admin.key));
    reported.chain(unreported.map(|admin| (AdminFinding::NotEnforcedUnreported, admin.key)))
}

/// For an admin of whom MFA was not required, and of whom this collection does not say so.
fn held_until(key: ObjectKey, snapshot: &Snapshot, now: Seconds) -> Seconds {
    let totals = &snapshot.totals;
    if totals.is_on(Part::Enforcement) && !totals.is_up(Part::Enforcement) {
        return NEVER;
    }
    // MFA may be required only while the role is active, and each expiry would notify anew.
    // An activation lasts a day at most.
    let is_activated =
        |profile: &Profile| profile.has_activated_role() && !profile.is_not_required();
    let is_held =
        snapshot.population_of(key).is_some() && snapshot.profile_of(key).is_some_and(is_activated);
    if is_held { now.saturating_add(DAY) } else { now }
}
