//! Names for users who are known only by their keys.

use super::{fetch::Deadline, source::Source};
use crate::model::registration::KeySet;
use crate::support::clock::Seconds;
use crate::support::failure::Failure;
use crate::track::people::{Changes, Facts, Lookup, People, ReportDetails};
use crate::track::state::Checkpoint;

/// Whom to look up where. Either source may lack some of them.
pub struct Wanted {
    pub in_report: KeySet,
    /// These are asked for only if the report lacks them, as it lacks a new admin for a day or more.
    pub in_directory: KeySet,
    /// Decides whether a read of all users takes fewer requests than one for each.
    pub tenant_size: usize,
}

/// If a read fails, `people` keeps the names that were found before it.
pub async fn add_names(
    source: &Source,
    wanted: Wanted,
    people: &mut People,
) -> Result<(), Failure> {
    let Wanted { in_report, in_directory, tenant_size } = wanted;
    if in_report.len() > 0 {
        let rows = source.rows_of(&in_report, tenant_size, Lookup::new(in_report.clone()));
        let mut rows = source.unless_stalled(rows).await?.people;
        rows.index_by_key();
        for (key, record) in in_report.iter().filter_map(|key| Some((key, rows.find(key)?))) {
            people.push(0, key, record, Facts::default());
        }
        people.index_by_key();
    }
    let unnamed = in_directory.iter().filter(|key| people.index_of(*key).is_none()).collect();
    for (key, record) in source.named_accounts(&unnamed, tenant_size).await? {
        people.push(0, key, record, Facts::default());
    }
    people.index_by_key();
    Ok(())
}

/// Adds the names of those who are shown and whom the sample lacked, and of what the policies
/// mention. The figures stand without them, so a failure is only a warning.
pub async fn complete(
    details: &mut ReportDetails,
    state: &Checkpoint,
    start: Seconds,
    source: &Source,
    deadline: Deadline,
) {
    let unnamed = details.shown.iter().filter(|key| details.people.index_of(*key).is_none());
    let (reported, others): (Vec<_>, Vec<_>) = unnamed.partition(|key| state.snapshot.has(*key));
    let wanted = Wanted {
        in_report: KeySet::from_iter(reported),
        in_directory: others.into_iter().filter(|_| details.has_directory).collect(),
        tenant_size: state.snapshot.users.len(),
    };
    if let Err(failure) = deadline.bound(add_names(source, wanted, &mut details.people)).await {
        source.warn_once(format!("some names cannot be looked up: {failure}; showing ids"));
    }
    let mentions = details.mentions(&Changes::since(state, start));
    details.names = source.names(mentions).await;
}
