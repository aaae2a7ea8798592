//! Plays days of a tenant's life through the real binary, and gives its output to promtool.
//!
//! `faketime` sets the clock of each `once`, whose output stands for the scrapes until the next.

use std::{collections::BTreeMap, process::Command};

use serde_json::{Value, json};

use crate::{
    alerts::RULES,
    project_text,
    support::{
        entra::Entra,
        exporter::{BINARY, Exporter, Finished, Folder, Process},
        rows::{admin, user},
    },
};

/// Minutes between scrapes, and between evaluations.
const STEP: usize = 5;
const HOUR: usize = 60 / STEP;
/// Promtool's time 0, a day after the rows' `lastUpdatedDateTime`.
pub const EPOCH: i64 = 1_788_343_200;
pub const JOB: &str = r#"job="entra-mfa-exporter""#;

/// 1,000 members at 98%: users 0 to 9 are admins with security keys, and 980 to 999 have no MFA.
pub fn usual() -> Vec<Value> {
    (0..1000).map(|n| if n < 10 { admin(n, &["fido2"]) } else { user(n, n < 980) }).collect()
}

pub struct Replica {
    pub exporter: Exporter,
    /// What Prometheus adds to its series.
    pub labels: String,
    /// Steps after the hour at which it collects.
    pub phase: usize,
    pub presence: Presence,
    output: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Presence {
    Scraped,
    Down,
    /// Prometheus has no such target.
    Gone,
    /// Its output is served by another job's target.
    Textfile,
}

pub struct Story {
    pub entra: Entra,
    pub replicas: Vec<Replica>,
    pub rules: String,
    /// Between collections.
    pub interval_hours: usize,
    /// Which families reach Prometheus.
    pub is_kept: fn(&str) -> bool,
    pub log: String,
    step: usize,
    last_collection: usize,
    series: BTreeMap<String, BTreeMap<usize, f64>>,
    checks: Vec<(usize, Vec<&'static str>)>,
    descriptions: Vec<Value>,
    absent: Vec<&'static str>,
}

impl Story {
    /// Nothing has been collected yet.
    pub fn blank(rows: Vec<Value>) -> Self {
        let mut story = Self {
            entra: Entra::new(rows),
            replicas: Vec::new(),
            rules: project_text(RULES),
            interval_hours: 1,
            is_kept: |_| true,
            log: String::new(),
            step: 1,
            last_collection: 0,
            series: BTreeMap::new(),
            checks: Vec::new(),
            descriptions: Vec::new(),
            absent: Vec::new(),
        };
        story.add_replica("one", 0);
        story.configure("");
        story
    }

    /// After over a quiet day.
    pub fn of(rows: Vec<Value>) -> Self {
        let mut story = Self::blank(rows);
        story.quiet_day();
        story
    }

    pub fn quiet_day(&mut self) -> &mut Self {
        self.hours(26).firing(&[])
    }

    pub fn add_replica(&mut self, instance: &str, phase: usize) -> &mut Self {
        self.replicas.push(Replica {
            exporter: self.entra.exporter().env("ENTRA_EXPORTER_STATE_DIR", "state"),
            labels: format!("{JOB},instance=\"{instance}\""),
            phase,
            presence: Presence::Scraped,
            output: String::new(),
        });
        self
    }

    /// Further keys of the tenant `contoso`, on every replica.
    pub fn configure(&mut self, keys: &str) -> &mut Self {
        self.configure_all(&format!("{{name: contoso, tenant_id: t, {keys}}}"))
    }

    pub fn configure_all(&mut self, tenants: &str) -> &mut Self {
        for replica in &mut self.replicas {
            replica.exporter = replica.exporter.clone().config(format!("tenants: [{tenants}]"));
        }
        self
    }

    /// The report from now on is the last one, edited.
    pub fn edit(&mut self, edit: impl FnOnce(&mut Vec<Value>)) -> &mut Self {
        let mut rows = self.entra.state().versions.last().unwrap().to_vec();
        edit(&mut rows);
        self.entra.set_users(rows);
        self
    }

    pub fn set_presence(&mut self, presence: Presence) -> &mut Self {
        self.replicas[0].presence = presence;
        self
    }

    /// The first replica comes back under another `instance`.
    pub fn rename(&mut self, instance: &str) -> &mut Self {
        self.replicas[0].labels = format!("{JOB},instance=\"{instance}\"");
        self
    }

