//! The bundled rules.

use std::{process::Command, sync::Arc};

use parking_lot::Mutex;
use serde_json::{Value, json};

use crate::{
    monitoring::{Prometheus, free_address},
    project_file, project_text,
    support::{
        entra::Entra,
        eventually,
        exporter::{Folder, Process},
        rows::users,
        server::{Reply, Server},
    },
};

const RULES: &str = "alerts/entra-mfa.rules.yml";

pub fn rules() -> Vec<Value> {
    let file: Value = serde_saphyr::from_str(&project_text(RULES)).unwrap();
    file["groups"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|group| group["rules"].as_array().unwrap().clone())
        .collect()
}

#[test]
fn every_rule_keeps_the_conventions() {
    let (recorded, alerts): (Vec<_>, Vec<_>) =
        rules().into_iter().partition(|rule| rule["record"].is_string());
    for rule in recorded {
        assert_eq!(rule["record"].as_str().unwrap().split(':').count(), 3, "{rule}");
    }
    assert_eq!(alerts.len(), 13);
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
        assert_eq!(
            annotation("runbook"),
            format!("docs/runbooks.md#{}", alert["alert"].as_str().unwrap().to_lowercase())
        );
    }
}

#[test]
#[ignore = "needs promtool"]
fn each_alert_fires_stays_quiet_and_resolves() {
    for file in std::fs::read_dir(project_file("tests/rules")).unwrap() {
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

#[test]
#[ignore = "needs prometheus and prometheus-alertmanager"]
fn a_drop_in_graph_reaches_a_webhook_once() {
    let received = Arc::new(Mutex::new(Vec::new()));
    let inbox = received.clone();
    let webhook = Server::http(None, move |request| {
        inbox.lock().push(serde_json::from_str::<Value>(&request.body).unwrap());
        Reply::new(200, "")
    });

    let (folder, address) = (Folder::new(), free_address());
    let receiver = json!({"name": "hook", "webhook_configs": [{"url": format!("http://{}/", webhook.address)}]});
    let route = json!({"receiver": "hook", "group_by": ["alertname"], "group_wait": "0s"});
    folder.write("alertmanager.yml", json!({"route": route, "receivers": [receiver]}).to_string());
    let arguments = [
        "--config.file=alertmanager.yml",
        "--storage.path=data",
        "--cluster.listen-address=",
        "--web.listen-address",
        &address,
    ];
    let _alertmanager = Process::spawn(
        Command::new("prometheus-alertmanager").args(arguments).current_dir(folder.path()),
    );

    let entra = Entra::new(users(200, 190));
    let replicas =
        [(); 2].map(|()| entra.exporter().serve("--tenant.name contoso --collector.interval 1s"));
    let hurried =
        project_text(RULES).replace("for: 10m", "for: 2s").replace("interval: 1m", "interval: 1s");
    let config = json!({
        "rule_files": [folder.write("rules.yml", hurried)],
        "alerting": {"alertmanagers": [{"static_configs": [{"targets": [address]}]}]},
    });
    let prometheus =
        Prometheus::start(&[&replicas[0].address, &replicas[1].address], json!({}), config);
    assert_eq!(
        prometheus.wait_for("tenant:entra_members:sum and on () count(entra_collector_up) == 2"),
        [200.0]
    );

    entra.set_users(users(200, 150));
    let is_drop =
        |message: &&Value| message["groupLabels"]["alertname"] == "EntraMfaCoverageDropped";
    let message = eventually("the webhook", || received.lock().iter().find(is_drop).cloned());
    assert_eq!(message["alerts"].as_array().unwrap().len(), 1);
    assert_eq!(
        message["alerts"][0]["annotations"]["description"],
        "Coverage in contoso is 20.0 points under its 24 h peak; 50 members are not MFA capable."
    );
}
