//! What a report needs of a collection beside its state. It is small whatever the tenant's size, so
//! that an exporter can keep it and make the page at each visit.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use strum::VariantArray;

use super::{AccountKind, Changes, ListedPolicy, People, Sample};
use crate::model::directory::{Attribute, DEPARTMENT, Directory};
use crate::model::enforcement::{Document, Mention, Names};
use crate::model::registration::{Flag, KeySet, ObjectKey};
use crate::model::snapshot::{Counts, Snapshot};
use crate::support::clock::Seconds;
use crate::track::findings::{Problem, UserFacts};
use crate::track::state::Checkpoint;

/// In one list.
pub const MAX_SHOWN: usize = 500;
/// These are broken down by the directory's attributes.
const BROKEN_DOWN: [Problem; 2] = [Problem::NotRegistered, Problem::SmsOrVoice];

/// Someone whom a list may show.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Candidate {
    depends_on_phone: bool,
    kind: Option<AccountKind>,
    department: Option<Box<str>>,
}

#[derive(Clone, Copy)]
pub struct ListedUser<'a> {
    pub key: ObjectKey,
    pub facts: UserFacts,
    pub kind: Option<AccountKind>,
    pub department: Option<&'a str>,
}

impl ListedUser<'_> {
    fn has(&self, problem: Problem) -> bool {
        problem.takes(self.facts) == Flag::True
    }

    fn is_offered(&self) -> bool {
        self.kind.is_some_and(|kind| is_offered(kind, self.facts))
    }
}

#[derive(Clone, Default)]
pub struct ReportDetails {
    /// Indexed by key.
    pub people: People,
    /// For the ids in the policies.
    pub names: Names,
    /// The commonest in the members' UPNs.
    pub domain: Option<String>,
    /// `None` if they were not read.
    pub policies: Option<Vec<ListedPolicy>>,
    /// The accounts that may be no people, among the sync accounts and those whose MFA is to be fixed.
    pub not_people: Counts<AccountKind>,
    /// By the labels of the gauges, so that no rare value singles a person out.
    pub by_attribute: BTreeMap<(Problem, Attribute), Counts<String>>,
    pub has_directory: bool,
    /// Everyone whom the page showed at [`Self::choose_shown`].
    pub shown: KeySet,
    /// Every admin is one, since a live read can change their problems.
    pub(super) candidates: BTreeMap<ObjectKey, Candidate>,
    /// Those that ask for MFA and bear on nobody, which the snapshot does not keep.
    pub(super) unused_policies: Vec<Document>,
}

impl ReportDetails {
    /// Goes over all users once, while the directory is at hand.
    pub fn of(
        snapshot: &Snapshot,
        sample: Sample,
        directory: Option<&Directory>,
        unused_policies: &[Document],
    ) -> Self {
        let counted = || snapshot.counted().map(|(key, _)| key);
        let breakdowns = directory.map(|all| all.breakdowns(counted())).unwrap_or_default();
        let mut by_attribute = BTreeMap::<_, Counts<&str>>::new();
        let mut not_people = Counts::default();
        // One list for each problem, and then one of the accounts that may be no people.
        let mut lists = vec![Vec::new(); Problem::VARIANTS.len() + 1];
        let mut unnamed = vec![0; lists.len()];
        let mut candidates = BTreeMap::new();
        let mut problems_by_facts = HashMap::<_, Vec<_>, foldhash::fast::RandomState>::default();

        let reported = snapshot.users.iter().enumerate().filter_map(|(place, user)| {
            Some((Some(place), user.key, UserFacts::of_status(snapshot, user.status()?)))
        });
        let unreported = snapshot.enforcement.unreported.iter();
        let unreported = unreported.filter_map(|admin| {
            Some((None, admin.key, UserFacts::as_counted(snapshot, admin.key)?))
        });
        // The sample has only users of the report, and in the same order.
        let mut named = sample.people.keys().peekable();
        for (place, key, counted) in reported.chain(unreported) {
            let depends_on_phone =
                place.is_some_and(|place| sample.depending_on_phone.contains(place));
            let facts = UserFacts { depends_on_phone: depends_on_phone.into(), ..counted }
                .with_exceptions(snapshot, key);
            let problems = problems_by_facts.entry(facts).or_insert_with(|| problems_of(facts));
            let is_admin = facts.population.is_admin();
            if problems.is_empty() && !is_admin && !facts.is_sync {
                continue;
            }
            for problem in problems.iter().filter(|problem| BROKEN_DOWN.contains(problem)) {
                for breakdown in &breakdowns {
                    let counts = by_attribute.entry((*problem, breakdown.attribute)).or_default();
                    counts.add(breakdown.label(key), 1);
                }
            }
            let has_method = place.is_none_or(|place| sample.with_method.contains(place));
            let hint = (!has_method).then(|| hint(key, facts, &sample, directory)).flatten();
            let roles = match is_admin || hint.is_some() {
                true => snapshot.profile_of(key).map_or(&[][..], |profile| &profile.assignments),
                false => &[],
            };
            let kind = AccountKind::of(facts, roles, hint);
            let no_person = kind.filter(|kind| is_offered(*kind, facts));
            no_person.into_iter().for_each(|kind| not_people.add(kind, 1));

            let is_named = named.peeking_take_while(|other| *other <= key).contains(&key);
            let candidate = Candidate { depends_on_phone, kind, department: None };
            let lists_of_user = problems.iter().map(|problem| *problem as usize);
            for list in lists_of_user.chain(no_person.map(|_| Problem::VARIANTS.len())) {
                unnamed[list] += usize::from(!is_named);
                if is_named || unnamed[list] <= MAX_SHOWN {
                    lists[list].push((key, facts, candidate.clone()));
                }
            }
            if is_admin {
                candidates.insert(key, candidate);
            }
        }

        drop(named);
        for mut list in lists {
            list.sort_by_cached_key(|(key, facts, _)| rank(*key, *facts, &sample.people));
            candidates.extend(list.into_iter().take(MAX_SHOWN).map(|(key, _, user)| (key, user)));
        }
        for (key, candidate) in &mut candidates {
            candidate.department =
                directory.and_then(|all| all.value(*key, DEPARTMENT)).map(Box::from);
        }
        let by_attribute = by_attribute.into_iter().map(|(subject, counts)| {
            let mut owned = Counts::default();
            counts.iter().for_each(|(label, users)| owned.add((*label).to_owned(), users));
            (subject, owned)
        });
        Self {
            policies: ListedPolicy::all(snapshot, unused_policies),
            by_attribute: by_attribute.collect(),
            has_directory: directory.is_some(),
            unused_policies: unused_policies.into(),
            people: sample.people,
            domain: sample.domain,
            not_people,
            candidates,
            ..Self::default()
        }
    }

