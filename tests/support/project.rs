//! The project's own files, and the bundled rules in them.

use std::path::PathBuf;

use serde_json::Value;

pub const ALERTS: &str = "alerts/entra-mfa.alerts.yml";
pub const RULES: &str = "alerts/entra-mfa.rules.yml";

pub fn project_file(path: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn project_text(path: &str) -> String {
    std::fs::read_to_string(project_file(path)).unwrap()
}

pub fn rule_file(path: &str) -> Value {
    serde_saphyr::from_str(&project_text(path)).unwrap()
}

pub fn rules() -> Vec<Value> {
    rules_in(RULES)
}

pub fn rules_in(path: &str) -> Vec<Value> {
    rule_file(path)["groups"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|group| group["rules"].as_array().unwrap().clone())
        .collect()
}
