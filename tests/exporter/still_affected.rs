//! What `changes` says of how each person stands now.

use std::{collections::BTreeMap, thread::sleep, time::Duration};

use serde_json::{Value, json};

use crate::support::{
    assert_contains,
    entra::Entra,
    exporter::Exporter,
    listing::column,
    policies::{GLOBAL_ADMIN, assignment, main_policy, mfa_policy, phishing_resistant},
    rows::{admin, guid, user, users, with},
};

/// `stillAffected` of each listed user, by their number.
#[track_caller]
fn assert_affected(exporter: &Exporter, filter: &str, expected: &[(usize, Option<bool>)]) {
    let listed = exporter.json(&format!("changes --offline {filter}"));
    let values = listed.as_array().unwrap().iter().map(|row| row["stillAffected"].clone());
    let expected = expected.iter().map(|(number, value)| (guid(*number), Value::from(*value)));
    assert_eq!(
        BTreeMap::from_iter(column(&listed, "id").into_iter().zip(values)),
        BTreeMap::from_iter(expected),
        "{filter}"
    );
}

/// Four members, of whom MFA is required.
fn enforced(policy: Value) -> (Entra, Exporter) {
    let entra = Entra::new(users(4, 4));
    entra.state().policies = vec![policy];
    entra.set_group("exempt", []);
    let exporter = entra.exporter().stateful();
    collect(&exporter);
    (entra, exporter)
}

/// Only the collections have the flag, as when a command is pasted beside the exporter.
fn collect(exporter: &Exporter) {
    exporter.run("once --collector.enforcement").succeeded();
    // Events are told apart by their second.
    sleep(Duration::from_secs(1));
}

#[test]
fn a_loss_or_a_downgrade_lasts_until_the_method_is_back() {
    let key = |number| admin(number, &["fido2"]);
    let phone = |number| admin(number, &["mobilePhone"]);
    let entra = Entra::new((0..8).map(key).collect());
    let exporter = entra.exporter().stateful();
    exporter.once();
    entra.set_users((0..4).map(|number| admin(number, &[])).chain((4..8).map(phone)).collect());
    exporter.once();
    entra.set_users(vec![
        admin(0, &[]),
        phone(1),
        with(admin(2, &[]), json!({"isMfaCapable": null})),
        admin(4, &["microsoftAuthenticatorPush"]),
        key(5),
        admin(6, &["carrierPigeon"]),
        user(8, false),
        user(9, true),
    ]);
    exporter.once();
    let (yes, no) = (Some(true), Some(false));
    // An admin's new method may be a thief's, so it is no all clear.
    assert_affected(&exporter, "--kind lost", &[(0, yes), (1, None), (2, None), (3, no)]);
    assert_affected(&exporter, "--kind downgraded", &[(4, yes), (5, no), (6, None), (7, no)]);
    assert_affected(
        &exporter,
        "--kind gained,joined,left",
        &[(1, None), (3, yes), (7, yes), (8, yes), (9, no)],
    );
    let table = exporter.run("changes --kind lost").succeeded().stdout;
    assert!(table.lines().next().unwrap().ends_with("STILL AFFECTED"), "{table}");
    assert_contains(&table, "unknown\n");
}

#[test]
fn a_drop_and_its_exemption_each_end_with_their_own_fix() {
    let (entra, exporter) = enforced(phishing_resistant(main_policy("enabled")));
    entra.set_group("exempt", 0..3);
    collect(&exporter);
    let (yes, no) = (Some(true), Some(false));
    assert_affected(&exporter, "--counted dropped", &[(0, yes), (1, yes), (2, yes)]);

    // User 1 is no longer exempt. User 2 still is, but must do some MFA.
    entra.set_group("exempt", [0, 2]);
    entra.state().policies.push(mfa_policy("Some", "enabled", json!({"includeUsers": [guid(2)]})));
    collect(&exporter);
    assert_affected(&exporter, "--counted dropped", &[(0, yes), (1, no), (2, no)]);
    assert_affected(&exporter, "--counted exempted", &[(0, yes), (1, no), (2, yes)]);

    exporter.once();
    assert_affected(&exporter, "--kind enforcement_weakened", &[(0, None), (1, None), (2, None)]);
}

#[test]
fn a_weakening_that_no_alert_follows_is_judged_by_what_is_required_now() {
    let strict = phishing_resistant(main_policy("enabled"));
    let (entra, exporter) = enforced(strict.clone());
    for (policy, is_affected) in [(main_policy("enabled"), true), (strict, false)] {
        entra.state().policies = vec![policy];
        collect(&exporter);
        let all = [0, 1, 2, 3].map(|number| (number, Some(is_affected)));
        assert_affected(&exporter, "--kind required_strength_lowered", &all);
    }
}

#[test]
fn counted_admins_are_those_who_are_admins_now() {
    let (entra, exporter) = enforced(main_policy("enabled"));
    entra.state().roles = vec![assignment(&guid(0), GLOBAL_ADMIN, "/")];
    collect(&exporter);
    entra.set_group("exempt", 0..3);
    collect(&exporter);
    entra.state().roles = vec![assignment(&guid(1), GLOBAL_ADMIN, "/")];
    collect(&exporter);
    let yes = Some(true);
    assert_affected(&exporter, "--admins --counted dropped", &[(1, yes)]);
    assert_affected(&exporter, "--admins --counted exempted", &[(0, yes), (1, yes)]);
    assert_affected(&exporter, "--admins --kind enforcement_weakened", &[(0, yes)]);
    assert_eq!(exporter.json("changes --admins --counted dropped")[0]["isAdmin"], true);
}
