//! What collecting one large tenant costs. Each also checks that the count was right.

use std::{
    env,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use crate::{
    fake::{Fake, Setup},
    measure::{
        MILLION, SIZES, Table, cpu_seconds, medians, paired_medians, peak_mebibytes, python,
        quantile, released, state_bytes,
    },
    support::{
        exporter::{BINARY, Exporter, Folder, Serving, client},
        scrape::Scrape,
    },
};

pub const PARTS: &str = "--collector.enforcement --collector.breakdown department";

/// Watches the log, so that waiting costs the exporter nothing.
pub fn wait_for_collections(serving: &Serving, count: usize) {
    for _ in 0..6000 {
        let log = serving.process.log();
        assert!(!log.contains("level=error"), "{log}");
        if log.matches("collection complete").count() >= count {
            return;
        }
        thread::sleep(Duration::from_millis(50));
    }
    panic!("{count} collections did not finish");
}

pub fn cpu(table: &mut Table) {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/scale/script.py");
    let results = SIZES.map(|users| {
        let fake = Fake::start(Setup::of(users));
        let run = |program: &std::ffi::OsStr, argument| {
            cpu_seconds(fake.exporter.command(program).arg(argument))
        };
        let seconds = medians(5, || {
            let runs = [
                run(BINARY.as_ref(), "once"),
                run(env::current_exe().unwrap().as_ref(), "floor"),
                run(python().as_ref(), script),
            ];
            Scrape(runs[0].1.clone()).assert(&[("entra_users", users as u64)]);
            assert_eq!(
                [runs[1].1.trim(), runs[2].1.trim()],
                [users.to_string(), users.to_string()]
            );
            runs.map(|(seconds, _)| seconds)
        });
        (fake, seconds)
    });
    let (fake, [ours, floor, script]) = &results[1];
    let both = [fake.exporter.clone(), released(&fake.exporter)];
    let seconds = paired_medians(41, || both.each_ref().map(|exporter| timed(exporter, "").1));
    table.beside_release("CPU, 1000000 users", seconds, "s", 1.05);
    let from = format!("{ours:.2} s; script {script:.2} s");
    table.row("CPU, 1000000 users, × the script", ours / script, Some(1.0 / 3.0), &from);
    table.row(
        "CPU, 1000000 users, × the floor",
        ours / floor,
        None,
        &format!("floor {floor:.2} s"),
    );
    table.growth(results.map(|(_, [ours, ..])| ours));
}

/// The peak over four collections with saved state, and the scrape after them.
fn four_collections(exporter: &Exporter, users: usize, arguments: &str) -> (f64, Scrape) {
    let state = Folder::new();
    let exporter = exporter.clone().stateful().env("ENTRA_EXPORTER_STATE_DIR", state.path());
    let serving = exporter.serve(&format!("--collector.interval 1s {arguments}"));
    wait_for_collections(&serving, 4);
    let scrape = serving.scrape();
    scrape.assert(&[("entra_users", users as u64)]);
    assert!(state_bytes(state.path()) > 0.0);
    (peak_mebibytes(&serving.process.child), scrape)
}

pub fn memory(table: &mut Table) {
    let [small, tenth, whole] = [10_000, SIZES[0], SIZES[1]].map(|users| {
        let fake = Fake::start(Setup { versions: 2, ..Setup::of(users) });
        let both = [fake.exporter.clone(), released(&fake.exporter)];
        medians(3, || both.each_ref().map(|exporter| four_collections(exporter, users, "").0))
    });
    table.row("Peak RSS, 10000 users, MiB", small[0], Some(24.0), "");
    table.beside_release("Peak RSS, 1000000 users", whole, "MiB", 1.05);
    table.growth([tenth[0], whole[0]]);
}

/// The wall time of a `once`, its CPU time and its metrics.
fn timed(exporter: &Exporter, arguments: &str) -> (f64, f64, Scrape) {
    let started = Instant::now();
    let (cpu, scrape) = cpu_seconds(
        exporter.command(&exporter.launcher[0]).arg("once").args(arguments.split_whitespace()),
    );
    (started.elapsed().as_secs_f64(), cpu, Scrape(scrape))
}

pub fn parts(table: &mut Table) {
    let [(_, tenth, tenth_cpu), (fake, whole, whole_cpu)] = SIZES.map(|users| {
        let fake = Fake::start(Setup { versions: 2, policies: 50, ..Setup::of(users) });
        let (peak, scrape) = four_collections(&fake.exporter, users, PARTS);
        let counts = ["entra_enforcement_users", "entra_attribute_users", "entra_directory_users"];
        scrape.assert(&counts.map(|name| (name, users as u64)));
        let dropped = scrape.sum("entra_recent_change_users change=enforcement_dropped window=6h");
        assert!(dropped > Some(users as u64 / 2), "{dropped:?}");
        assert!(scrape.sum("entra_weakened_policy_users") > Some(0));
        let both = [fake.exporter.clone(), released(&fake.exporter)];
        let peaks = [peak, four_collections(&both[1], users, PARTS).0];
        let cpu = paired_medians(21, || both.each_ref().map(|exporter| timed(exporter, PARTS).1));
        (fake, peaks, cpu)
    });
    table.beside_release("With both parts: peak RSS, 1000000 users", whole, "MiB", 1.05);
    table.growth([tenth[0], whole[0]]);
    table.beside_release("With both parts: CPU, 1000000 users", whole_cpu, "s", 1.05);
    table.growth([tenth_cpu[0], whole_cpu[0]]);

    // At 40 times Graph's pace, at which the report is still the longest walk.
    let paced = fake.exporter.clone().env("ENTRA_EXPORTER_GRAPH_RATE_LIMIT", "200");
    let [(alone, ..), (beside, _, scrape)] = ["", PARTS].map(|arguments| timed(&paced, arguments));
    scrape.assert(&[("entra_collector_part_up", 2)]);
    let from = format!("{beside:.1} s; the report alone {alone:.1} s");
    table.row("With both parts: wall time, × the longest walk", beside / alone, Some(1.1), &from);
}

/// Nearly every user has a profile of their own.
pub fn groups(table: &mut Table) {
    const USERS: usize = 200_000;
    let fake = Fake::start(Setup { versions: 2, policies: 50, groups_each: 5, ..Setup::of(USERS) });
    let mut tenants = 0_u32..;
    let [ours, state, released, released_state] = medians(7, || {
        let costs = [fake.exporter.clone(), released(&fake.exporter)].map(|exporter| {
            let state = Folder::new();
            // A new tenant gets the edits of the policies from their start.
            let serving = exporter
                .stateful()
                .env("AZURE_TENANT_ID", format!("tenant-{}", tenants.next().unwrap()))
                .env("ENTRA_EXPORTER_STATE_DIR", state.path())
                .serve(&format!("--collector.interval 1s {PARTS}"));
            wait_for_collections(&serving, 4);
            serving.scrape().assert(&[("entra_enforcement_users", USERS as u64)]);
            [peak_mebibytes(&serving.process.child), state_bytes(state.path()) / 1e6]
        });
        costs.concat().try_into().unwrap()
    });
    let measure = "200000 users, each in 5 of 100 groups";
    table.row(
        &format!("{measure}: state, MB"),
        state,
        Some(20.0),
        &format!("0.5.0 {released_state:.0} MB"),
    );
    table.beside_release(&format!("{measure}: peak RSS"), [ours, released], "MiB", 1.05);
}

/// The p99 in milliseconds of 8 clients that scrape without a pause for as long as `busy` runs.
fn scrape_p99(serving: &Serving, busy: impl FnOnce()) -> f64 {
    let (url, is_over) = (format!("http://{}/metrics", serving.address), AtomicBool::new(false));
    let scrape_on = || {
        let client = client().build().unwrap();
        Vec::from_iter((0..200_000).take_while(|_| !is_over.load(Ordering::Relaxed)).map(|_| {
            let started = Instant::now();
            let reply = client.get(&url).header("accept-encoding", "gzip").send().unwrap();
            reply.error_for_status().unwrap().bytes().unwrap();
            started.elapsed().as_secs_f64() * 1e3
        }))
    };
    thread::scope(|scope| {
        let clients = [(); 8].map(|()| scope.spawn(scrape_on));
        busy();
        is_over.store(true, Ordering::Relaxed);
        quantile(clients.into_iter().flat_map(|client| client.join().unwrap()).collect(), 0.99)
    })
}

pub fn scrapes(table: &mut Table) {
    let fake = Fake::start(Setup { versions: 2, ..Setup::of(MILLION) });
    let idle = {
        let serving = fake.exporter.clone().with_default_state().serve("--state.dir idle");
        wait_for_collections(&serving, 1);
        scrape_p99(&serving, || thread::sleep(Duration::from_secs(10)))
    };
    let serving = fake
        .exporter
        .clone()
        .with_default_state()
        .serve("--collector.interval 1s --state.dir busy");
    wait_for_collections(&serving, 1);
    let busy = scrape_p99(&serving, || wait_for_collections(&serving, 3));
    let from = format!("{busy:.1} ms; idle {idle:.1} ms");
    table.row("Scrape p99 while collecting 1000000 users, × idle", busy / idle, Some(3.0), &from);
}

/// The time in which `requests` can be made at `limit` in any 10 s.
pub fn least_seconds(requests: usize, limit: usize) -> f64 {
    ((requests - 1) / limit * 10) as f64
}

pub fn throttled(scrape: &Scrape) -> f64 {
    scrape.sum("entra_graph_requests_total code=429").unwrap() as f64
}

pub fn pace(table: &mut Table) {
    let fake = Fake::start(Setup { has_limits: true, ..Setup::of(100_000) });
    let ((seconds, _, scrape), least) = (timed(&fake.exporter, ""), least_seconds(100, 5));
    scrape.assert(&[("entra_users", 100_000)]);
    table.row(
        "Wall time, 100000 users, × the least possible",
        seconds / least,
        Some(1.05),
        &format!("{seconds:.1} s; least {least} s"),
    );
    table.row("Requests throttled on the way", throttled(&scrape), Some(0.0), "");
}