    pub fn forget_state(&mut self) -> &mut Self {
        std::fs::remove_dir_all(self.replicas[0].exporter.folder.path().join("state")).unwrap();
        self
    }

    /// Runs a command of the first replica at the story's time.
    pub fn run(&self, arguments: &str) -> Finished {
        self.run_on(&self.replicas[0], arguments)
    }

    fn run_on(&self, replica: &Replica, arguments: &str) -> Finished {
        let time = jiff::Timestamp::from_second(EPOCH + (self.step * STEP * 60) as i64).unwrap();
        let mut command = replica.exporter.command("faketime");
        command.envs([("PATH", "/usr/bin"), ("NO_FAKE_STAT", "1"), ("DONT_FAKE_MONOTONIC", "1")]);
        command.args(["-f", &time.strftime("@%F %T").to_string(), BINARY]);
        command.arg(format!("--collector.interval={}h", self.interval_hours));
        Process::spawn(command.args(arguments.split_whitespace())).finish()
    }

    pub fn hours(&mut self, hours: usize) -> &mut Self {
        self.steps(hours * HOUR)
    }

    /// Begins with a collection.
    pub fn steps(&mut self, steps: usize) -> &mut Self {
        for step in 0..steps {
            for index in 0..self.replicas.len() {
                let replica = &self.replicas[index];
                let is_running =
                    [Presence::Scraped, Presence::Textfile].contains(&replica.presence);
                if is_running && step % (self.interval_hours * HOUR) == replica.phase {
                    let run = self.run_on(replica, "once");
                    assert!(!run.stdout.is_empty(), "{}", run.stderr);
                    self.log += &run.stderr;
                    self.replicas[index].output = self.read_by_rules(&run.stdout);
                }
                self.scrape(index);
            }
            if step % (self.interval_hours * HOUR) == 0 {
                self.last_collection = self.step;
            }
            self.step += 1;
        }
        self
    }

    /// Leaves out the families that no rule names, which would only slow promtool down.
    fn read_by_rules(&self, output: &str) -> String {
        let families = output.split("# HELP ").skip(1);
        let is_read = |family: &&str| {
            let name = family.split(' ').next().unwrap();
            self.rules.contains(name) && (self.is_kept)(name)
        };
        families.filter(is_read).flat_map(|family| family.split_inclusive('\n').skip(2)).collect()
    }

    fn scrape(&mut self, index: usize) {
        let Replica { labels, presence, output, .. } = &self.replicas[index];
        let (up, output) = match presence {
            Presence::Scraped => ("up 1", output.as_str()),
            Presence::Down => ("up 0", ""),
            Presence::Gone => ("", ""),
            Presence::Textfile => ("", output.as_str()),
        };
        let lines = output.lines().chain([up]);
        for (series, value) in lines.filter_map(|line| line.rsplit_once(' ')) {
            let (name, own) = series.split_once('{').unwrap_or((series, "}"));
            // As Prometheus does with a label that the target has too.
            let own = match labels.contains("tenant=") {
                true => own.replace("tenant=", "exported_tenant="),
                false => own.to_owned(),
            };
            let value: f64 = value.parse().unwrap();
            let is_time = name.ends_with("_timestamp_seconds") && value != 0.0;
            let samples = self.series.entry(format!("{name}{{{labels},{own}")).or_default();
            samples.insert(self.step, if is_time { value - EPOCH as f64 } else { value });
        }
    }

