//! The measurements. Each also checks that the count was right.

use std::{
    env,
    process::Command,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use crate::{
    fake::Fake,
    measure::{Table, cpu_seconds, peak_mebibytes, quantile},
    support::{
        exporter::{BINARY, Serving, client},
        scrape::Scrape,
    },
};

const MILLION: usize = 1_000_000;
const ROUNDS: usize = 5;

/// Watches the log, so that waiting costs the exporter nothing.
fn wait_for_collections(serving: &Serving, count: usize) {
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
    // By its real path, since the programs run without PATH.
    let (_, python) = cpu_seconds(
        Command::new("python3").args(["-c", "import requests, sys; print(sys.executable)"]),
    );
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/scale/script.py");
    let [_, tenth, whole] = [10_000, 100_000, MILLION].map(|users| {
        let fake = Fake::start(users, 1, false);
        let run = |program: &std::ffi::OsStr, argument| {
            cpu_seconds(fake.exporter.command(program).arg(argument))
        };
        // In turns, so that a slow spell of the machine hits all three.
        let rounds = [(); ROUNDS].map(|()| {
            let runs = [
                run(BINARY.as_ref(), "once"),
                run(env::current_exe().unwrap().as_ref(), "floor"),
                run(python.trim().as_ref(), script),
            ];
            Scrape(runs[0].1.clone()).assert(&[("entra_users", users as u64)]);
            assert_eq!(
                [runs[1].1.trim(), runs[2].1.trim()],
                [users.to_string(), users.to_string()]
            );
            runs.map(|(seconds, _)| seconds)
        });
        let medians @ [ours, floor, script] =
            [0, 1, 2].map(|who| quantile(rounds.map(|round| round[who]).into(), 0.5));
        let from = format!("{ours:.2} s; floor {floor:.2} s; script {script:.2} s");
        table.row(
            &format!("CPU, {users} users, × the script"),
            ours / script,
            (users == MILLION).then_some(1.0 / 3.0),
            &from,
        );
        medians
    });
    table.row("CPU, 1000000 users, × the floor", whole[0] / whole[1], None, "");
    table.row("CPU, 1000000 users, × that of 100000", whole[0] / tenth[0], Some(12.0), "");
}

pub fn memory(table: &mut Table) {
    for (users, at_most) in [(10_000, Some(24.0)), (100_000, None), (MILLION, Some(96.0))] {
        let fake = Fake::start(users, 2, false);
        let serving = fake.exporter.serve("--collector.interval 1s --state.dir state");
        wait_for_collections(&serving, 3);
        let scrape = serving.scrape();
        scrape.assert(&[("entra_users", users as u64)]);
        let changes = scrape.sum("entra_mfa_transitions_total").unwrap();
        let from = format!("3 collections, {changes} changes, state saved");
        table.row(
            &format!("Peak RSS, {users} users, MiB"),
            peak_mebibytes(&serving),
            at_most,
            &from,
        );
    }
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
    let fake = Fake::start(MILLION, 2, false);
    let idle = {
        let serving = fake.exporter.serve("--state.dir idle");
        wait_for_collections(&serving, 1);
        scrape_p99(&serving, || thread::sleep(Duration::from_secs(10)))
    };
    let serving = fake.exporter.serve("--collector.interval 1s --state.dir busy");
    wait_for_collections(&serving, 1);
    let busy = scrape_p99(&serving, || wait_for_collections(&serving, 3));
    let from = format!("{busy:.1} ms; idle {idle:.1} ms");
    table.row("Scrape p99 while collecting 1000000 users, × idle", busy / idle, Some(3.0), &from);
}

/// The time in which `requests` can be made at `limit` in any 10 s.
fn least_seconds(requests: usize, limit: usize) -> f64 {
    ((requests - 1) / limit * 10) as f64
}

fn throttled(scrape: &Scrape) -> f64 {
    scrape.sum("entra_graph_requests_total code=429").unwrap() as f64
}

pub fn pace(table: &mut Table) {
    let fake = Fake::start(100_000, 1, true);
    let started = Instant::now();
    let scrape = Scrape(cpu_seconds(fake.exporter.command(BINARY).arg("once")).1);
    let (seconds, least) = (started.elapsed().as_secs_f64(), least_seconds(100, 5));
    scrape.assert(&[("entra_users", 100_000)]);
    table.row(
        "Wall time, 100000 users, × the least possible",
        seconds / least,
        Some(1.05),
        &format!("{seconds:.1} s; least {least} s"),
    );
    table.row("Requests throttled on the way", throttled(&scrape), Some(0.0), "");
}

pub fn tenants(table: &mut Table) {
    let fake = Fake::start(2000, 2, true);
    let tenants =
        String::from_iter((0..500).map(|number| format!("  - tenant_id: tenant-{number}\n")));
    let serving = fake
        .exporter
        .clone()
        .config(format!("tenants:\n{tenants}"))
        .serve("--collector.interval 100s --state.dir state");
    let (started, mut slowest) = (Instant::now(), 0.0_f64);
    let mut scrape_after = |collections| {
        wait_for_collections(&serving, collections);
        let (elapsed, asked) = (started.elapsed().as_secs_f64(), Instant::now());
        let scrape = serving.scrape();
        slowest = slowest.max(asked.elapsed().as_secs_f64());
        (elapsed, scrape)
    };
    let (first_round, _) = scrape_after(500);
    for collections in [600, 700, 800, 900] {
        scrape_after(collections);
    }
    let (_, scrape) = scrape_after(1000);
    scrape.assert(&[("entra_users", MILLION as u64)]);
    let series = scrape.0.lines().filter(|line| !line.starts_with('#')).count();
    table.row(
        "500 tenants of 2000 users: peak RSS, MiB",
        peak_mebibytes(&serving),
        Some(256.0),
        "2 collections each, state saved",
    );
    table.row(
        "500 tenants: slowest scrape, s",
        slowest,
        Some(1.0),
        &format!("{series} series, {} MiB without gzip", scrape.0.len() >> 20),
    );
    let from = format!("first round {first_round:.1} s; least {} s", least_seconds(1000, 122));
    table.row("500 tenants: requests throttled", throttled(&scrape), Some(0.0), &from);
}
