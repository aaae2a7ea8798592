//! The difference of two collections, in counters and in the log.

use serde_json::{Value, json};

use crate::support::{
    assert_contains,
    entra::Entra,
    rows::{admin, guid, user, users, with},
    scrape::{LOST, Scrape},
    server::Reply,
};

/// The metrics and the log of the second of two collections.
fn compare(before: Vec<Value>, after: Vec<Value>) -> (Scrape, String) {
    let entra = Entra::new(before);
    let exporter = entra.exporter().stateful();
    exporter
        .once()
        .assert(&[("entra_mfa_transitions_total", 0), ("entra_strength_downgrades_total", 0)]);
    entra.set_users(after);
    let run = exporter.run("once").succeeded();
    (Scrape(run.stdout), run.stderr)
}

#[test]
fn losses_show_even_where_gains_keep_the_ratio_flat() {
    let (scrape, _) = compare(users(100, 50), (0..100).map(|n| user(n, n >= 50)).collect());
    scrape.assert(&[
        (LOST, 50),
        ("entra_mfa_transitions_total from=not_capable to=capable", 50),
        ("entra_users is_mfa_capable=true", 50),
    ]);
}

#[test]
fn each_change_counts_under_the_latest_population() {
    let unknown =
        |number| with(user(number, true), json!({"isMfaCapable": null, "methodsRegistered": null}));
    let guest = with(user(1, true), json!({"userType": "guest"}));
    let texting = with(user(5, true), json!({"methodsRegistered": ["mobilePhone"]}));
    let before = vec![user(0, true), guest, user(3, true), unknown(4), user(5, true), unknown(6)];
    let after =
        vec![admin(0, &[]), user(2, false), unknown(3), user(4, false), texting, unknown(7)];
    compare(before, after).0.assert(&[
        (&format!("{LOST} is_admin=true"), 1),
        ("entra_mfa_transitions_total user_type=guest from=capable to=absent", 1),
        ("entra_mfa_transitions_total from=absent to=not_capable", 1),
        ("entra_mfa_transitions_total", 3),
        ("entra_strength_downgrades_total is_admin=true", 1),
        ("entra_strength_downgrades_total is_admin=false", 1),
    ]);
}

#[test]
fn the_log_lists_admins_first_and_a_thousand_at_most() {
    let report = |has_mfa| {
        let admin = with(user(600, has_mfa), json!({"isAdmin": true}));
        Vec::from_iter((0..600).map(|n| user(n, has_mfa)).chain([admin]))
    };
    let (scrape, log) = compare(report(true), report(false));
    scrape.assert(&[(LOST, 601)]);
    let events = Vec::from_iter(log.lines().filter(|line| line.contains("object_id=")));
    assert_eq!(events.len(), 1000);
    assert_contains(events[0], &format!("object_id={} is_admin=true", guid(600)));
    assert_contains(events[1], "event=method_removed");
    assert_contains(events[2], "is_admin=true user_type=member from=app_or_token to=none");
    assert_eq!(log.matches("event=mfa_lost").count(), 601);
    assert_contains(&log, "count=203");
    assert!(!log.contains("contoso.example"));
}

#[test]
fn an_id_that_is_no_guid_is_logged_but_a_name_never() {
    let report = |has_mfa| {
        let ids = [json!("legacy-7"), json!(null), json!("user2@contoso.example")];
        Vec::from_iter(
            ids.iter().enumerate().map(|(n, id)| with(user(n, has_mfa), json!({"id": id}))),
        )
    };
    let (scrape, log) = compare(report(true), report(false));
    scrape.assert(&[(LOST, 3)]);
    assert_contains(&log, "object_id=legacy-7");
    assert_eq!(log.matches("object_id=").count(), 2, "{log}");
}

#[test]
fn a_failed_collection_changes_nothing() {
    let entra = Entra::paged(users(20, 20), 10);
    let serving = entra.exporter().serve("--collector.interval 1s");
    serving.scrape_when("entra_users", 20);
    entra.intercept(|request| request.position().map(|_| Reply::denied()));
    serving.scrape_when("entra_collector_up", 0);
    entra.set_users(users(20, 5));
    let failures = serving.scrape().sum("entra_collector_failures_total").unwrap();
    serving
        .scrape_past("entra_collector_failures_total", failures + 1)
        .assert(&[("entra_mfa_transitions_total", 0)]);
    entra.intercept(|_| None);
    serving
        .scrape_when("entra_collector_up", 1)
        .assert(&[(LOST, 15), ("entra_mfa_transitions_total", 15)]);
}