    /// Exactly these fire half an hour after the last collection. A name can have `#` and its `nth`.
    pub fn firing(&mut self, alerts: &[&'static str]) -> &mut Self {
        self.checks.push((self.last_collection + HOUR / 2, alerts.into()));
        self
    }

    /// At that time the alert, with these further labels, says this.
    pub fn saying(&mut self, alert: &str, mut labels: Value, description: &str) -> &mut Self {
        let rule = crate::alerts::rules().into_iter().find(|rule| rule["alert"] == alert).unwrap();
        let mut annotations = rule["annotations"].clone();
        annotations["description"] = description.into();
        labels["severity"] = rule["labels"]["severity"].clone();
        self.descriptions.push(json!({
            "eval_time": format!("{}m", (self.last_collection + HOUR / 2) * STEP),
            "alertname": alert,
            "exp_alerts": [{"exp_labels": labels, "exp_annotations": annotations}],
        }));
        self
    }

    pub fn never_recorded(&mut self, selector: &'static str) -> &mut Self {
        self.absent.push(selector);
        self
    }

    /// Checks all that was expected, that nothing else ever fired, and nothing twice. All of it
    /// must also hold for two clusters under one ruler that adds labels to what it records.
    pub fn tell(&mut self) {
        let rules: Value = serde_saphyr::from_str(&self.rules).unwrap();
        self.check("as it is", &rules, &[""]);
        let mut labelled = rules.clone();
        for rule in labelled["groups"][0]["rules"].as_array_mut().unwrap() {
            if rule["record"].is_string() {
                rule["labels"] = json!({"ruler": "a", "cluster": "central"});
            }
        }
        self.descriptions.clear();
        let clusters = ["cluster=\"east\",", "cluster=\"west\","];
        self.check("in two clusters, with a ruler's labels", &labelled, &clusters);
    }

    pub fn tell_as_it_is(&self) {
        self.check("as it is", &serde_saphyr::from_str(&self.rules).unwrap(), &[""]);
    }

    fn check(&self, setting: &str, rules: &Value, copies: &[&str]) {
        let input = copies.iter().flat_map(|copy| {
            self.series.iter().map(move |(series, samples)| {
                let series = series.replacen('{', &format!("{{{copy}"), 1);
                json!({"series": series, "values": values(samples, self.step)})
            })
        });
        let expect = |step: usize, series: &str, alerts: &[&str]| {
            let samples = alerts.iter().map(|alert| {
                let (name, nth) = alert.split_once('#').unwrap_or((alert, ""));
                let nth = if nth.is_empty() { String::new() } else { format!(",nth=\"{nth}\"") };
                json!({"labels": format!("{{alertname=\"{name}\"{nth}}}"), "value": 1})
            });
            let (expr, time) = (format!("sum by (alertname, nth) ({series})"), step * STEP);
            json!({"expr": expr, "eval_time": format!("{time}m"), "exp_samples": Vec::from_iter(samples)})
        };
        let firing = r#"ALERTS{alertstate="firing"}"#;
        let mut checks =
            Vec::from_iter(self.checks.iter().map(|(step, alerts)| expect(*step, firing, alerts)));
        let mut ever = Vec::from_iter(self.checks.iter().flat_map(|(_, alerts)| alerts.clone()));
        ever.sort_unstable();
        ever.dedup();
        // All but time 0, when nothing was scraped yet.
        let all = format!("[{}m]", (self.step - 1) * STEP - 1);
        let lives = format!(
            "1 + changes(ALERTS_FOR_STATE{all}) and ignoring (alertstate) count_over_time({firing}{all})"
        );
        checks.push(expect(self.step - 1, &lives, &ever));
        checks.extend(self.absent.iter().map(|selector| expect(self.step - 1, selector, &[])));

        let folder = Folder::new();
        let test = json!({
            "rule_files": [folder.write("rules.yml", rules.to_string())],
            "evaluation_interval": format!("{STEP}m"),
            "tests": [{
                "interval": format!("{STEP}m"),
                "input_series": Vec::from_iter(input),
                "promql_expr_test": checks,
                "alert_rule_test": self.descriptions,
            }],
        });
        let file = folder.write("story.yml", test.to_string());
        let run = Process::spawn(
            Command::new("promtool").args(["test", "rules"]).arg(file).env("GOGC", "800"),
        )
        .finish();
        assert_eq!(run.code, Some(0), "{setting}:\n{}{}", run.stdout, run.stderr);
    }
}

/// In promtool's notation, with the staleness marker that Prometheus writes after a series ends.
fn values(samples: &BTreeMap<usize, f64>, steps: usize) -> String {
    let all = Vec::from_iter((0..steps).map(|step| samples.get(&step)));
    let mut has_begun = false;
    let runs = all.chunk_by(|one, next| one == next).map(|run| match (run[0], run.len() - 1) {
        (Some(value), repeats) => {
            has_begun = true;
            format!("{value}+0x{repeats} ")
        }
        (None, repeats) => {
            format!("{} {}", if has_begun { "stale" } else { "_" }, "_ ".repeat(repeats))
        }
    });
    runs.collect()
}
