//! What a story expects of the alerts and of the notifications.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{
    ruler::{Outcome, Ruler, STEP},
    stage::Story,
};
use crate::support::{
    alertmanager::{Alertmanager, Labels},
    assert_contains,
    listing::column,
    project::rules,
    rows::guid,
};

/// Each with its minute.
#[derive(Default)]
pub struct Expectations {
    firing: Vec<(usize, Vec<&'static str>)>,
    notified: Vec<(usize, Vec<&'static str>)>,
    /// An alert, and a part of its description.
    said: Vec<(usize, &'static str, String)>,
    never_recorded: Vec<&'static str>,
}

impl Story {
    /// Exactly these fire half an hour after the last collection. A name can have `#` and its `nth`.
    pub fn firing(&mut self, alerts: &[&'static str]) -> &mut Self {
        self.expected.firing.push((self.minute_of_checks(), alerts.into()));
        self
    }

    /// Exactly these warnings and pages have passed a real Alertmanager since the last such check.
    pub fn notified(&mut self, alerts: &[&'static str]) -> &mut Self {
        self.expected.notified.push((self.step * STEP, alerts.into()));
        self
    }

    /// Half an hour after the last collection the alert fires, and its description has this.
    pub fn saying(&mut self, alert: &'static str, text: &str) -> &mut Self {
        self.expected.said.push((self.minute_of_checks(), alert, text.into()));
        self
    }

    /// The alert gives this command. Returns what that lists.
    pub fn command_of(&mut self, alert: &'static str, command: &str) -> Value {
        let command = format!("{command} --tenant contoso");
        self.saying(alert, &format!("entra-mfa-exporter {command}"));
        serde_json::from_str(&self.run(&format!("{command} --format json")).succeeded().stdout)
            .unwrap()
    }

    /// The alert gives this command, which lists exactly these users. If it has a count, it is theirs.
    #[track_caller]
    pub fn listing(
        &mut self,
        alert: &'static str,
        command: &str,
        numbers: impl IntoIterator<Item = usize>,
    ) -> &mut Self {
        let listed = self.command_of(alert, command);
        let (mut ids, mut expected) =
            (column(&listed, "id"), Vec::from_iter(numbers.into_iter().map(guid)));
        ids.sort_unstable();
        expected.sort_unstable();
        assert_eq!(ids, expected, "{command}");
        let rule = rules().into_iter().find(|rule| rule["alert"] == alert).unwrap();
        if rule["annotations"]["description"].as_str().unwrap().contains(r#"printf "%.0f""#) {
            self.saying(alert, &format!(" {} ", ids.len()));
        }
        self
    }

    pub fn never_recorded(&mut self, selector: &'static str) -> &mut Self {
        self.expected.never_recorded.push(selector);
        self
    }

    /// Checks all that was expected. All of it must also hold for two clusters under one ruler
    /// that adds labels to what it records.
    pub fn tell(&mut self) {
        let plain = self.evaluate(&self.rules, &[""]);
        self.expected.check(&plain);
        let mut labelled = self.rules.clone();
        for rule in labelled["groups"][0]["rules"].as_array_mut().unwrap() {
            if rule["record"].is_string() {
                rule["labels"]["ruler"] = json!("a");
                rule["labels"]["cluster"] = json!("central");
            }
        }
        let clusters = self.evaluate(&labelled, &["cluster=\"east\",", "cluster=\"west\","]);
        for (alone, (minute, together)) in plain.firing.values().zip(&clusters.firing) {
            assert_eq!(
                alone, together,
                "in two clusters, with a ruler's labels, at minute {minute}"
            );
        }
    }

    /// Also returns each notification, with its minute.
    pub fn tell_as_it_is(&self) -> Vec<(usize, Labels)> {
        self.expected.check(&self.evaluate(&self.rules, &[""]))
    }

    fn evaluate(&self, rules: &Value, copies: &[&str]) -> Outcome {
        let described = BTreeSet::from_iter(
            self.expected.said.iter().map(|(minute, alert, _)| (*minute, *alert)),
        );
        let ruler = Ruler { rules, round: self.round_minutes, copies };
        ruler.evaluate(
            &self.scrapes,
            self.step,
            &Vec::from_iter(described),
            &self.expected.never_recorded,
        )
    }
}

impl Expectations {
    fn check(&self, outcome: &Outcome) -> Vec<(usize, Labels)> {
        for (minute, alerts) in &self.firing {
            assert_named(&outcome.firing[minute], alerts, &format!("firing at minute {minute}"));
        }
        // A story that lists what fires lists all of it, and nothing fires twice.
        if !self.firing.is_empty() {
            let mut ever = BTreeSet::new();
            for (minute, labels) in
                beginnings(outcome.firing.iter().map(|(minute, all)| (*minute, all.clone())))
            {
                let mut listed = self.firing.iter().flat_map(|(_, alerts)| alerts);
                assert!(
                    listed.any(|name| is_named(&labels, name)),
                    "{labels:?} at minute {minute}"
                );
                assert!(ever.insert(labels.clone()), "{labels:?} again at minute {minute}");
            }
        }
        for (minute, alert, text) in &self.said {
            let own =
                outcome.descriptions.iter().filter(|said| said.0 == *minute && said.1 == *alert);
            assert_contains(&String::from_iter(own.map(|said| format!(" {}\n", said.2))), text);
        }
        assert_eq!(outcome.found, [""; 0]);

        let (notifications, mut start) = (notifications(outcome), 0);
        for (end, alerts) in &self.notified {
            let within = notifications.iter().filter(|(minute, _)| (start..*end).contains(minute));
            let within = Vec::from_iter(within.map(|(_, labels)| labels.clone()));
            assert_named(
                &within,
                alerts,
                &format!("notified from minute {start} to {end}, of {notifications:?}"),
            );
            start = *end;
        }
        notifications
    }
}

/// Without `#`, a name stands for any `nth`.
fn is_named(labels: &Labels, name: &str) -> bool {
    let (name, nth) = name.split_once('#').map_or((name, None), |(name, nth)| (name, Some(nth)));
    labels["alertname"] == name
        && nth.is_none_or(|nth| labels.get("nth").is_some_and(|own| own == nth))
}

fn assert_named(alerts: &[Labels], names: &[&str], when: &str) {
    let mut rest = Vec::from_iter(alerts);
    let are_there = names.iter().all(|name| {
        rest.iter()
            .position(|labels| is_named(labels, name))
            .map(|place| rest.remove(place))
            .is_some()
    });
    assert!(are_there && rest.is_empty(), "expected {names:?}, found {alerts:?}: {when}");
}

/// Each alert that the round before did not have.
fn beginnings(rounds: impl Iterator<Item = (usize, Vec<Labels>)>) -> Vec<(usize, Labels)> {
    let (mut before, mut begun) = (Vec::new(), Vec::new());
    for (minute, alerts) in rounds {
        begun.extend(
            alerts
                .iter()
                .filter(|labels| !before.contains(*labels))
                .map(|labels| (minute, labels.clone())),
        );
        before = alerts;
    }
    begun
}

/// An alert notifies the first time that Alertmanager lets it through after it began to fire.
fn notifications(outcome: &Outcome) -> Vec<(usize, Labels)> {
    let alertmanager = std::cell::LazyCell::new(|| Alertmanager::start(None));
    let (mut before, mut notified) = (&Vec::new(), Vec::<Labels>::new());
    beginnings(outcome.firing.iter().map(|(minute, firing)| {
        if firing != before {
            let resolved =
                Vec::from_iter(before.iter().filter(|labels| !firing.contains(labels)).cloned());
            let passing = alertmanager.let_through(firing, &resolved);
            let loud = firing.iter().filter(|labels| labels["severity"] != "info");
            notified = loud
                .filter(|labels| passing.contains(labels) || notified.contains(labels))
                .cloned()
                .collect();
            before = firing;
        }
        (*minute, notified.clone())
    }))
}
