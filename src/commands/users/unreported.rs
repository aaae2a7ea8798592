//! `users --not-in-report`: the accounts behind `entra_directory_users{in_report="false"}`.

use crate::{
    census::Snapshot,
    directory::{Directory, Listed, Selection},
    failure::Failure,
    people::{Facts, Filter, People},
    registration::KeySet,
    source::{Source, graph::Extent},
};

/// A survey keeps no names, so the directory is read once more for them.
pub async fn people(
    source: &Source,
    directory: &Directory,
    report: &Snapshot,
    filter: &Filter,
) -> Result<People, Failure> {
    let missing: KeySet =
        directory.expected().map(|(key, _)| key).filter(|key| !report.has(*key)).collect();
    let mut people = People::default();
    if missing.len() > 0 {
        let pick = |key, listed: Listed<'_>| {
            (missing.contains(key) && filter.matches(key, &listed.record))
                .then(|| (key, listed.record.into_owned()))
        };
        let selection = Selection { names: true, ..Selection::default() };
        for (key, record) in source.accounts(&selection, Extent::Whole, pick).await? {
            people.push(0, key, record, Facts::default());
        }
    }
    people.index_by_key();
    Ok(people)
}
