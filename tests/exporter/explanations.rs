//! `user`, `users --exempt-from`, `check` and the log say why.

use serde_json::{Value, json};

use crate::support::{
    assert_contains,
    entra::{ELIGIBLE, Entra, PLANS},
    exporter::Exporter,
    listing::column,
    policies::{
        GLOBAL_ADMIN, REPORT_ONLY, assignment, edited, legacy_block, main_policy, mfa_policy,
    },
    rows::{account, guid, users},
    server::Reply,
};

/// Of three users, 1 is in the group `exempt`.
fn tenant(policies: Vec<Value>) -> (Entra, Exporter) {
    let entra = Entra::new(users(3, 3));
    entra.state().policies = policies;
    entra.set_group("exempt", [1]);
    let exporter = entra.exporter().with_enforcement();
    (entra, exporter)
}

fn duo() -> Value {
    edited(
        main_policy("enabled"),
        json!({"grantControls": {"operator": "OR", "customAuthenticationFactors": ["Duo"]}}),
    )
}

#[track_caller]
fn assert_user(exporter: &Exporter, number: usize, expected: Value) {
    let user = exporter.json(&format!("user {}", guid(number)));
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(field, value)| assert_eq!(&user[field], value, "{field}"));
}

#[test]
fn user_names_what_decides_exempts_and_would_apply() {
    let everyone = || json!({"includeUsers": ["All"]});
    let (entra, exporter) = tenant(vec![
        edited(main_policy("enabled"), json!({"conditions/users/excludeRoles": [GLOBAL_ADMIN]})),
        edited(
            mfa_policy("Risky", "enabled", everyone()),
            json!({"conditions/signInRiskLevels": ["high"]}),
        ),
        edited(
            mfa_policy("Locked", "enabled", json!({"includeUsers": [guid(2)]})),
            json!({"grantControls/builtInControls": ["block"]}),
        ),
        mfa_policy("Pilot", REPORT_ONLY, everyone()),
        mfa_policy("Old", "disabled", json!({"includeGroups": ["exempt", "gone"]})),
    ]);
    entra.state().roles = vec![assignment(&guid(2), GLOBAL_ADMIN, "/")];
    assert_user(
        &exporter,
        0,
        json!({"decidedBy": ["Main policy"], "enforcedBy": ["Main policy", "Risky"], "requiredStrength": "mfa"}),
    );
    assert_user(
        &exporter,
        1,
        json!({
            "decidedBy": ["Risky"], "exemptThrough": ["Main policy: group exempt"],
            "wouldApply": ["Old (disabled)", "Pilot (report-only)"], "accountEnabled": null,
        }),
    );
    assert_user(
        &exporter,
        2,
        json!({
            "enforcement": "always", "decidedBy": ["Locked (blocks)"], "exemptThrough": ["Main policy: Global Administrator"],
        }),
    );
}

#[test]
fn user_names_defaults_per_user_mfa_and_what_is_unknown() {
    let (entra, exporter) = tenant(vec![duo(), legacy_block()]);
    assert_user(
        &exporter,
        0,
        json!({"enforcement": "unknown", "unknownBecause": ["Main policy: the custom control `duo`"]}),
    );
    assert_user(
        &exporter,
        1,
        json!({"enforcement": "none_found", "unknownBecause": [], "decidedBy": []}),
    );

    let mut state = entra.state();
    (state.policies, state.security_defaults) = (Vec::new(), true);
    state.directory =
        vec![account(0, json!({"perUserMfaState": "enforced"})), account(1, json!({}))];
    drop(state);
    let exporter = exporter.env("ENTRA_EXPORTER_COLLECTOR_DIRECTORY", "true");
    assert_user(&exporter, 0, json!({"decidedBy": ["per-user MFA"], "accountEnabled": true}));
    assert_user(&exporter, 1, json!({"decidedBy": ["security defaults"]}));
    assert_user(
        &exporter,
        2,
        json!({"unknownBecause": ["the directory does not list the account"]}),
    );
}

