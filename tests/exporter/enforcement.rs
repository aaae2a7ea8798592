//! `--collector.enforcement`: what is read, what fails, and who is listed.

use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{
    assert_contains,
    entra::{DIRECTORY, Entra, PLANS, POLICIES, ROLES, SECURITY_DEFAULTS},
    exporter::Exporter,
    listing::column,
    policies::{GLOBAL_ADMIN, REPORT_ONLY, assignment, main_policy, mfa_policy},
    rows::{account, admin, guid, users},
    scrape::Scrape,
    server::{Delivery, Reply, Request},
};

const CLASSES: &str = "entra_enforcement_users";
const EXEMPT: &str = "/v1.0/groups/exempt/transitiveMembers";
const NAME: &str = "=Admins \u{1b}[2J<b>";

/// Of ten users 0 to 4 are exempt from the main policy. 0 is an admin by a direct role and 1 through
/// a group, whom a second policy takes in. 2 holds the role for a unit only. 9 has no MFA.
fn tenant() -> (Entra, Exporter) {
    let mut rows = users(10, 9);
    (0..3).for_each(|number| rows[number] = admin(number, &["fido2"]));
    let entra = Entra::new(rows);
    let mut state = entra.state();
    state.policies = vec![
        main_policy("enabled"),
        mfa_policy(
            NAME,
            "enabled",
            json!({"includeRoles": [GLOBAL_ADMIN], "excludeGroups": ["deleted"]}),
        ),
        mfa_policy("Pilot", REPORT_ONLY, json!({"includeUsers": [guid(3)]})),
        mfa_policy("Old", "disabled", json!({"includeGroups": ["unread"]})),
    ];
    state.roles = vec![
        assignment(&guid(0), GLOBAL_ADMIN, "/"),
        assignment("holders", GLOBAL_ADMIN, "/"),
        assignment("an-app", GLOBAL_ADMIN, "/"),
        assignment(&guid(2), GLOBAL_ADMIN, "/administrativeUnits/u"),
        assignment("unread", "another-role", "/"),
    ];
    drop(state);
    entra.set_group("exempt", 0..5);
    entra.set_group("holders", [1]);
    let exporter = entra.exporter().with_enforcement();
    (entra, exporter)
}

#[track_caller]
fn assert_exact(scrape: &Scrape) {
    scrape.assert(&[
        ("entra_collector_part_up part=enforcement", 1),
        (CLASSES, 10),
        (&format!("{CLASSES} enforcement=always"), 7),
        (&format!("{CLASSES} enforcement=always is_mfa_capable=false"), 1),
        (&format!("{CLASSES} enforcement=report_only"), 1),
        (&format!("{CLASSES} enforcement=none_found is_admin=true"), 1),
        (&format!("{CLASSES} enforcement=unknown user_type=guest"), 0),
        ("entra_mfa_policies state=enabled", 2),
        ("entra_mfa_policies state=report_only", 1),
        ("entra_mfa_policies state=disabled", 1),
        ("entra_security_defaults_enabled", 0),
    ]);
}

#[test]
fn classes_come_from_policies_roles_and_only_the_groups_that_matter() {
    let (entra, exporter) = tenant();
    let config = "tenants: [{tenant_id: t, groups: [{name: g, id: exempt}], exclude: [{name: x, group_ids: [none]}]}]";
    entra.set_group("none", []);
    let scrape = exporter.config(config).once();
    assert_exact(&scrape);
    scrape.assert(&[("entra_group_users", 5)]);

    let groups = entra.requests(|request| {
        request.path().contains("/groups/") && request.parameter("skip").is_none()
    });
    let ids =
        Vec::from_iter(groups.iter().map(|request| request.path().split('/').nth(3).unwrap()));
    assert_eq!(ids, ["none", "deleted", "exempt", "an-app", "holders"]);
    let paced = entra.requests(|request| request.path().contains("conditionalAccess"));
    assert_eq!(paced[0].header("prefer"), "include-unknown-enum-members");
    assert!(paced[1].arrived - paced[0].arrived >= Duration::from_secs(1));
}

