//! A round of the rules over hundreds of tenants, in a real Prometheus with a week of history.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{BufWriter, Write},
    process::Command,
    thread,
    time::Duration,
};

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::{
    collecting::wait_for_collections,
    fake::{Fake, Setup},
    measure::{Table, cpu_seconds, paired_medians},
    support::{
        eventually,
        exporter::{Folder, Serving},
        project::{ALERTS, rules_in},
        prometheus::Prometheus,
    },
    tenants::{COUNTS, serve},
};

/// As Prometheus would have compacted them.
const BLOCK_SECONDS: i64 = 18 * 3600;

/// Each set of rules has a Prometheus to itself, over the same exporter and the same history.
pub fn rules(table: &mut Table) {
    let released = std::env::var("RELEASED_ALERTS")
        .expect("set RELEASED_ALERTS to the last release's entra-mfa.alerts.yml");
    let both = [ALERTS, &released].map(rules_in);
    let results = COUNTS.map(|tenants| {
        let fake = Fake::start(Setup::of(2000));
        let serving = serve(&fake.exporter, tenants, "");
        wait_for_collections(&serving, tenants);
        let series = looked_back_on(&start(&serving, tenants, &[], Folder::new()), &both.concat());
        let history = backfilled(&series);
        let both = both.each_ref().map(|rules| {
            let home = Folder::new();
            cpu_seconds(
                Command::new("cp")
                    .args(["-r", "data"])
                    .arg(home.path())
                    .current_dir(history.path()),
            );
            let prometheus = start(&serving, tenants, rules, home);
            prometheus.process.signal(Signal::SIGSTOP);
            prometheus
        });
        paired_medians(21, || both.each_ref().map(round_seconds))
    });
    table.beside_release("A round of the alerts, 500 tenants, 7 days", results[1], "s", 1.1);
    table.growth(results.map(|[ours, _]| ours));
}

/// The rules are one group, since groups that run at the same moment slow each other.
fn start(serving: &Serving, tenants: usize, rules: &[Value], home: Folder) -> Prometheus {
    let file = json!({"groups": [{"name": "all", "rules": rules}]});
    let file = home.write("rules.yml", file.to_string());
    let prometheus = Prometheus::start_in(
        home,
        &[&serving.address],
        json!({"scrape_interval": "30s"}),
        json!({"rule_files": [file]}),
    );
    prometheus.wait_for(&format!("count(entra_collector_duration_seconds) == {tenants}"));
    prometheus
}

/// A Prometheus runs only in its turn. The first round that ends in it may have been interrupted,
/// so the second is taken.
fn round_seconds(prometheus: &Prometheus) -> f64 {
    prometheus.process.signal(Signal::SIGCONT);
    let own = |name| prometheus.own_metrics().select(name).values().sum::<f64>();
    let rounds = || own("prometheus_rule_group_duration_seconds_count");
    let before = rounds();
    eventually("two rounds", || {
        thread::sleep(Duration::from_millis(200));
        (rounds() >= before + 2.0).then_some(())
    });
    let seconds = own("prometheus_rule_group_last_duration_seconds");
    assert_eq!(own("prometheus_rule_evaluation_failures_total"), 0.0);
    prometheus.process.signal(Signal::SIGSTOP);
    seconds
}

/// Each series under a range selector: its value now, and the most seconds that a rule looks back on it.
fn looked_back_on(prometheus: &Prometheus, rules: &[Value]) -> BTreeMap<String, (String, i64)> {
    let mut series = BTreeMap::<_, (String, i64)>::new();
    for rule in rules {
        for (selector, window) in ranges(rule["expr"].as_str().unwrap()) {
            for mut sample in prometheus.samples(selector) {
                let labels = sample["metric"].as_object_mut().unwrap();
                let name = labels.remove("__name__").unwrap();
                let labels =
                    Vec::from_iter(labels.iter().map(|(label, value)| format!("{label}={value}")))
                        .join(",");
                let known =
                    series.entry(format!("{}{{{labels}}}", name.as_str().unwrap())).or_default();
                *known = (
                    sample["value"][1].as_str().unwrap().into(),
                    known.1.max(window.as_secs() as i64),
                );
            }
        }
    }
    series
}

/// Each selector that an expression looks back on, and how far.
fn ranges(expr: &str) -> impl Iterator<Item = (&str, Duration)> {
    expr.match_indices('[').map(|(end, _)| {
        let window = expr[end + 1..].split([']', ':']).next().unwrap();
        let before = &expr[..end];
        // A subquery begins with its one metric.
        let selector = match before.ends_with(')') {
            true => before[before.rfind("entra_").unwrap()..].split(' ').next(),
            false => before.rsplit('(').next(),
        };
        (selector.unwrap(), humantime::parse_duration(window).unwrap())
    })
}

/// A folder with Prometheus's `data`, in which each series has a sample a minute.
fn backfilled(series: &BTreeMap<String, (String, i64)>) -> Folder {
    let (home, now) = (Folder::new(), jiff::Timestamp::now().as_second());
    let longest = series.values().map(|(_, window)| *window).max().unwrap();
    for block in (now - longest) / BLOCK_SECONDS..=now / BLOCK_SECONDS {
        let path = home.path().join("history");
        let mut file = BufWriter::new(File::create(&path).unwrap());
        for (name, (value, window)) in series {
            let times =
                (block * BLOCK_SECONDS).max(now - window)..((block + 1) * BLOCK_SECONDS).min(now);
            times.step_by(60).for_each(|time| writeln!(file, "{name} {value} {time}").unwrap());
        }
        writeln!(file, "# EOF").and_then(|()| file.flush()).unwrap();
        let arguments = [
            "tsdb",
            "create-blocks-from",
            "openmetrics",
            "--max-block-duration=18h",
            "history",
            "data",
        ];
        cpu_seconds(Command::new("promtool").args(arguments).current_dir(home.path()));
    }
    home
}
