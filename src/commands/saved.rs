//! The saved state, for commands that run beside the exporter, and names for its keys.

use super::{Error, failed_in, progress};
use crate::{
    collector,
    config::{ConfigError, Flags, Origin, Tenant},
    fetch::Deadline,
    history::Seconds,
    people::{Lookup, People},
    registration::KeySet,
    snapshot::Part,
    source::Source,
    state::{Checkpoint, Store},
};

const NO_STATE_DIR: &str = "\
this is read from the exporter's saved state: pass its --state.dir. Without one the exporter \
remembers nothing outside its own process; its log has the ids of those who lost MFA";

/// Reads, and never writes. The demo needs no state.
pub async fn load(flags: &Flags, tenant: &Tenant) -> Result<Checkpoint, Error> {
    let store = flags.state_dir.as_ref().map(|folder| Store::new(folder, &tenant.name));
    match store.map(|store| store.inspect(&tenant.identity())) {
        Some(Ok(saved)) => Ok(saved),
        _ if tenant.origin == Origin::Demo => {
            let past = collector::rehearse(tenant, Deadline::after(flags.collection_timeout)).await;
            past.map_err(|failure| failed_in(tenant, failure))
        }
        Some(Err(problem)) => Err(Error::Failed(problem)),
        None => Err(ConfigError(NO_STATE_DIR.into()).into()),
    }
}

/// Turns on the parts that each tenant's state was collected with. An alert's command is pasted
/// without the exporter's flags, and must still find the same users.
pub fn with_saved_parts(flags: &Flags, mut tenants: Vec<Tenant>) -> Vec<Tenant> {
    for tenant in &mut tenants {
        let store = flags.state_dir.as_ref().map(|folder| Store::new(folder, &tenant.name));
        if let Some(totals) = store.and_then(|store| store.totals(&tenant.identity())) {
            tenant.parts.enforcement |= totals.is_on(Part::Enforcement);
            tenant.parts.directory |= totals.is_on(Part::Directory);
        }
    }
    tenants
}

/// Says so if the exporter has missed collections or a part, since the state then misses changes.
pub fn warn_if_stale(tenant: &Tenant, saved: &Checkpoint) {
    for (part, _) in saved.snapshot.totals.parts.iter().filter(|(_, is_up)| !**is_up) {
        tracing::warn!(
            tenant = tenant.name,
            part = part.into_str(),
            "the last collection could not read this part"
        );
    }
    let age = collector::now().saturating_sub(saved.provenance.finished());
    if age > 3 * tenant.interval + saved.provenance.duration() {
        let collected = time_text(saved.memory.clock.now);
        tracing::warn!(
            tenant = tenant.name,
            collected,
            "nothing is known since the last collection"
        );
    }
}

/// A short list must not pass for a quiet time.
pub fn warn_if_unknown(tenant: &Tenant, start: Seconds, known_from: Seconds) {
    if start < known_from {
        tracing::warn!(
            tenant = tenant.name,
            from = time_text(known_from),
            "earlier changes are not known"
        );
    }
}

pub fn time_text(time: Seconds) -> String {
    jiff::Timestamp::from_second(time.into()).unwrap_or_default().to_string()
}

/// The rows that the source has now for these of the `report_size` users.
pub async fn look_up(
    flags: &Flags,
    source: &Source,
    tenant: &Tenant,
    keys: KeySet,
    report_size: usize,
) -> Result<People, Error> {
    let rows = source.rows_of(&keys, report_size, Lookup::new(keys.clone()));
    let rows = Deadline::after(flags.collection_timeout).bound(source.unless_stalled(rows));
    let rows = progress::show(&tenant.name, source.activity(), rows).await;
    rows.map(Lookup::into_people).map_err(|failure| failed_in(tenant, failure))
}
