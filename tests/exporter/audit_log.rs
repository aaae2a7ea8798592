//! `--audit`.

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use crate::support::{
    assert_contains,
    entra::{AUDIT_LOG, Entra},
    exporter::Exporter,
    listing::column,
    policies::{edited, main_policy},
    rows::{admin, audit_entry, guid, users, with},
    server::Reply,
};

fn entry(hours_ago: i64, target: &str, activity: &str, actor: &str) -> Value {
    audit_entry(Timestamp::now() - SignedDuration::from_hours(hours_ago), target, activity, actor)
}

/// The key of admin 0 was replaced by a phone.
fn taken_over() -> (Entra, Exporter) {
    let entra = Entra::new(vec![admin(0, &["fido2"]), admin(1, &["fido2"])]);
    let exporter = entra.exporter().stateful();
    exporter.once();
    entra.set_users(vec![admin(0, &["mobilePhone"]), admin(1, &["fido2"])]);
    exporter.once();
    let (id, by_app) =
        (guid(0), json!({"initiatedBy": {"user": null, "app": {"displayName": "=Sync\u{1b}[2J"}}}));
    entra.state().audit_log = vec![
        entry(200, &id, "Reset password (by admin)", "long-ago@x"),
        with(entry(5, &id, "Add member to group", ""), by_app),
        entry(4, &id, "Admin deleted security info", "desk@x"),
        entry(3, &id, "Update user", "noise@x"),
        entry(3, &id, "User started security info registration", "noise@x"),
        entry(3, &id, "Add member to role outside of PIM (permanent)", "noise@x"),
        entry(2, &id, "User registered security info", "user0@x"),
    ];
    (entra, exporter)
}

#[test]
fn the_sequence_is_shown_oldest_first_without_noise_or_phone_numbers() {
    let (entra, exporter) = taken_over();
    assert!(entra.requests(|request| request.path() == AUDIT_LOG).is_empty());
    let user = format!("user {} --audit", guid(0));
    for log in [&exporter.json(&user)["auditLog"], &exporter.json("changes --audit")[0]["auditLog"]]
    {
        assert_eq!(column(log, "initiatedBy"), ["=Sync\u{1b}[2J", "desk@x", "user0@x"]);
        assert_eq!([&log[0]["groupOrRole"], &log[1]["ipAddress"]], ["Exempt", "203.0.113.7"]);
    }
    for command in [&user, "changes --audit", "changes --audit --format csv"] {
        let shown = exporter.run(command).succeeded().stdout;
        assert_contains(&shown, "Admin deleted security info");
        assert!(!shown.contains("2025550199") && !shown.contains('\u{1b}'), "{shown}");
    }
}

#[test]
fn a_log_that_is_empty_or_refused_says_so_and_the_rest_is_listed() {
    let (entra, exporter) = taken_over();
    assert_contains(
        &exporter.run(&format!("user {} --audit", guid(1))).succeeded().stdout,
        "none found yet",
    );
    entra.refuse(&[AUDIT_LOG], Reply::denied());
    let run = exporter.run("changes --audit --format json").succeeded();
    assert_contains(&run.stderr, "the app may not read the audit log");
    assert_contains(&run.stdout, r#""auditLog": null"#);
}

#[test]
fn an_admin_whom_the_report_no_longer_lists_is_shown_from_the_state() {
    let (entra, exporter) = taken_over();
    let label = column(&exporter.json("changes"), "ref").remove(0);
    entra.set_users(vec![admin(1, &["fido2"])]);
    exporter.once();
    let shown = exporter.json(&format!("user {label} --audit"));
    assert_eq!([&shown["methodsBefore"][0], &shown["methodsNow"][0]], ["fido2", "mobilePhone"]);
    assert_eq!([&shown["id"], &shown["auditLog"][1]["initiatedBy"]], [&guid(0), "desk@x"]);
}

#[test]
fn at_most_ten_users_and_ten_entries_of_each_are_shown() {
    let entra = Entra::new(users(12, 12));
    let exporter = entra.exporter().stateful();
    exporter.once();
    entra.set_users(users(12, 0));
    exporter.once();
    let entries =
        (0..144).map(|n| entry(150 - n, &guid(n as usize % 12), "Reset user password", "desk@x"));
    entra.state().audit_log = entries.collect();
    let run = exporter.run("changes --audit").succeeded();
    assert_eq!(run.stdout.matches("desk@x").count(), 100);
    ["10 users and policies at most", "only 10 entries"]
        .iter()
        .for_each(|text| assert_contains(&run.stderr, text));
}

#[test]
fn an_edit_has_the_time_of_its_save_and_its_author() {
    let entra = Entra::new(users(1, 1));
    entra.state().policies = vec![main_policy("enabled")];
    let exporter = entra.exporter().stateful().with_enforcement();
    exporter.once();
    let saved = "2026-09-01T10:00:00Z";
    entra.state().policies =
        vec![edited(main_policy("disabled"), json!({"modifiedDateTime": saved}))];
    exporter.once();
    let id = column(&exporter.json("changes --policies"), "policyId").remove(0);
    entra.state().audit_log = vec![entry(1, &id, "Update conditional access policy", "ada@x")];
    let edit = &exporter.json("changes --policies --audit")[0];
    assert_eq!([&edit["modifiedDateTime"], &edit["auditLog"][0]["initiatedBy"]], [saved, "ada@x"]);
    assert_eq!(exporter.json("changes --audit")[0]["auditLog"], edit["auditLog"]);
}
