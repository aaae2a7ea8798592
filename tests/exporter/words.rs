//! Names for ids, what the exceptions are, and when a plan is a doubt.

use serde_json::{Value, json};

use crate::support::{
    assert_contains,
    entra::Entra,
    exporter::Exporter,
    policies::{
        GLOBAL_ADMIN, assignment, edited, legacy_block, main_policy, mfa_policy, sparing, trusted,
    },
    rows::{guid, users},
    server::Reply,
};

const ROLE: &str = "0e000000-0000-4000-8000-000000000001";
const UNKNOWN: &str = "entra_enforcement_users enforcement=unknown";

/// Of three users, 1 is in the group `exempt`.
fn tenant(policies: Vec<Value>) -> (Entra, Exporter) {
    let entra = Entra::new(users(3, 3));
    entra.set_group("exempt", [1]);
    let mut state = entra.state();
    state.policies = policies;
    state.locations = vec![trusted("office", &["192.0.2.0/24"])];
    state.group_names.insert("exempt", "=Travellers\u{1b}[2J");
    state.role_definitions =
        vec![json!({"id": "x", "templateId": ROLE, "displayName": "Printers"})];
    drop(state);
    let exporter = entra.exporter().with_enforcement().stateful();
    (entra, exporter)
}

#[test]
fn changes_gives_names_in_the_summary_and_ids_in_the_edits() {
    let (entra, exporter) =
        tenant(vec![mfa_policy("Main policy", "enabled", json!({"includeUsers": ["All"]}))]);
    exporter.once();
    let excluded = json!({"conditions/users/excludeRoles": [ROLE], "conditions/users/excludeUsers": [guid(2)]});
    entra.state().policies[0] = edited(edited(main_policy("enabled"), excluded), sparing("office"));
    exporter.once();

    let name = users(3, 3)[2]["userPrincipalName"].as_str().unwrap().to_owned();
    let summary = |location: &str, group: &str, role: &str, user: &str| {
        let things = [
            location.to_owned(),
            format!("group {group}"),
            format!("role {role}"),
            format!("user {user}"),
        ];
        Value::from_iter(things.map(|thing| format!("now excludes the {thing}")))
    };
    let with_names = summary("trusted location Office", "=Travellers\u{1b}[2J", "Printers", &name);
    let with_ids = summary("location office", "exempt", ROLE, &guid(2));
    for command in ["changes --policies", "changes"] {
        let edit = &exporter.json(command)[0];
        assert_eq!(edit["summary"], with_names);
        assert_contains(&edit["edits"].to_string(), "users.excludeGroups: added exempt");
        let table = exporter.run(command).succeeded().stdout;
        assert!(table.contains("; now excludes the role Printers") && !table.contains('\u{1b}'));
        let csv = exporter.run(&format!("{command} --format csv")).succeeded().stdout;
        assert!(csv.lines().next().unwrap().contains(",summary"), "{csv}");

        entra.state().requests.clear();
        assert_eq!(exporter.json(&format!("{command} --offline"))[0]["summary"], with_ids);
        assert!(entra.requests(|_| true).is_empty());
    }
    entra.intercept(|request| (!request.is_for_token()).then(Reply::denied));
    let run = exporter.run("changes --policies --format json").succeeded();
    assert_contains(&run.stderr, "the names of groups cannot be looked up");
    assert_eq!(serde_json::from_str::<Value>(&run.stdout).unwrap()[0]["summary"], with_ids);
}

#[test]
fn user_says_what_the_exception_is() {
    let modern = json!({"conditions/clientAppTypes": ["browser", "mobileAppsAndDesktopClients"]});
    let away = edited(edited(main_policy("enabled"), modern), sparing("office"));
    let risky = json!({"conditions/signInRiskLevels": ["high"]});
    let risky = edited(mfa_policy("Risky", "enabled", json!({"includeUsers": ["All"]})), risky);
    let (entra, exporter) = tenant(vec![away, risky, legacy_block()]);
    let exceptions = |number| exporter.json(&format!("user {}", guid(number)))["exceptions"].take();
    assert_eq!(exceptions(0), json!(["Main policy: except from the trusted location Office"]));
    assert_eq!(exceptions(1), json!(["Risky: only at high sign-in risk"]));
    entra.state().policies.pop();
    assert_contains(&exceptions(0).to_string(), "Main policy: only from browsers and modern apps");
    entra.state().policies[0] = main_policy("enabled");
    assert_eq!(exceptions(0), json!([]));
    entra.state().security_defaults = true;
    assert_contains(&exceptions(1).to_string(), "security defaults: only when Microsoft sees fit");
}

