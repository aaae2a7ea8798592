//! One reading of a tenant, for the collector and for `users` alike, so that a list cannot differ
//! from its gauge.

mod deadline;
mod enforcement;
mod exclusions;
mod groups;
mod placement;

pub use deadline::Deadline;
pub use groups::Groups;
use placement::{place, who};
use tokio::task::block_in_place;

use crate::{
    census::{Census, Exclusion, Fold, Part, Snapshot},
    config::{Origin, Tenant},
    directory::{Directory, Reader},
    enforcement::{Explanation, Requirement},
    failure::{Failure, Reason},
    history::NewAccount,
    registration::Record,
    source::{Source, file, graph::Extent},
};

pub struct Survey<K> {
    pub snapshot: Snapshot,
    /// What the fold kept beside its counts.
    pub kept: K,
    pub file: Option<file::Account>,
    pub directory: Option<Directory>,
    pub new_accounts: Vec<NewAccount>,
    /// The parts that are on and could not be read. The rest of the snapshot stands.
    pub failed_parts: Vec<(Part, Failure)>,
}

/// One collection of one tenant.
pub struct Surveyor<'a> {
    tenant: &'a Tenant,
    source: &'a Source,
    deadline: Deadline,
    pub groups: Groups<'a>,
}

impl<'a> Surveyor<'a> {
    pub fn new(tenant: &'a Tenant, source: &'a Source, deadline: Deadline) -> Self {
        Self { tenant, source, deadline, groups: Groups::new(tenant, source) }
    }

    /// Reads the report and, beside it, the parts. `start` makes the fold from an empty census.
    pub async fn take<F: Fold>(
        &self,
        start: impl FnOnce(Census) -> F,
    ) -> Result<Survey<F::Kept>, Failure> {
        let Self { tenant, source, deadline, groups } = self;
        let fold = start(Census::excluding(deadline.bound(self.exclusions()).await?));
        let draft = async {
            Ok(self.if_on(tenant.parts.enforcement, enforcement::Draft::read(source, groups)).await)
        };
        let directory = async {
            let needed_by = tenant.exclusions.iter().find(|rule| !rule.directory.is_empty());
            match (
                self.if_on(tenant.parts.directory, self.directory(Extent::Whole)).await,
                needed_by,
            ) {
                // Coverage would jump without the rule.
                (Some(Err(failure)), Some(rule)) => Err(exclusions::within(rule, failure)),
                (read, _) => Ok(read),
            }
        };
        let ((mut fold, file), draft, directory) =
            tokio::try_join!(deadline.bound(source.report(fold)), draft, directory)?;

        let census = fold.census();
        block_in_place(|| census.deduplicate());
        let mut parts = Parts::default();
        let judge = match draft {
            Some(Ok(draft)) => {
                Some(deadline.bound(draft.finish(groups, |key| census.has(key))).await)
            }
            other => other.and_then(Result::err).map(Err),
        };
        let mut judge = parts.note(Part::Enforcement, judge);
        let directory = parts.note(Part::Directory, directory);

        let finish = || {
            if judge.is_some() || directory.is_some() {
                fold.census()
                    .revise(|key, user| place(key, user, directory.as_ref(), judge.as_mut()));
            }
            let policies = judge.map(|judge| judge.rulebook.summary);
            let (mut snapshot, kept) = fold.finish().map_err(|failure| match &tenant.origin {
                Origin::File { path, .. } => {
                    Failure { reason: Reason::File, ..failure }.within(path.display())
                }
                _ => failure,
            })?;
            snapshot.tally.policies = policies;
            directory.iter().for_each(|directory| snapshot.add_directory(directory));
            snapshot.tally.file_modified = file.as_ref().and_then(|file| file.modified);
            snapshot.tally.parts = parts.up.into_iter().collect();
            self.warn_of_methods(&snapshot);
            let new_accounts = directory.as_ref().map(Directory::new_accounts).unwrap_or_default();
            Ok(Survey { snapshot, kept, file, directory, new_accounts, failed_parts: parts.failed })
        };
        deadline.bound(async { block_in_place(finish) }).await
    }

    pub async fn directory(&self, extent: Extent) -> Result<Directory, Failure> {
        let (rules, parts) =
            (self.tenant.exclusions.iter().map(|rule| &rule.directory), &self.tenant.parts);
        let mut reader =
            Reader::new(rules, &parts.breakdown, parts.enforcement, jiff::Timestamp::now())?;
        let selection = reader.selection.clone();
        let accounts = self
            .source
            .accounts(&selection, extent, |key, listed| Some(reader.account(key, &listed)))
            .await?;
        block_in_place(|| reader.finish(accounts))
    }

    async fn if_on<T>(
        &self,
        is_on: bool,
        read: impl Future<Output = Result<T, Failure>>,
    ) -> Option<Result<T, Failure>> {
        if is_on { Some(self.deadline.bound(read).await) } else { None }
    }

    fn warn_of_methods(&self, snapshot: &Snapshot) {
        let unrecognised = Vec::from_iter(snapshot.tally.unrecognised_methods());
        if !unrecognised.is_empty() {
            let names = unrecognised.join(", ");
            self.source
                .warn_once(format!("unrecognised methods count as strength unknown: {names}"));
        }
    }

    /// One user's class and its reasons, without reading the report.
    pub async fn explain(
        &self,
        record: &Record<'_>,
    ) -> Result<(Requirement, Explanation), Failure> {
        let key = record.key().ok_or_else(Failure::panicked)?;
        let read = async {
            let draft = enforcement::Draft::read(self.source, &self.groups).await?;
            draft.finish(&self.groups, |other| other == key).await
        };
        let mut judge = self.deadline.bound(read).await?;
        let directory =
            self.if_on(self.tenant.parts.directory, self.directory(Extent::Whole)).await;
        let who = who(
            key,
            record.user_type,
            record.is_external(),
            directory.and_then(Result::ok).as_ref(),
        );
        Ok((judge.requirement(key, who), judge.explain(key, who)))
    }

    /// Adds the tenant's groups to the snapshot. Returns those that could not be read, by name.
    pub async fn count_groups(self, snapshot: &mut Snapshot) -> Vec<(&'a str, Failure)> {
        let mut failures = Vec::new();
        for group in &self.tenant.groups {
            let members = self.deadline.bound(self.groups.last_use(&group.id)).await;
            snapshot.add_group(&group.name, members.as_deref().ok());
            failures.extend(members.err().map(|failure| (group.name.as_str(), failure)));
        }
        failures
    }

    pub async fn exclusions(&self) -> Result<Vec<Exclusion>, Failure> {
        exclusions::read(&self.tenant.exclusions, &self.groups).await
    }
}

#[derive(Default)]
struct Parts {
    up: Vec<(Part, bool)>,
    failed: Vec<(Part, Failure)>,
}

impl Parts {
    /// `read` is `None` for a part that is off.
    fn note<T>(&mut self, part: Part, read: Option<Result<T, Failure>>) -> Option<T> {
        let read = read?;
        self.up.push((part, read.is_ok()));
        read.map_err(|failure| self.failed.push((part, failure))).ok()
    }
}
