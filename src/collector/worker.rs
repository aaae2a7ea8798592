//! One tenant's collector. The only place where an attempt's outcome is recorded.

use std::{sync::Arc, time::Duration};

use futures_util::future::OptionFuture;
use parking_lot::Mutex;
use tokio::{
    task::block_in_place,
    time::{Instant, sleep_until},
};
use tracing::{info, warn};

use super::{events, now, provenance, rehearse, schedule, status::Status};
use crate::{
    config::{Origin, Tenant},
    failure::{Failure, catch_panic},
    fetch::{Deadline, Fetcher, Observation},
    history::{self, Collection},
    reconcile::{Reconciled, reconcile},
    snapshot::{OddIds, Snapshot, SnapshotBuilder},
    source::{
        Source, Throttle,
        graph::{Client, endpoints::application},
    },
    state::{Checkpoint, Store},
};

/// Between two that are due, so that a policy that keeps changing cannot use up Graph's throttle.
const MAX_EARLY_COLLECTIONS: u32 = 3;

pub struct Worker {
    pub tenant: Tenant,
    pub source: Source,
    pub status: Arc<Status>,
    pub store: Option<Store>,
    /// The saved state of an export at another path. It may be another organisation's, so it is
    /// not served before the first collection has shown whose it is.
    pub state_of_other_export: Mutex<Option<Checkpoint>>,
    pub timeout: Duration,
    /// Zero for no checks between collections.
    pub policy_interval: Duration,
    /// Zero for no reads between collections.
    pub admin_methods_interval: Duration,
    /// When the last collection had read the admins' methods.
    pub last_admin_round: Mutex<Option<Instant>>,
}

impl Worker {
    /// Publishes the saved state, if the tenant has nothing better. Returns the time until the
    /// first collection is due.
    pub fn resume(&self) -> Duration {
        self.status
            .activity
            .set_credential_expiry(self.source.graph().and_then(Client::credential_expiry));
        let saved = if self.checkpoint().is_none() { self.load_state() } else { None };
        self.resume_admin_methods(saved.as_ref().or(self.checkpoint().as_deref()));
        let mut health = self.status.health.lock();
        health.interval = self.tenant.interval;
        health.running_since = None;
        let Some(saved) = saved else {
            return Duration::ZERO;
        };
        health.up = true;
        health.last_duration = saved.provenance.duration();
        let saved = &health.checkpoint.insert(Arc::new(saved)).provenance;
        if saved.settings == self.tenant.settings_fingerprint() {
            schedule::pause_after_restart(self.tenant.interval, saved, now())
        } else {
            Duration::ZERO
        }
    }

    /// For `once`, which cannot know how often it is run, and so reports the configured interval.
    pub fn warn_if_overdue(&self) {
        let of_other_export =
            || Some(self.state_of_other_export.lock().as_ref()?.provenance.clone());
        let last = self.checkpoint().map(|last| last.provenance.clone()).or_else(of_other_export);
        let interval = self.tenant.interval;
        if let Some(hours) = last.and_then(|last| schedule::hours_if_stale(interval, &last, now()))
        {
            warn!(
                tenant = self.tenant.name,
                "the last saved collection was {hours}h ago, but the interval is {}; if `once` runs \
                 that seldom, pass --collector.interval {hours}h, or EntraCollectionStale fires between the runs",
                humantime::format_duration(interval)
            );
        }
    }

    fn load_state(&self) -> Option<Checkpoint> {
        let loaded = self.store.as_ref()?.load(&self.tenant.identity());
        self.status.health.lock().has_unread_state = loaded.is_err();
        let saved = loaded.ok().flatten()?;
        if saved.provenance.tenant_id != self.tenant.identity() {
            *self.state_of_other_export.lock() = Some(saved);
            return None;
        }
        let (tenant, users) = (&self.tenant.name, saved.snapshot.totals.total());
        info!(tenant, users, "saved state restored");
        Some(saved)
    }

    /// Goes on from a state file that could not be read at the start, and now can.
    fn load_unread_state(&self) {
        if !self.status.health.lock().has_unread_state {
            return;
        }
        let Some(saved) = self.load_state() else { return };
        let saved = self.with_served_counters(saved);
        self.status.health.lock().checkpoint = Some(Arc::new(saved));
    }

    /// The state of an export at another path, if the new export continues it.
    fn continued_state(&self, export: &Snapshot) -> Option<Checkpoint> {
        let saved = self.state_of_other_export.lock().take()?;
        Some(self.with_served_counters(self.store.as_ref()?.keep_if_continued(saved, export)?))
    }

    /// To Prometheus, a counter that jumped to its saved value would be that many changes.
    fn with_served_counters(&self, mut saved: Checkpoint) -> Checkpoint {
        if let Some(served) = self.checkpoint() {
            saved.counters = served.counters.clone();
        }
        saved
    }

    pub(super) fn save_state(&self, checkpoint: &Checkpoint) {
        let Some(store) = &self.store else { return };
        let has_unread_state = self.status.health.lock().has_unread_state;
        let is_saved = !has_unread_state && store.save(checkpoint);
        self.status.health.lock().is_state_saved = Some(is_saved);
    }

    /// Both loops are in one task, so neither can publish between the other's reading of the
    /// checkpoint and its replacement.
    pub async fn run(self, first_pause: Duration) {
        let is_watching = self.tenant.parts.admin_methods && !self.admin_methods_interval.is_zero();
        let watch = OptionFuture::from(is_watching.then(|| Box::pin(self.watch_admin_methods())));
        tokio::join!(self.collect_on_schedule(first_pause), watch);
    }