#[test]
fn off_it_asks_for_nothing_and_a_key_overrides_the_flag() {
    let (entra, exporter) = tenant();
    for off in
        [entra.exporter(), exporter.clone().config("tenants: [{tenant_id: t, enforcement: false}]")]
    {
        let scrape = off.once().0;
        assert!(!scrape.contains("enforcement") && !scrape.contains("part_up"));
        assert_eq!(off.json("users")[0].get("enforcement"), None);
    }
    assert!(entra.requests(Request::is_for_a_part).is_empty());
    assert_exact(&entra.exporter().config("tenants: [{tenant_id: t, enforcement: true}]").once());

    let with_file = exporter.file("f", "id,isMfaCapable\na,true\n");
    assert_eq!(with_file.clone().config("tenants: [{name: a, file: f}]").once().sum(CLASSES), None);
    for asked in [
        with_file.clone().export(""),
        with_file.config("tenants: [{name: a, file: f, enforcement: true}]"),
    ] {
        assert_contains(
            &asked.run("once").exited_with(2).stderr,
            "an exported file has no policies",
        );
    }
}

#[test]
fn what_passes_is_retried_on_each_endpoint() {
    for path in [POLICIES, PLANS, SECURITY_DEFAULTS, ROLES, EXEMPT] {
        let (entra, exporter) = tenant();
        let replies = [
            Reply::ok(json!({"value": [main_policy("disabled")]}))
                .retry_now()
                .delivered(Delivery::CutOff),
            Reply::error(401, "InvalidAuthenticationToken"),
            Reply::error(429, "TooManyRequests").retry_now(),
        ];
        entra.disturb(path, replies);
        assert_exact(&exporter.once());
    }
}

#[test]
fn what_lasts_fails_the_part_alone_and_names_the_permission() {
    let denied = || Reply::error(403, "Authorization_RequestDenied");
    let elsewhere = || Reply::ok(json!({"value": [], "@odata.nextLink": "https://127.0.0.1:1/"}));
    let policy = mfa_policy(
        "Many",
        "enabled",
        json!({"includeGroups": Vec::from_iter((0..5001).map(guid))}),
    );
    for (path, reply, said) in [
        (POLICIES, denied(), "Policy.Read.All"),
        (SECURITY_DEFAULTS, denied(), "Policy.Read.All"),
        (ROLES, denied(), "RoleManagement.Read.Directory"),
        (EXEMPT, denied(), "GroupMember.Read.All"),
        ("/v1.0/groups/holders/transitiveMembers", denied(), "GroupMember.Read.All"),
        (POLICIES, elsewhere(), "another origin"),
        (ROLES, elsewhere(), "another origin"),
        (PLANS, Reply::error(429, "TooManyRequests").header("Retry-After", "9999"), "throttling"),
        (SECURITY_DEFAULTS, Reply::ok(json!({})).retry_now(), "not the JSON"),
        (POLICIES, Reply::ok(json!({"value": [null]})), "no policy"),
        (ROLES, Reply::ok(json!({"value": [{}]})), "no role assignment"),
        (
            POLICIES,
            Reply::ok(json!({"value": vec![main_policy("enabled"); 1001]})),
            "1,000 policies",
        ),
        (POLICIES, Reply::ok(json!({"value": [policy]})), "5,000 groups"),
    ] {
        let (entra, exporter) = tenant();
        entra.disturb(path, vec![reply; 9]);
        let run = exporter.run("once").succeeded();
        assert_contains(&run.stderr, said);
        let scrape = Scrape(run.stdout);
        scrape.assert(&[
            ("entra_users", 10),
            ("entra_collector_up", 1),
            ("entra_collector_part_up", 0),
        ]);
        assert_eq!(
            [CLASSES, "entra_mfa_policies", "entra_security_defaults_enabled"]
                .map(|name| scrape.sum(name)),
            [None; 3]
        );
    }
}

#[test]
fn a_part_that_hangs_costs_only_itself() {
    let config = "tenants: [{tenant_id: t, directory: true, groups: [{name: g, id: counted}]}]";
    for (path, unread) in
        [(POLICIES, "enforcement"), (ROLES, "enforcement"), (DIRECTORY, "directory")]
    {
        let (entra, exporter) = tenant();
        entra.set_group("counted", 0..3);
        entra.state().directory = (0..10).map(|number| account(number, json!({}))).collect();
        entra.refuse(&[path], Reply::new(200, "").delivered(Delivery::Hang));
        // The counted group is read last, so it needs some of that time to be left.
        let scrape = exporter.config(config).env("ENTRA_EXPORTER_COLLECTOR_TIMEOUT", "20s").once();
        scrape.assert(&[
            ("entra_users", 10),
            ("entra_group_users", 3),
            ("entra_collector_part_up", 1),
            (&format!("entra_collector_part_up part={unread}"), 0),
        ]);
    }
}

