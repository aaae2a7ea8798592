//! Made-up Conditional Access policies and role assignments.

use serde_json::{Value, json};

pub const GLOBAL_ADMIN: &str = "62e90394-69f5-4237-9190-012177145e10";
pub const REPORT_ONLY: &str = "enabledForReportingButNotEnforced";

/// Demands MFA of these users, for all apps.
pub fn mfa_policy(name: &str, state: &str, users: Value) -> Value {
    json!({
        "id": name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "-"), "displayName": name, "state": state,
        "conditions": {"users": users, "applications": {"includeApplications": ["All"]}, "clientAppTypes": ["all"]},
        "grantControls": {"operator": "OR", "builtInControls": ["mfa"]},
    })
}

/// For everyone but the group `exempt`.
pub fn main_policy(state: &str) -> Value {
    mfa_policy("Main policy", state, json!({"includeUsers": ["All"], "excludeGroups": ["exempt"]}))
}

/// With each change made at its path, such as `conditions/users`.
pub fn edited(mut policy: Value, changes: Value) -> Value {
    for (path, value) in changes.as_object().unwrap() {
        *path.split('/').fold(&mut policy, |node, key| &mut node[key]) = value.clone();
    }
    policy
}

pub fn phishing_resistant(policy: Value) -> Value {
    let strength = json!({
        "id": "00000000-0000-0000-0000-000000000004", "requirementsSatisfied": "mfa",
        "allowedCombinations": ["windowsHelloForBusiness", "fido2", "x509CertificateMultiFactor"],
    });
    edited(policy, json!({"grantControls": {"operator": "OR", "authenticationStrength": strength}}))
}

pub fn legacy_block() -> Value {
    let changes = json!({"conditions/clientAppTypes": ["exchangeActiveSync", "other"], "grantControls/builtInControls": ["block"]});
    edited(mfa_policy("Legacy", "enabled", json!({"includeUsers": ["All"]})), changes)
}

pub fn assignment(principal: &str, role: &str, scope: &str) -> Value {
    json!({"principalId": principal, "roleDefinitionId": role, "directoryScopeId": scope})
}

/// The changes by which a policy leaves out a location.
pub fn sparing(location: &str) -> Value {
    json!({"conditions/locations": {"includeLocations": ["All"], "excludeLocations": [location]}})
}

pub fn trusted(id: &str, ranges: &[&str]) -> Value {
    let ranges = Vec::from_iter(ranges.iter().map(|range| json!({"cidrAddress": range})));
    json!({"id": id, "displayName": "Office", "isTrusted": true, "ipRanges": ranges})
}
