//! Roles and the directory beat the report, which lags.

use serde_json::json;

use crate::support::{
    assert_contains,
    entra::{DIRECTORY, ELIGIBLE, Entra, POLICIES},
    exporter::Exporter,
    listing::column,
    policies::{GLOBAL_ADMIN, assignment, main_policy, mfa_policy, phishing_resistant},
    rows::{account, guid, users},
    scrape::Scrape,
    server::Reply,
};

const ADMINS: &str = "entra_users is_admin=true";
const TEAM: &str = "/v1.0/groups/team/transitiveMembers";

/// The report has users 0 to 9 and calls none an admin. 0 holds a role, 1 through a group, the
/// unlicensed 2 is eligible, 3 through a group, and the new account 10 holds one. 4 is unlicensed,
/// 5 disabled, 6 deleted, and 5, 6, 7 and 10 are exempt.
fn tenant() -> (Entra, Exporter) {
    let entra = Entra::new(users(10, 10));
    let mut state = entra.state();
    let changes = |number| match number {
        2 | 4 => json!({"assignedLicenses": []}),
        5 => json!({"accountEnabled": false}),
        10 => json!({"createdDateTime": jiff::Timestamp::now().to_string()}),
        _ => json!({}),
    };
    state.directory = (0..11)
        .filter(|number| *number != 6)
        .map(|number| account(number, changes(number)))
        .collect();
    let role = |holder: &str| assignment(holder, GLOBAL_ADMIN, "/");
    state.roles = [&guid(0), "team", &guid(10), "an-app"].map(role).into();
    state.eligible = [&guid(2), "rota"].map(role).into();
    state.policies = vec![main_policy("enabled")];
    drop(state);
    entra.set_group("team", [1]);
    entra.set_group("rota", [3]);
    entra.set_group("exempt", [5, 6, 7, 10]);
    let config =
        "tenants: [{tenant_id: t, enforcement: true, exclude: [{name: x, licensed: false}]}]";
    let exporter = entra.exporter().config(config).stateful();
    (entra, exporter)
}

#[test]
fn holders_and_eligible_holders_are_admins_in_every_gauge_and_list() {
    let (entra, exporter) = tenant();
    exporter.once().assert(&[
        (ADMINS, 4),
        ("entra_strength_users is_admin=true", 4),
        ("entra_excluded_users", 1),
        ("entra_enforcement_users enforcement=always", 7),
        ("entra_enforcement_users enforcement=unknown", 1),
        ("entra_enforcement_users enforcement=none_found", 1),
        ("entra_unreported_admins", 1),
        ("entra_unreported_admins enforcement=none_found", 1),
    ]);
    assert_eq!(
        entra.requests(|request| request.path() == ELIGIBLE)[0].header("accept-language"),
        "en-US"
    );
    let admins = exporter.json("users --admins");
    assert_eq!(column(&admins, "id"), [0, 1, 2, 3].map(guid));
    assert!(admins.as_array().unwrap().iter().all(|row| row["isAdmin"] == true));

    let new = exporter.json("users --not-in-report --admins --enforcement none_found");
    assert_eq!(
        [&new[0]["id"], &new[0]["isAdmin"], &new[1]],
        [&json!(guid(10)), &json!(true), &json!(null)]
    );
    assert_eq!(exporter.json("users --not-in-report --admins --enforcement always"), json!([]));
    for (number, through) in [
        (0, "Global Administrator"),
        (2, "eligible for Global Administrator"),
        (10, "Global Administrator"),
    ] {
        let user = exporter.json(&format!("user {}", guid(number)));
        assert_eq!([&user["isAdmin"], &user["adminThrough"]], [&json!(true), &json!([through])]);
    }
    let disabled = exporter.json(&format!("user {}", guid(5)));
    assert_eq!(
        [&disabled["accountEnabled"], &disabled["decidedBy"]],
        [&json!(false), &json!(["the account is disabled"])]
    );

    let hidden = exporter.config("tenants: [{tenant_id: t, enforcement: true, directory: true, exclude: [{name: x, user_principal_names: ['user10@*']}]}]");
    hidden.once().assert(&[("entra_unreported_admins", 0)]);
}

