//! One reading of a tenant, for the collector and for `users` alike, so that a list cannot differ
//! from its gauge.

mod deadline;

pub use deadline::Deadline;
use globset::GlobSet;
use tokio::task::block_in_place;

use crate::{
    census::{Exclusion, Fold, Snapshot},
    config::{Origin, Tenant},
    failure::{Failure, Reason},
    registration::UserKey,
    source::{Source, file},
};

pub struct Survey<K> {
    pub snapshot: Snapshot,
    /// What the fold kept beside its counts.
    pub kept: K,
    pub file: Option<file::Account>,
}

/// `start` makes the fold, given the tenant's exclusions.
pub async fn take<F: Fold>(
    tenant: &Tenant,
    source: &Source,
    deadline: Deadline,
    start: impl FnOnce(Vec<Exclusion>) -> F,
) -> Result<Survey<F::Kept>, Failure> {
    let work = async {
        let (fold, file) = source.report(start(exclusions(tenant, source).await?)).await?;
        let (mut snapshot, kept) =
            block_in_place(|| fold.finish()).map_err(|failure| match &tenant.origin {
                Origin::File { path, .. } => {
                    Failure { reason: Reason::File, ..failure }.within(path.display())
                }
                _ => failure,
            })?;
        snapshot.tally.file_modified = file.as_ref().and_then(|file| file.modified);
        let unrecognised = snapshot.tally.unrecognised_methods();
        if !unrecognised.is_empty() {
            let names = Vec::from_iter(unrecognised).join(", ");
            source.warn_once(format!("unrecognised methods count as strength unknown: {names}"));
        }
        Ok(Survey { snapshot, kept, file })
    };
    deadline.bound(work).await
}

/// Adds the tenant's groups to the snapshot. Returns those that could not be read, by name.
pub async fn count_groups<'t>(
    tenant: &'t Tenant,
    source: &Source,
    deadline: Deadline,
    snapshot: &mut Snapshot,
) -> Vec<(&'t str, Failure)> {
    let mut failures = Vec::new();
    for group in &tenant.groups {
        let members = deadline.bound(source.members(&group.id)).await;
        snapshot.add_group(&group.name, members.as_ref().ok());
        failures.extend(members.err().map(|failure| (group.name.as_str(), failure)));
    }
    failures
}

/// Fails if a rule's group cannot be read, since coverage would jump without the rule.
pub async fn exclusions(tenant: &Tenant, source: &Source) -> Result<Vec<Exclusion>, Failure> {
    let mut exclusions = Vec::new();
    for rule in &tenant.exclusions {
        let within_rule =
            |failure: Failure| failure.within(format_args!("exclusion {}", rule.name));
        let mut users = Vec::from_iter(rule.user_ids.iter().map(|id| UserKey::of_id(id)));
        for group_id in &rule.group_ids {
            users.extend(source.members(group_id).await.map_err(within_rule)?.iter());
        }
        let principal_names = GlobSet::new(&rule.principal_names).map_err(|_| {
            within_rule(Failure::new(
                Reason::Limit,
                "its patterns are too many",
                "exclude by group instead",
            ))
        })?;
        exclusions.push(Exclusion {
            name: rule.name.clone(),
            principal_names,
            users: users.into_iter().collect(),
        });
    }
    Ok(exclusions)
}
