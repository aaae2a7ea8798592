//! One collection: exclusion groups, the report, then the reporting groups.

use std::{panic::AssertUnwindSafe, time::Duration};

use futures_util::FutureExt;
use globset::GlobSet;
use tokio::{task::block_in_place, time::Instant};

use super::events;
use crate::{
    census::{Census, Exclusion, OddIds, Snapshot},
    config::{Origin, Tenant},
    failure::{Failure, Reason},
    registration::UserKey,
    source::Source,
};

pub async fn collect(
    tenant: &Tenant,
    source: &Source,
    timeout: Duration,
    expected_rows: usize,
) -> Result<(Snapshot, OddIds), Failure> {
    let started = Instant::now();
    source.begin();
    let report = async {
        let census = Census::new(exclusions(tenant, source).await?, expected_rows);
        let census = source.report(census).await?;
        block_in_place(|| census.finish()).map_err(|failure| match &tenant.origin {
            Origin::File(path) => {
                Failure { reason: Reason::File, ..failure }.within(path.display())
            }
            _ => failure,
        })
    };
    let (mut snapshot, odd_ids) = within_timeout(timeout, report).await?;

    for group in &tenant.groups {
        let time_left = timeout.saturating_sub(started.elapsed());
        let members = within_timeout(time_left, source.members(&group.id)).await;
        if let Err(failure) = &members {
            events::group_failed(&tenant.name, &group.name, failure);
        }
        snapshot.add_group(&group.name, members.as_ref().ok());
    }
    Ok((snapshot, odd_ids))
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

/// Turns both running out of time and a panic into an ordinary failure.
pub async fn within_timeout<T>(
    timeout: Duration,
    work: impl Future<Output = Result<T, Failure>>,
) -> Result<T, Failure> {
    match tokio::time::timeout(timeout, AssertUnwindSafe(work).catch_unwind()).await {
        Ok(Ok(outcome)) => outcome,
        Ok(Err(_panic)) => Err(Failure::panicked()),
        Err(_elapsed) => Err(Failure::new(
            Reason::Timeout,
            "the collection did not finish in time",
            "raise --collector.timeout; at the default pace a million users take 35 minutes",
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_panic_is_a_failed_attempt() {
        let outcome =
            within_timeout::<()>(Duration::from_secs(60), async { panic!("on purpose") }).await;
        assert_eq!(outcome.unwrap_err().cause, "the exporter hit an internal error");
    }
}