#[test]
fn user_and_check_name_groups_and_roles_and_json_keeps_their_ids() {
    let policy = edited(main_policy("enabled"), json!({"conditions/users/excludeRoles": [ROLE]}));
    let (entra, exporter) = tenant(vec![policy]);
    const ADMINS: &str = "ad000000-0000-4000-8000-000000000001";
    entra.set_group(ADMINS, [1]);
    entra.state().group_names.extend([("exempt", "Travellers"), (ADMINS, "IT")]);
    entra.state().roles =
        vec![assignment(&guid(1), ROLE, "/"), assignment(ADMINS, GLOBAL_ADMIN, "/")];
    let command = format!("user {}", guid(1));
    let table = exporter.run(&command).succeeded().stdout;
    assert_contains(&table, "Main policy: group Travellers and role Printers");
    assert_contains(&table, "Global Administrator through group IT");
    let user = exporter.json(&command);
    assert_eq!(
        user["exemptThrough"],
        json!([format!("Main policy: group exempt and role {ROLE}")])
    );
    assert_contains(&user["adminThrough"].to_string(), ADMINS);

    assert_contains(
        &exporter.run("check").succeeded().stdout,
        "policy `Main policy`: is on, includes all users but not the group Travellers and the role Printers, and asks for MFA",
    );
    entra.refuse(&["/v1.0/groups/exempt/transitiveMembers"], Reply::denied());
    assert_contains(
        &exporter.run("check").exited_with(1).stdout,
        "group `Travellers` (exempt) of policy",
    );
}

#[test]
fn a_plan_is_a_doubt_by_its_rules_as_they_were_last_read() {
    let (entra, exporter) = tenant(vec![main_policy("enabled")]);
    entra.state().plans = vec![json!({"id": "p"})];
    let collect = |state: Option<&str>| {
        entra.state().rules =
            state.map(|state| ("p", vec![json!({"state": state})])).into_iter().collect();
        exporter.once()
    };
    for (state, unknown) in [
        (None, 1),
        (Some("disabled"), 0),
        (None, 0),
        (Some("enabledForReportingButNotEnforced"), 0),
    ] {
        collect(state).assert(&[(UNKNOWN, unknown), ("entra_collector_part_up", 1)]);
    }
    // To learn that its rules were off all along is no edit, and makes nobody weaker.
    for command in ["changes", "changes --policies"] {
        assert_eq!(exporter.json(command), json!([]), "{command}");
    }
    for state in [Some("enabled"), None, Some("novel")] {
        collect(state).assert(&[(UNKNOWN, 1)]);
    }
}

#[test]
fn only_a_plans_rule_that_could_ask_for_mfa_or_block_all_is_a_doubt() {
    let grant = |control: &str| json!({"operator": "OR", "builtInControls": [control]});
    let device_code = json!({"authenticationFlows": {"transferMethods": "deviceCodeFlow"}});
    for (mut rule, unknown) in [
        (json!({"grantControls": grant("block"), "conditions": device_code}), 0),
        (
            json!({"grantControls": grant("block"), "conditions": {"clientAppTypes": ["exchangeActiveSync", "other"]}}),
            0,
        ),
        (json!({"grantControls": grant("compliantDevice")}), 0),
        (json!({"sessionControls": {"signInFrequency": {"isEnabled": true}}}), 0),
        (json!({"grantControls": grant("block")}), 1),
        (json!({"grantControls": grant("mfa"), "conditions": device_code}), 1),
        (json!({"grantControls": grant("novel")}), 1),
    ] {
        let (entra, exporter) = tenant(vec![main_policy("enabled")]);
        rule["state"] = json!("enabled");
        entra.state().plans = vec![json!({"id": "p"})];
        entra.state().rules = [("p", vec![rule.clone()])].into();
        assert_eq!(exporter.once().sum(UNKNOWN), Some(unknown), "{rule}");
    }
}

#[test]
fn a_policy_for_agents_alone_is_no_doubt() {
    for (users, is_doubt) in [
        (json!({"includeUsers": ["None"]}), false),
        (json!({"includeUsers": ["AllAgentIdUsers"]}), false),
        (json!({"includeUsers": ["None"], "includeGroups": ["exempt"]}), true),
    ] {
        let agents = json!({
            "conditions/clientApplications/includeAgentIdServicePrincipals": ["All"],
            "grantControls/builtInControls": ["block"],
        });
        let (_entra, exporter) =
            tenant(vec![edited(mfa_policy("Agents", "enabled", users), agents)]);
        let said =
            [exporter.run("check").succeeded().stdout, exporter.run("once").succeeded().stderr];
        assert_eq!(said.map(|text| text.contains("cannot be judged")), [is_doubt; 2]);
    }
}
