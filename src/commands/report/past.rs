//! What a report compares the present with: the saved state, or an earlier export.

use std::path::Path;

use super::Options;
use crate::{
    collector,
    commands::{Error, saved},
    config::{Flags, Origin, Tenant},
    history,
    registration::Property,
    report::Past,
    snapshot::{ReportSink, Snapshot, SnapshotBuilder},
    source::{Source, graph::Connector},
};

pub enum Earlier {
    /// The error is a sentence for the page.
    Remembered(Result<Past, String>),
    Export(Box<Snapshot>),
}

/// The state is dropped before the source is read, so that the two are never in memory together.
pub async fn read(
    flags: &Flags,
    options: &Options,
    connector: &Connector,
    tenant: &Tenant,
) -> Result<Earlier, Error> {
    if let Some(path) = &options.compare {
        return Ok(Earlier::Export(export(flags, connector, tenant, path).await?.into()));
    }
    Ok(Earlier::Remembered(match saved::load(flags, tenant).await {
        Ok(saved) => {
            saved::warn_if_stale(tenant, &saved);
            Past::remembered(
                &saved,
                saved.memory_time(collector::now()),
                history::seconds(options.since),
            )
        }
        Err(_) if flags.state_dir.is_none() => {
            Err("There is nothing to compare with. Give an earlier export with \
             `--compare`, or the `--state.dir` of an exporter that keeps running."
                .into())
        }
        Err(error) => {
            tracing::warn!(%error, "the report cannot say what has changed");
            Err(match tenant.origin {
                Origin::File { .. } => {
                    "There is no saved state for this export. First run `once` \
                                        with it and the same `--state.dir`, or use `--compare`."
                }
                _ => "The saved state could not be read. The command’s log says why.",
            }
            .into())
        }
    }))
}

async fn export(
    flags: &Flags,
    connector: &Connector,
    tenant: &Tenant,
    path: &Path,
) -> Result<Snapshot, Error> {
    let columns = match &tenant.origin {
        Origin::File { columns, .. } => columns.clone(),
        Origin::Graph(_) | Origin::Demo => flags.source_columns.iter().cloned().collect(),
    };
    let as_file = Tenant { origin: Origin::File { path: path.into(), columns }, ..tenant.clone() };
    let source = Source::new(&as_file, connector, Default::default())?
        .warning_only_of([Property::IsMfaCapable]);
    let read = source.report(SnapshotBuilder::default()).await;
    let (snapshot, _) = (read.and_then(|(builder, _)| builder.finish()))
        .map_err(|failure| Error::Failed(format!("--compare: {failure}")))?;
    Ok(snapshot)
}
