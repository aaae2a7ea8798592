//! Groups and exclusions.

use serde_json::json;

use crate::support::{
    assert_contains,
    entra::Entra,
    rows::{guid, user, users, with},
    scrape::Scrape,
    server::{Delivery, Reply},
};

#[test]
fn a_group_counts_its_members_in_the_report_once() {
    // 99 is a device, and 1 is listed twice.
    let entra = Entra::new(users(10, 5));
    entra.set_group("g1", [0, 1, 1, 7, 99]);
    entra.set_group("g2", []);
    let exporter = entra.exporter().config(
        "tenants: [{tenant_id: t, groups: [{name: finance, id: g1}, {name: empty, id: g2}]}]",
    );
    exporter.once().assert(&[
        ("entra_group_users group=finance is_mfa_capable=true strength=app_or_token", 2),
        ("entra_group_users group=finance", 3),
        ("entra_group_users group=empty is_mfa_capable=true", 0),
        ("entra_group_users group=empty is_mfa_capable=false", 0),
        ("entra_group_up", 2),
    ]);
    let request = &entra.requests(|request| request.path().contains("/groups/"))[0];
    assert_eq!(request.target, "/v1.0/groups/g1/transitiveMembers?$select=id&$top=999");
}

#[test]
fn an_unreadable_group_costs_only_its_own_series() {
    let entra = Entra::new(users(10, 5));
    entra.set_group("good", [0]);
    entra.intercept(|request| {
        request.path().contains("slow").then(|| Reply::new(200, "").delivered(Delivery::Hang))
    });
    let groups = "[{name: gone, id: gone}, {name: good, id: good}, {name: slow, id: slow}]";
    let run = entra
        .exporter()
        .config(format!("tenants: [{{tenant_id: t, groups: {groups}}}]"))
        .run("once --collector.timeout 3s")
        .succeeded();
    assert_contains(&run.stderr, "there is no such group");
    let scrape = Scrape(run.stdout);
    scrape.assert(&[
        ("entra_group_up group=gone", 0),
        ("entra_group_up group=slow", 0),
        ("entra_group_users", 1),
        ("entra_users", 10),
    ]);
    assert_eq!(scrape.sum("entra_group_users group=gone"), None);
}

#[test]
fn the_first_matching_rule_takes_a_user_out_of_everything_else() {
    let mut rows = users(6, 3);
    let changes = json!({"userPrincipalName": "SYNC_ÄB@contoso.example", "isAdmin": true, "lastUpdatedDateTime": "2020-01-01T00:00:00Z"});
    rows.push(with(user(6, false), changes));
    let entra = Entra::new(rows);
    entra.set_group("rooms", [0, 5, 6]);
    let config = format!(
        "tenants:
          - tenant_id: t
            groups: [{{name: all-rooms, id: rooms}}]
            exclude:
              - {{name: sync, user_principal_names: ['Sync_ä*']}}
              - {{name: break-glass, user_ids: [{}]}}
              - {{name: rooms, group_ids: [rooms]}}
              - {{name: unused, user_principal_names: [sync]}}",
        guid(0).to_uppercase()
    );
    entra.exporter().config(config).once().assert(&[
        ("entra_excluded_users rule=sync is_admin=true is_mfa_capable=false", 1),
        ("entra_excluded_users rule=break-glass is_mfa_capable=true", 1),
        ("entra_excluded_users rule=rooms", 1),
        ("entra_excluded_users rule=unused", 0),
        ("entra_users", 4),
        ("entra_strength_users", 4),
        ("entra_group_users", 0),
        ("entra_report_oldest_update_timestamp_seconds", 1_788_256_800),
    ]);
}

#[test]
fn an_unreadable_exclusion_group_fails_the_collection() {
    let entra = Entra::new(users(3, 3));
    entra.intercept(|request| {
        request
            .path()
            .contains("/groups/")
            .then(|| Reply::error(403, "Authorization_RequestDenied"))
    });
    let log = entra
        .exporter()
        .config("tenants: [{tenant_id: t, exclude: [{name: rooms, group_ids: [g]}]}]")
        .once_fails("permission");
    assert_contains(&log, "exclusion rooms");
    assert_contains(&log, "GroupMember.Read.All");
}
