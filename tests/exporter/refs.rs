//! From an alert's `admin` label to the person.

use serde_json::json;

use crate::support::{
    assert_contains,
    entra::{Entra, REPORT},
    exporter::Exporter,
    listing::column,
    policies::{GLOBAL_ADMIN, assignment},
    rows::{account, admin, guid, user},
};

/// The first `admin` label that a collection gives.
fn label(exporter: &Exporter) -> String {
    let metrics = exporter.once().0;
    let line = metrics.lines().find(|line| line.starts_with("entra_admin_finding{")).unwrap();
    line.split_once("admin=\"").unwrap().1.split_once('"').unwrap().0.into()
}

#[test]
fn every_listing_ends_with_the_ref_that_the_alert_has() {
    let entra = Entra::new(vec![admin(0, &["fido2"]), user(1, true)]);
    let exporter = entra.exporter().stateful();
    exporter.once();
    entra.set_users(vec![admin(0, &[]), user(1, false)]);
    let label = label(&exporter);
    for command in ["users", "users --cause lost --offline", "changes"] {
        let mut refs = column(&exporter.json(&format!("{command} --admins")), "ref");
        refs.dedup();
        assert_eq!(refs, [&*label]);
        let csv = exporter.run(&format!("{command} --format csv")).succeeded().stdout;
        assert!(csv.lines().next().unwrap().ends_with(",ref"), "{csv}");
        let table = exporter.run(command).succeeded().stdout;
        assert!(table.contains(" REF ") && table.contains(&label), "{table}");
    }
    let record = exporter.run("user user0@contoso.example").succeeded().stdout;
    assert_eq!(Vec::from_iter(record.lines().last().unwrap().split_whitespace()), ["ref", &label]);

    entra.set_users(vec![user(1, false)]);
    assert!(!exporter.run("users").succeeded().stdout.contains("REF"));
}

#[test]
fn user_takes_a_ref_with_or_without_a_state_and_needs_the_exporters_key() {
    let entra = Entra::new(vec![user(1, true), admin(0, &[]), admin(0, &[])]);
    let stateless = entra.exporter().env("ENTRA_EXPORTER_PSEUDONYM_KEY", "ours");
    let stateful = stateless.clone().stateful();
    let label = label(&stateful);
    for (exporter, walks) in [(&stateful, 0), (&stateless, 1)] {
        entra.state().requests.clear();
        assert_eq!(exporter.json(&format!("user {}", label.to_uppercase()))["id"], guid(0));
        assert_eq!(entra.requests(|request| request.path() == REPORT).len(), walks);
    }
    let command = format!("user {label}");
    let without_key = entra.exporter().run(&command).exited_with(1);
    assert_contains(&without_key.stderr, "ENTRA_EXPORTER_PSEUDONYM_KEY");

    entra.set_users(vec![user(1, true)]);
    stateful.once();
    assert_contains(&stateful.run(&command).exited_with(1).stderr, &guid(0));
    assert_contains(&stateless.run(&command).exited_with(1).stderr, "--state.dir");
}

#[test]
fn the_ref_of_an_admin_whom_the_report_lacks_is_found_in_the_directory() {
    let entra = Entra::new(vec![user(1, true)]);
    entra.state().directory = vec![account(0, json!({})), account(1, json!({}))];
    entra.state().roles = vec![assignment(&guid(0), GLOBAL_ADMIN, "/")];
    let stateless =
        entra.exporter().with_enforcement().env("ENTRA_EXPORTER_COLLECTOR_DIRECTORY", "true");
    let stateful = stateless.clone().stateful();
    let command = format!("user {}", label(&stateful));
    for exporter in [stateful, stateless, entra.exporter()] {
        assert_eq!(exporter.json(&command)["id"], guid(0));
    }
}

#[test]
fn an_export_has_refs_without_ids_and_its_own_ids_come_first() {
    let header = "id,userPrincipalName,isAdmin,isMfaCapable";
    let exporter = Exporter::new().stateful().export(format!("{header}\n,ada@x,true,false\n"));
    let label = label(&exporter);
    assert_eq!(exporter.json(&format!("user {label}"))["userPrincipalName"], "ada@x");
    let exporter =
        exporter.export(format!("{header}\n{label},bo@x,false,true\n,ada@x,true,false\n"));
    assert_eq!(exporter.json(&format!("user {label}"))["userPrincipalName"], "bo@x");
}

#[test]
fn a_ref_that_two_users_share_names_both() {
    let exporter = Exporter::new().export("id,isMfaCapable\nu50604,true\nu141148,true\n");
    assert_eq!(column(&exporter.json("users"), "ref"), ["8204c900"; 2]);
    let run = exporter.run("user 8204c900").exited_with(1);
    for part in ["several users have this ref", "u50604", "u141148"] {
        assert_contains(&run.stderr, part);
    }
}

#[test]
fn the_ref_of_several_admins_names_the_commands_that_list_them() {
    let entra = Entra::new((0..6).map(|number| admin(number, &[])).collect());
    let run = entra.exporter().run(&format!("user {}", label(&entra.exporter()))).exited_with(2);
    assert_contains(&run.stderr, "users --admins --missing mfa");
}