#[test]
fn without_a_p2_licence_nobody_is_eligible_and_nothing_is_wrong() {
    for status in [400, 403] {
        let (entra, exporter) = tenant();
        exporter.once();
        entra.refuse(&[ELIGIBLE], Reply::error(status, "AadPremiumLicenseRequired"));
        let run = exporter.run("once").succeeded();
        assert!(!run.stderr.contains("level=warn"), "{}", run.stderr);
        Scrape(run.stdout).assert(&[(ADMINS, 2), ("entra_recent_change_users change=excluded", 0)]);
    }
}

#[test]
fn what_cannot_be_read_is_as_it_last_was() {
    for (path, parts_up) in [(ELIGIBLE, 2), (TEAM, 2), (POLICIES, 1)] {
        let (entra, exporter) = tenant();
        exporter.once();
        entra.refuse(&[path], Reply::denied());
        for _ in 0..2 {
            exporter.once().assert(&[
                (ADMINS, 4),
                ("entra_excluded_users", 1),
                ("entra_collector_part_up", parts_up),
            ]);
        }
        assert_contains(&exporter.run("users --admins").succeeded().stderr, "a listing may differ");
        assert_eq!(exporter.json("changes --offline"), json!([]));
    }

    let (entra, exporter) = tenant();
    let exporter = exporter.config("tenants: [{tenant_id: t, enforcement: true, directory: true}]");
    exporter.once();
    entra.refuse(&[DIRECTORY], Reply::denied());
    exporter.once().assert(&[
        ("entra_enforcement_users enforcement=always", 8),
        ("entra_unreported_admins", 1),
    ]);
}

#[test]
fn a_role_that_ends_is_seen_beside_a_group_that_cannot_be_read() {
    let (entra, exporter) = tenant();
    exporter.once();
    entra.refuse(&[TEAM], Reply::denied());
    entra.state().roles.remove(0);
    exporter.once().assert(&[(ADMINS, 3)]);
}

#[test]
fn a_holder_that_is_no_group_may_answer_400_but_a_sign_ins_404_is_no_deleted_group() {
    let (entra, exporter) = tenant();
    entra.state().policies.push(mfa_policy(
        "Admins",
        "enabled",
        json!({"includeRoles": [GLOBAL_ADMIN]}),
    ));
    entra.refuse(
        &["/v1.0/groups/an-app/transitiveMembers"],
        Reply::error(400, "Request_BadRequest"),
    );
    exporter.once().assert(&[("entra_collector_part_up", 2)]);

    let mut is_revoked = false;
    entra.intercept(move |request| match request.is_for_token() {
        true => std::mem::take(&mut is_revoked).then(|| Reply::new(404, "")),
        false => request.path().contains("/groups/exempt").then(|| {
            is_revoked = true;
            Reply::error(401, "InvalidAuthenticationToken")
        }),
    });
    exporter.once().assert(&[("entra_collector_part_up part=enforcement", 0)]);
}

#[test]
fn being_disabled_or_deleted_for_a_while_is_no_change() {
    let (entra, exporter) = tenant();
    let set = |is_enabled: bool, exempt: &[usize]| {
        for place in [6, 7] {
            entra.state().directory[place]["accountEnabled"] = is_enabled.into();
        }
        entra.set_group("exempt", exempt.to_vec());
        exporter.once();
        column(&exporter.json("changes --offline"), "id")
    };
    assert_eq!([set(true, &[7]), set(false, &[7, 8]), set(false, &[7, 8])], [[""; 0]; 3]);
    assert_eq!(set(true, &[7, 8]), [guid(8)]);
}

#[test]
fn the_required_strength_is_counted_and_listed() {
    let (entra, exporter) = tenant();
    entra.state().policies.push(phishing_resistant(mfa_policy(
        "Keys",
        "enabled",
        json!({"includeRoles": [GLOBAL_ADMIN]}),
    )));
    let scrape = exporter.once();
    scrape.assert(&[
        ("entra_required_strength_users", 9),
        ("entra_required_strength_users required=phishing_resistant is_admin=true strength=app_or_token", 2),
        ("entra_required_strength_users required=mfa", 5),
    ]);
    assert!(scrape.select("entra_required_strength_users").values().all(|users| *users > 0.0));
    let listed = exporter.json("users --required phishing_resistant,none");
    assert_eq!(column(&listed, "id"), [0, 1, 7].map(guid));
    assert_eq!(
        column(&listed, "requiredStrength"),
        ["phishing_resistant", "phishing_resistant", "none"]
    );
}
