//! Collections under seeded faults, changing users and `kill -9`, scraped all the while.
//!
//! Each user changes once at most, at a known version of the report, and the version can be read
//! off a scrape. So every gauge and counter has one right value, whatever was skipped on the way.
//! `SOAK_COLLECTIONS=1000` makes it the long run.

use std::{collections::HashMap, thread, time::Duration};

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::{
    entra::{Entra, page},
    rows::{user, with},
    scrape::Scrape,
    server::{Delivery, Reply, Request},
};

const TENANTS: [&str; 4] = ["a", "b", "c", "d"];
const USERS: usize = 600;
const PAGE_SIZE: usize = 200;
const EPOCH: usize = 1_800_000_000;
/// User `n` makes change `n % 4`, at version `n`. `None` is absent.
const CHANGES: [(Option<bool>, Option<bool>, &str); 4] = [
    (Some(true), Some(false), "from=capable to=not_capable"),
    (Some(false), Some(true), "from=not_capable to=capable"),
    (None, Some(false), "from=absent to=not_capable"),
    (Some(true), None, "from=capable to=absent"),
];

fn capable_at(version: usize) -> impl Iterator<Item = (usize, bool)> {
    (0..USERS).filter_map(move |number| {
        let (before, after, _) = CHANGES[number % 4];
        Some((number, if number <= version { after } else { before }?))
    })
}

fn report(version: usize) -> Vec<Value> {
    let time = jiff::Timestamp::from_second((EPOCH + version) as i64).unwrap().to_string();
    capable_at(version)
        .map(|(number, capable)| with(user(number, capable), json!({"lastUpdatedDateTime": time})))
        .collect()
}

fn unreliable_graph() -> impl FnMut(&Request) -> Option<Reply> {
    let (mut dice, mut versions) = (Rng::with_seed(6), HashMap::<String, usize>::new());
    move |request| {
        if !request.is_for_report() {
            return (dice.u8(..30) == 0).then(|| Reply::new(503, "").retry_now());
        }
        let (version, offset) = request.position().unwrap_or_else(|| {
            (
                *versions
                    .entry(request.tenant().into())
                    .and_modify(|version| *version += 1)
                    .or_default(),
                0,
            )
        });
        let rows = report(version);
        let good = page(
            request.header("host"),
            &rows[offset..rows.len().min(offset + PAGE_SIZE)],
            (version, offset),
            rows.len(),
        );
        Some(match dice.u8(..60) {
            0 => Reply::error(429, "TooManyRequests").header("Retry-After", "0.1"),
            1 => Reply::error(503, "Busy").retry_now(),
            2 => Reply::error(401, "InvalidAuthenticationToken"),
            3 => Reply::error(403, "Authorization_RequestDenied"),
            4 => Reply::error(410, "Gone"),
            5 => good.delivered(Delivery::Reset),
            6 => good.retry_now().delivered(Delivery::CutOff),
            7 => Reply::new(200, format!("{{\"value\":[{},", user(USERS, true))).retry_now(),
            8 => Reply::ok(json!({})).retry_now(),
            _ => good,
        })
    }
}

/// The first and the latest version seen of each tenant.
#[derive(Default)]
struct Oracle(HashMap<&'static str, (usize, usize)>);

impl Oracle {
    fn check(&mut self, scrape: &Scrape) {
        for tenant in TENANTS {
            let of = |selector: &str| format!("{selector} tenant={tenant}");
            let Some(newest) = scrape.sum(&of("entra_report_newest_update_timestamp_seconds"))
            else {
                assert!(!self.0.contains_key(tenant), "{tenant} lost its snapshot");
                continue;
            };
            let version = newest as usize - EPOCH;
            let (baseline, latest) = self.0.entry(tenant).or_insert((version, version));
            assert!(version >= *latest, "{tenant} went back from {latest} to {version}");
            *latest = version;
            let capable = capable_at(version).filter(|(_, capable)| *capable).count() as u64;
            scrape.assert(&[
                (&of("entra_report_oldest_update_timestamp_seconds"), newest),
                (&of("entra_users"), capable_at(version).count() as u64),
                (&of("entra_users is_mfa_capable=true"), capable),
                (&of("entra_strength_users strength=app_or_token"), capable),
            ]);
            for (kind, (.., labels)) in CHANGES.iter().enumerate() {
                let changed = (*baseline + 1..=version.min(USERS - 1))
                    .filter(|number| number % 4 == kind)
                    .count();
                scrape.assert(&[(
                    &of(&format!("entra_mfa_transitions_total {labels}")),
                    changed as u64,
                )]);
            }
        }
    }
}

#[test]
fn every_scrape_is_a_complete_state_and_nothing_is_counted_twice() {
    let collections: u64 =
        std::env::var("SOAK_COLLECTIONS").map_or(40, |count| count.parse().unwrap());
    let entra = Entra::new(Vec::new());
    entra.intercept(unreliable_graph());
    let tenants = TENANTS.map(|id| format!("{{tenant_id: {id}}}")).join(",");
    let exporter = entra.exporter().config(format!("tenants: [{tenants}]"));
    let (mut dice, mut oracle) = (Rng::with_seed(9), Oracle::default());
    let (mut finished, mut scrapes, mut kills) = (0, 0, 0);

    // The first life is long enough to show a leak; the others end at random moments.
    let mut footprints = Vec::new();
    while finished < collections {
        assert!(kills <= collections * 5, "collections have stopped");
        let serving = exporter.serve("--collector.interval 1s --state.dir state");
        let mut runs = 0;
        for _ in 0..if kills == 0 { collections * 200 } else { dice.u64(1..60) } {
            let scrape = serving.scrape();
            oracle.check(&scrape);
            scrapes += 1;
            runs = scrape.sum("entra_collector_runs_total").unwrap();
            if kills == 0 && oracle.0.len() == TENANTS.len() {
                footprints.push(
                    ["process_resident_memory_bytes", "process_open_fds"]
                        .map(|name| scrape.sum(name).unwrap()),
                );
                if runs >= collections / 2 {
                    break;
                }
            }
            thread::sleep(Duration::from_millis(dice.u64(..30)));
        }
        assert!(!serving.process.log().contains("state file"), "{}", serving.process.log());
        (finished, kills) = (finished + runs, kills + 1);
    }

    let (early, late) = footprints.split_at(footprints.len() / 2);
    let peak = |samples: &[[u64; 2]]| {
        [0, 1].map(|kind| samples.iter().map(|sample| sample[kind]).max().unwrap())
    };
    let ([early_bytes, early_fds], [late_bytes, late_fds]) = (peak(early), peak(late));
    println!("{finished} collections, {scrapes} scrapes, {kills} kills");
    println!(
        "first life: RSS {early_bytes} then {late_bytes} bytes, {early_fds} then {late_fds} descriptors"
    );
    assert!(late_bytes < early_bytes + (8 << 20) && late_fds <= early_fds + 8);
}