#[test]
fn exempt_from_lists_whom_any_policy_includes_but_excludes() {
    let few = json!({"includeUsers": [guid(0)], "excludeUsers": [guid(0), guid(2)]});
    let twin = |id: &str| edited(mfa_policy("Twin", "enabled", json!({})), json!({"id": id}));
    let (_entra, exporter) = tenant(vec![
        main_policy("enabled"),
        mfa_policy("Few", "disabled", few),
        twin("a"),
        twin("b"),
    ]);
    assert_eq!(column(&exporter.json("users --exempt-from main-policy"), "id"), [guid(1)]);
    assert_eq!(column(&exporter.json("users --exempt-from FEW"), "id"), [guid(0)]);
    assert_contains(
        &exporter.run("users --exempt-from twin").exited_with(1).stderr,
        "their ids: a, b",
    );
    assert_contains(
        &exporter.run("users --exempt-from nothing").exited_with(1).stderr,
        "no such policy",
    );
}

#[test]
fn a_policys_edits_are_found_by_any_of_its_names_and_an_unknown_one_is_an_error() {
    let (entra, exporter) = tenant(vec![main_policy("enabled"), legacy_block()]);
    let exporter = exporter.stateful();
    exporter.once();
    for changes in
        [json!({"state": "disabled", "displayName": "Staff"}), json!({"displayName": "CA001"})]
    {
        entra.state().policies[0] = edited(main_policy("enabled"), changes);
        exporter.once();
    }
    let edits = |policy| {
        column(&exporter.json(&format!("changes --policies --policy {policy}")), "policyId")
    };
    for policy in ["main-policy", "STAFF", "ca001"] {
        assert_eq!(edits(policy), ["main-policy"; 2], "{policy}");
    }
    assert_eq!(["legacy", "security_defaults"].map(edits), [[""; 0]; 2]);
    assert_contains(
        &exporter.run("changes --policies --policy staf").exited_with(1).stderr,
        "no such policy",
    );
}

#[test]
fn check_and_the_log_say_what_cannot_be_judged() {
    let changes = json!({"conditions/times": {"days": ["monday"]}, "conditions/users/excludeGroups": ["gone"]});
    let (entra, exporter) =
        tenant(vec![duo(), edited(mfa_policy("Office hours", "enabled", json!({})), changes)]);
    entra.state().roles = vec![assignment("hidden", GLOBAL_ADMIN, "/")];
    entra.intercept(|request| match request.path() {
        PLANS => Some(Reply::ok(json!({"value": [{}]}))),
        path => (path == ELIGIBLE || path.contains("hidden")).then(Reply::denied),
    });
    let report = exporter.run("check").succeeded().stdout;
    for line in [
        "policy `Main policy`: the custom control `duo` cannot be judged",
        "policy `Office hours`: the unrecognised condition `times` cannot",
        "the tenant has a policy plan",
        "eligible admins are not seen",
        "group gone of policy `Office hours`: it does not exist",
        "1 of 2 are readable",
        "role holder hidden, tried as a group",
    ] {
        assert!(
            report.lines().any(|own| own.starts_with("warn") && own.contains(line)),
            "{line}\n{report}"
        );
    }
    let serving = exporter.serve("--collector.interval 1s");
    serving.scrape_past("entra_collector_runs_total", 1).assert(&[("entra_collector_part_up", 1)]);
    for warning in [
        "custom control",
        "`times`",
        "policy plan",
        "eligible roles",
        "group gone of policy office-hours",
        "holds a role",
    ] {
        assert_eq!(
            serving.process.log().lines().filter(|line| line.contains(warning)).count(),
            1,
            "{warning}"
        );
    }

    entra.intercept(|request| request.path().contains("exempt").then(Reply::denied));
    assert_contains(
        &exporter.run("check").exited_with(1).stdout,
        "group exempt of policy `Main policy`: the app may not",
    );
}
