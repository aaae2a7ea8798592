//! Made-up Conditional Access policies and role assignments.

use serde_json::{Value, json};

pub const GLOBAL_ADMIN: &str = "62e90394-69f5-4237-9190-012177145e10";
pub const REPORT_ONLY: &str = "enabledForReportingButNotEnforced";

/// Demands MFA of these users, for all apps.
pub fn mfa_policy(name: &str, state: &str, users: Value) -> Value {
    json!({
        "displayName": name, "state": state,
        "conditions": {"users": users, "applications": {"includeApplications": ["All"]}, "clientAppTypes": ["all"]},
        "grantControls": {"operator": "OR", "builtInControls": ["mfa"]},
    })
}

/// For everyone but the group `exempt`.
pub fn main_policy(state: &str) -> Value {
    mfa_policy("Main policy", state, json!({"includeUsers": ["All"], "excludeGroups": ["exempt"]}))
}

pub fn assignment(principal: &str, role: &str, scope: &str) -> Value {
    json!({"principalId": principal, "roleDefinitionId": role, "directoryScopeId": scope})
}
