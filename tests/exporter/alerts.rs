//! The bundled rules.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{
    entra::Entra,
    policies::main_policy,
    project::{project_file, project_text, rule_file, rules},
    rows::{account, users},
};

#[test]
fn every_rule_keeps_the_conventions() {
    let (recorded, alerts): (Vec<_>, Vec<_>) =
        rules().into_iter().partition(|rule| rule["record"].is_string());
    for rule in recorded {
        assert_eq!(rule["record"].as_str().unwrap().split(':').count(), 3, "{rule}");
    }
    assert!(alerts.len() > 30);
    for alert in alerts {
        let annotation = |name: &str| alert["annotations"][name].as_str().unwrap();
        assert!(
            ["critical", "warning", "info"].map(Value::from).contains(&alert["labels"]["severity"]),
            "{alert}"
        );
        assert!(
            !annotation("summary").contains("{{") && annotation("description").contains("{{"),
            "{alert}"
        );
        let command = annotation("description").rsplit("entra-mfa-exporter ").next().unwrap();
        assert!(
            ["users", "changes", "check", "{{ if match \"^several-\""]
                .iter()
                .any(|name| command.starts_with(name)),
            "{alert}"
        );
        assert_eq!(
            annotation("runbook"),
            format!("docs/runbooks.md#{}", alert["alert"].as_str().unwrap().to_lowercase())
        );
    }
}

#[test]
fn a_tenant_in_good_order_has_at_most_sixty_series_for_the_alerts() {
    let entra = Entra::new(users(20, 20));
    entra.state().policies = vec![main_policy("enabled")];
    entra.state().directory = (0..20).map(|number| account(number, json!({}))).collect();
    let scrape =
        entra.exporter().stateful().run("once --collector.enforcement --collector.directory");
    let released = project_text("tests/fixtures/released/0.3.0/names.txt");
    let is_new = |line: &&str| {
        let name = line.split(['{', ' ']).next().unwrap();
        name.starts_with("entra_") && !released.contains(&format!("series {name}"))
    };
    let new = scrape.succeeded().stdout.lines().filter(is_new).count();
    assert!((20..=60).contains(&new), "{new}");
}

#[test]
fn the_inhibit_rules_name_alerts_that_exist() {
    let text = rule_file("alerts/inhibit.yml").to_string();
    let names = text
        .split(|c: char| !c.is_alphabetic())
        .filter(|word| word.starts_with("Entra") && *word != "Entra");
    let rules = rules();
    assert!(names.clone().count() > 10);
    names.for_each(|name| assert!(rules.iter().any(|rule| rule["alert"] == name), "{name}"));
}

#[test]
#[ignore = "needs promtool"]
fn each_threshold_and_wait_holds_at_its_edge() {
    let files = Vec::from_iter(std::fs::read_dir(project_file("tests/rules")).unwrap());
    assert!(!files.is_empty());
    for file in files {
        let output = Command::new("promtool")
            .args(["test", "rules"])
            .arg(file.unwrap().path())
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&[output.stdout, output.stderr].concat())
        );
    }
}