    /// Those whom a problem's section shows: admins, members and then guests, each by UPN.
    pub fn with_problem(&self, state: &Checkpoint, problem: Problem) -> Vec<ListedUser<'_>> {
        self.first_of(self.users(state).filter(|user| user.has(problem)))
    }

    pub fn no_people(&self, state: &Checkpoint) -> Vec<ListedUser<'_>> {
        self.first_of(self.users(state).filter(ListedUser::is_offered))
    }

    fn users(&self, state: &Checkpoint) -> impl Iterator<Item = ListedUser<'_>> {
        self.candidates.iter().filter_map(|(key, user)| {
            let Candidate { depends_on_phone, kind, ref department } = *user;
            let facts = state.problems.facts_of(&state.snapshot, *key, depends_on_phone.into())?;
            Some(ListedUser { key: *key, facts, kind, department: department.as_deref() })
        })
    }

    fn first_of<'a>(&self, users: impl Iterator<Item = ListedUser<'a>>) -> Vec<ListedUser<'a>> {
        let place = |user: &ListedUser<'_>| rank(user.key, user.facts, &self.people);
        users.sorted_by_cached_key(place).take(MAX_SHOWN).collect()
    }

    pub fn choose_shown(&mut self, state: &Checkpoint, start: Seconds) {
        let users = Vec::from_iter(self.users(state));
        let users = || users.iter().copied();
        let lists = Problem::VARIANTS.iter();
        let lists = lists.map(|problem| self.first_of(users().filter(|user| user.has(*problem))));
        let no_people = self.first_of(users().filter(ListedUser::is_offered));
        let listed = lists.chain([no_people]).flatten().map(|user| user.key);
        let accepted = state.snapshot.totals.acceptances.iter();
        let accepted =
            accepted.flat_map(|(entry, _)| state.snapshot.covered_by(entry).take(MAX_SHOWN));
        let changes = Changes::since(state, start);
        let changed = changes.shown().into_iter().map(|change| change.key);
        self.shown = listed.chain(accepted).chain(changed).collect();
    }

    /// The ids in the policies and their edits.
    pub fn mentions(&self, changes: &Changes<'_>) -> Vec<Mention> {
        let phrases = self.policies.iter().flatten().flat_map(|ListedPolicy { words, .. }| {
            [&words.users, &words.excluded, &words.asks].into_iter().chain(&words.exceptions)
        });
        let edits = changes.edits.iter().take(MAX_SHOWN).flat_map(|event| event.edit.summary());
        phrases.cloned().chain(edits).flat_map(|phrase| phrase.mentions()).collect()
    }
}

fn problems_of(user: UserFacts) -> Vec<Problem> {
    Problem::VARIANTS.iter().copied().filter(|problem| problem.takes(user) == Flag::True).collect()
}

/// What the name or licence of an account without a method says of it.
fn hint(
    key: ObjectKey,
    user: UserFacts,
    sample: &Sample,
    directory: Option<&Directory>,
) -> Option<AccountKind> {
    let who = user.population;
    let is_unlicensed = |all: &Directory| all.is_unlicensed(key, who.is_admin, who.user_type);
    let by_licence = || directory.is_some_and(is_unlicensed).then_some(AccountKind::Unlicensed);
    sample.named_like.get(&key).copied().or_else(by_licence)
}

/// Whether the page offers to exclude the account. Of admins it offers only sync accounts.
fn is_offered(kind: AccountKind, user: UserFacts) -> bool {
    let is_to_fix = || Problem::EXCLUSIVE.iter().any(|problem| problem.takes(user) == Flag::True);
    user.is_sync
        || kind.is_no_person() && (user.is_like_sync || !user.population.is_admin()) && is_to_fix()
}

/// Those whose names are at hand come before the others of their kind.
fn rank(key: ObjectKey, user: UserFacts, people: &People) -> impl Ord + use<> {
    let name = people.index_of(key).map(|index| people.rank(index).1.map(str::to_lowercase));
    (!user.population.is_admin(), !user.population.is_member(), name.is_none(), name, key)
}