#[test]
fn once_beta_has_worked_its_404_is_a_failed_read() {
    let (entra, exporter) = tenant();
    let exporter = exporter.stateful();
    exporter.once();
    entra.disturb(POLICIES, [Reply::error(404, "No")]);
    exporter.once().assert(&[("entra_collector_part_up", 0)]);
    let is_for_v1 = |request: &Request| request.path() == POLICIES.replace("beta", "v1.0");
    assert!(entra.requests(is_for_v1).is_empty());
    entra.state().policies[0] = main_policy("disabled");
    exporter.once().assert(&[("entra_weakened_policy_users policy_id=main-policy", 5)]);
}

#[test]
fn one_person_costs_no_walk_of_the_directory() {
    let (entra, exporter) = tenant();
    let exporter = exporter.env("ENTRA_EXPORTER_COLLECTOR_DIRECTORY", "true");
    entra.state().directory = (0..11).map(|number| account(number, json!({}))).collect();
    entra.state().roles.push(assignment(&guid(10), GLOBAL_ADMIN, "/"));
    let walks = || {
        let is_start =
            |request: &Request| request.path() == DIRECTORY && request.parameter("skip").is_none();
        entra.requests(is_start).len()
    };
    for number in [1, 10] {
        assert_eq!(exporter.json(&format!("user {}", guid(number)))["accountEnabled"], true);
    }
    assert_eq!(walks(), 0);
    exporter.once().assert(&[("entra_unreported_admins", 1)]);
    assert_eq!(walks(), 1);
}

#[test]
fn beta_falls_back_to_v1_and_plans_only_need_to_exist() {
    for (path, status) in
        [(POLICIES, 400), (POLICIES, 404), (PLANS, 400), (PLANS, 403), (PLANS, 404)]
    {
        let (entra, exporter) = tenant();
        entra.refuse(&[path], Reply::error(status, "No"));
        let run = exporter.run("once").succeeded();
        assert_eq!(run.stderr.contains("they are read from v1.0"), path == POLICIES);
        assert_exact(&Scrape(run.stdout));
    }
    let (entra, exporter) = tenant();
    entra.disturb(PLANS, [Reply::ok(json!({"value": [{"id": "plan"}]}))]);
    exporter.once().assert(&[(&format!("{CLASSES} enforcement=unknown"), 3)]);
    let mut state = entra.state();
    (state.policies, state.security_defaults) = (Vec::new(), true);
    drop(state);
    exporter.once().assert(&[
        ("entra_security_defaults_enabled", 1),
        (&format!("{CLASSES} enforcement=always"), 2),
        (&format!("{CLASSES} enforcement=sometimes"), 8),
    ]);
}

#[test]
fn a_weaker_class_is_an_event_against_the_last_good_read() {
    let (entra, exporter) = tenant();
    let exporter = exporter.stateful();
    let weakened = || exporter.json("changes --offline --kind enforcement_weakened");
    exporter.run("once --collector.enforcement=false").succeeded();
    assert_contains(
        &exporter.run("changes --kind enforcement_weakened").exited_with(1).stderr,
        "cannot tell",
    );
    exporter.once();
    entra.disturb(POLICIES, [Reply::denied()]);
    exporter.once();
    assert_eq!(weakened(), json!([]));

    // User 3 goes from report-only to none, which is no weaker.
    entra.state().policies.truncate(2);
    entra.state().policies[0] = mfa_policy("Main", REPORT_ONLY, json!({"includeUsers": [guid(5)]}));
    let run = exporter.run("once").succeeded();
    assert_contains(
        &run.stderr,
        &format!(
            "object_id={} is_admin=false user_type=member from=always to=report_only",
            guid(5)
        ),
    );
    assert_eq!(run.stderr.matches("event=enforcement_weakened").count(), 5);
    Scrape(run.stdout)
        .assert(&[("entra_recent_change_users change=enforcement_dropped window=6h", 5)]);
    assert_eq!(column(&weakened(), "from"), ["always"; 5]);

    exporter.run("once --collector.enforcement=false").succeeded();
    entra.state().policies.clear();
    exporter.once();
    assert_eq!(column(&weakened(), "from").len(), 5);
}