    async fn collect_on_schedule(&self, first_pause: Duration) {
        let mut due = Instant::now() + first_pause;
        let (mut failures_in_a_row, mut early_collections) = (0_u32, 0);
        loop {
            due = due.max(Instant::now() + self.status.activity.quiet_for(Throttle::Reports));
            self.status.health.lock().next_attempt = Some(now() + (due - Instant::now()));
            let is_early =
                early_collections < MAX_EARLY_COLLECTIONS && self.check_policies_until(due).await;
            if is_early {
                info!(
                    tenant = self.tenant.name,
                    "a policy was loosened or put right; collecting now"
                );
                early_collections += 1;
            } else {
                sleep_until(due).await;
                early_collections = 0;
            }

            let started = Instant::now();
            failures_in_a_row =
                if self.collect().await { 0 } else { failures_in_a_row.saturating_add(1) };
            let pause =
                schedule::pause_after(self.tenant.interval, started.elapsed(), failures_in_a_row);
            // An early collection can bring the next one forward, by failing, but never puts it off.
            due = if is_early { due.min(Instant::now() + pause) } else { Instant::now() + pause };
        }
    }

    /// Makes one attempt. Returns whether it succeeded.
    pub async fn collect(&self) -> bool {
        let started = Instant::now();
        self.status.health.lock().running_since = Some(now());
        match catch_panic(self.attempt(started)).await {
            Ok(checkpoint) => {
                let (users, duration) =
                    (checkpoint.snapshot.totals.total(), checkpoint.provenance.duration());
                self.record(Ok(checkpoint), duration);
                let (tenant, duration_ms) = (&self.tenant.name, duration.as_millis() as u64);
                info!(tenant, users, duration_ms, "collection complete");
                if let Some(graph) = self.source.graph() {
                    application::read_secret_expiry(graph).await;
                }
                true
            }
            Err(failure) => {
                events::collection_failed(&self.tenant.name, &failure);
                self.record(Err(failure), started.elapsed());
                false
            }
        }
    }

    pub(super) fn checkpoint(&self) -> Option<Arc<Checkpoint>> {
        self.status.health.lock().checkpoint.clone()
    }

    async fn attempt(&self, started: Instant) -> Result<Checkpoint, Failure> {
        let (tenant, deadline) = (&self.tenant, Deadline::after(self.timeout));
        block_in_place(|| self.load_unread_state());
        let last = match self.checkpoint() {
            None if tenant.origin == Origin::Demo => Some(rehearse(tenant, deadline).await?.into()),
            last => last,
        };
        let seen = self.fetch(last.as_deref(), deadline).await?;
        let Reconciled::<OddIds> { mut collection, kept: odd_ids, directory } =
            block_in_place(|| reconcile(last.as_deref().map(|last| &*last.snapshot), seen))?;
        // Freed before the memory is built, which is when most else is held.
        drop(directory);
        if tenant.parts.admin_methods {
            Box::pin(self.add_admin_methods(&mut collection, deadline)).await;
        }
        // No `await` from here on, so a reload cannot stop it between saving and publishing.
        let last = self.checkpoint().or(last);
        Ok(block_in_place(|| self.conclude(last.as_deref(), collection, &odd_ids, started)))
    }

    async fn fetch(
        &self,
        last: Option<&Checkpoint>,
        deadline: Deadline,
    ) -> Result<Observation<SnapshotBuilder>, Failure> {
        let users = last.map_or(0, |last| last.snapshot.users.len());
        let plan = super::plan::plan_after(last, history::seconds(now()));
        self.source.begin();
        let fetcher = Fetcher::new(&self.tenant, &self.source, plan, deadline);
        let seen = fetcher.observe(|builder| builder.expecting(users + users / 16)).await?;
        events::failed_reads(&self.tenant.name, &seen);
        let parts =
            seen.parts().into_iter().filter_map(|(part, failure)| Some((part, failure?.into())));
        let groups = seen
            .groups
            .iter()
            .filter_map(|(name, read)| Some((name.clone(), read.failure()?.clone().into())));
        let mut health = self.status.health.lock();
        (health.unread_parts, health.unread_groups) = (parts.collect(), groups.collect());
        drop(health);
        Ok(seen)
    }

    fn conclude(
        &self,
        last: Option<&Checkpoint>,
        collection: Collection,
        odd_ids: &OddIds,
        started: Instant,
    ) -> Checkpoint {
        let totals = &collection.snapshot.totals;
        self.source.warn_of_methods(totals.unrecognised_methods());
        events::exclusions(&self.tenant.name, totals);
        let provenance = provenance(&self.tenant, now(), started.elapsed());
        let continued = self.continued_state(&collection.snapshot);
        let last = continued.as_ref().or(last);
        let (checkpoint, change_log) = Checkpoint::after(last, collection, provenance);

        // Logged before it is saved, and saved before it is published: a crash can repeat a log
        // line, but never loses one, and never takes back a count that a scrape has seen.
        events::change_log(&self.tenant.name, &change_log, odd_ids);
        self.save_state(&checkpoint);
        checkpoint
    }

    fn record(&self, outcome: Result<Checkpoint, Failure>, duration: Duration) {
        let mut health = self.status.health.lock();
        health.up = outcome.is_ok();
        health.failing_since = outcome.is_err().then(|| health.failing_since.unwrap_or_else(now));
        health.runs += 1;
        health.last_duration = duration;
        health.running_since = None;
        match outcome {
            Ok(checkpoint) => health.checkpoint = Some(Arc::new(checkpoint)),
            Err(failure) => {
                *health.failures.entry(failure.reason).or_default() += 1;
                health.last_failure = Some((now(), Arc::new(failure)));
            }
        }
    }
}