#[test]
fn users_lists_the_classes_and_user_names_the_policies() {
    let (entra, exporter) = tenant();
    let listed = exporter.json("users --enforcement none_found --enforcement report_only");
    assert_eq!(column(&listed, "id"), [2, 3, 4].map(guid));
    assert_eq!(column(&listed, "enforcement"), ["none_found", "report_only", "none_found"]);
    let one = exporter.json(&format!("user {}", guid(1)));
    assert_eq!(
        [&one["enforcement"], &one["enforcedBy"], &one["exemptFrom"]],
        [&json!("always"), &json!([NAME]), &json!(["Main policy"])]
    );
    assert!(!exporter.run(&format!("user {}", guid(1))).succeeded().stdout.contains('\u{1b}'));

    let serving = exporter.serve("--state.dir state");
    let shown = [
        serving.scrape_when(CLASSES, 10).0,
        serving.get("/").text().unwrap(),
        serving.process.log(),
    ]
    .concat();
    assert_contains(&shown, "<span>Always</span>7");
    assert!(
        !shown.contains("Main policy")
            && !shown.contains("\u{1b}[2J")
            && !shown.contains("=Admins")
    );

    entra.refuse(&[ROLES], Reply::denied());
    assert_contains(
        &exporter.run("users --enforcement always").exited_with(1).stderr,
        "RoleManagement.Read.Directory",
    );
    assert_eq!(exporter.json("users --missing mfa")[0]["enforcement"], Value::Null);
}

#[test]
fn not_required_lists_all_three_classes_that_the_alerts_count() {
    let demo = Exporter::demo();
    let (listed, scrape) = (column(&demo.json("users --not-required"), "id"), demo.once());
    let counted = ["sometimes", "report_only", "none_found"]
        .map(|class| scrape.sum(&format!("{CLASSES} enforcement={class}")).unwrap());
    assert_eq!(listed.len() as u64, counted.iter().sum::<u64>());
    assert_eq!(column(&demo.json("users --admins --not-required"), "enforcement"), ["sometimes"]);

    let listed = tenant().1.json("users --not-required");
    assert_eq!(column(&listed, "enforcement"), ["none_found", "report_only", "none_found"]);
    demo.run("users --not-required --enforcement always").exited_with(2);
}

#[test]
fn a_filter_turns_the_part_on_if_no_selected_tenant_has_it() {
    let (entra, _) = tenant();
    let listed = entra.exporter().json("users --not-required");
    assert_eq!(column(&listed, "id"), [2, 3, 4].map(guid));

    let mixed = entra.exporter().file("export", "id,isMfaCapable\na,true\n").config(
        "tenants: [{tenant_id: a, enforcement: true}, {tenant_id: b}, {name: c, file: export}]",
    );
    assert_eq!(column(&mixed.json("users --not-required"), "tenant"), ["a"; 3]);
    assert_eq!(mixed.run("users --not-required").stderr.matches("not searched").count(), 2);
    assert_eq!(column(&mixed.json("users --not-required --tenant b"), "tenant"), ["b"; 3]);
    let of_a_file = mixed.run("users --not-required --tenant c").exited_with(2);
    assert_contains(&of_a_file.stderr, "read the tenant from Graph");
}

#[test]
fn check_has_a_step_for_each_permission() {
    let (entra, exporter) = tenant();
    let report = exporter.run("check").succeeded().stdout;
    assert_contains(
        &report,
        "(Policy.Read.All): for MFA 2 enabled, 1 report_only, 1 disabled; security defaults off",
    );
    entra.intercept(|request| request.is_for_a_part().then(Reply::denied));
    let report = exporter.run("check").exited_with(1).stdout;
    for permission in ["Policy.Read.All", "RoleManagement.Read.Directory", "GroupMember.Read.All"] {
        assert_contains(&report, &format!("grant it the application permission {permission}"));
    }
}

#[test]
fn the_demo_has_an_exempted_admin_and_a_loosened_policy_in_its_past() {
    let demo = Exporter::demo();
    let exempt = demo.json("users --admins --enforcement sometimes");
    assert_eq!(column(&exempt, "id").len(), 1);
    assert_contains(&demo.run("user mina.elm1@demo.example").stdout, "through group Tenant admins");
    let edits = demo.json("changes --policies");
    assert!(edits[0]["isLoosened"] == true && edits[0]["users"].as_u64() > Some(400), "{edits}");
    assert_eq!(
        column(&demo.json("changes --kind enforcement_weakened"), "id"),
        column(&exempt, "id")
    );
}

#[test]
fn the_holders_of_the_newer_privileged_roles_are_admins() {
    let entra = Entra::new(crate::support::rows::users(6, 6));
    let roles = [
        "58f930cc-fcf4-4152-852c-1d7dbf502139",
        "d2562ede-74db-457e-a7b6-544e236ebb61",
        "1fe13547-53f6-408d-ac04-7f8eed167b38",
        "1981f584-96e9-4a6f-95b0-f522373f8fae",
        "0b00bede-4072-4d22-b441-e7df02a1ef63",
    ];
    entra.state().roles =
        roles.iter().zip(0..).map(|(role, number)| assignment(&guid(number), role, "/")).collect();
    entra.exporter().with_enforcement().once().assert(&[("entra_users is_admin=true", 5)]);
}
