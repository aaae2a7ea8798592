//! What could go on for ever, or be lost in silence, ends with a word.

use serde_json::json;

use crate::support::{
    assert_contains,
    entra::{Entra, REPORT, ROLES},
    exporter::Exporter,
    policies::{GLOBAL_ADMIN, assignment},
    rows::{guid, user, users, with},
    server::Reply,
};

#[test]
fn a_json_row_of_over_8_mib_is_refused_wherever_it_stands() {
    let half = "x".repeat(5 << 20);
    for place in 0..3 {
        let mut rows = users(3, 3);
        rows[place] = with(user(place, true), json!({"a": half, "b": half}));
        for export in [json!(rows), json!({"value": rows})] {
            assert_contains(
                &Exporter::new().export(export.to_string()).once_fails("limit"),
                "8 MiB",
            );
        }
    }
}

#[test]
fn role_assignments_that_page_for_ever_fail_their_part() {
    let entra = Entra::new(users(2, 2));
    let (url, mut pages) = (entra.url(), 0);
    let page = Vec::from_iter((0..5000).map(|_| assignment(&guid(1), GLOBAL_ADMIN, "/")));
    entra.intercept(move |request| {
        pages += 1;
        let next = format!("{url}{ROLES}?$skiptoken={pages}");
        (request.path() == ROLES)
            .then(|| Reply::ok(json!({"value": page, "@odata.nextLink": next})))
    });
    let run = entra.exporter().with_enforcement().run("once");
    assert_contains(&run.stderr, "Graph lists over 100000 role assignments");
}

#[test]
fn changes_shows_ids_if_a_name_gets_a_long_retry_after() {
    let entra = Entra::new(users(2, 2));
    let exporter = entra.exporter().stateful();
    exporter.once();
    entra.set_users(users(2, 1));
    exporter.once();
    let wait = || Reply::error(429, "TooManyRequests").header("Retry-After", "240");
    entra.intercept(move |request| request.path().starts_with(REPORT).then(wait));
    let run = exporter.run("changes").succeeded();
    assert_contains(&run.stdout, &guid(1));
    assert_contains(&run.stderr, "names cannot be looked up; showing ids");
}

#[test]
fn a_tenant_can_begin_with_a_hyphen_and_a_missing_file_is_named() {
    let exporter = Entra::new(users(1, 1)).exporter();
    assert_contains(
        &exporter.run("users --tenant -a").exited_with(2).stderr,
        "--config.file or --tenant.name may be missing",
    );
    let export =
        Exporter::new().export("userPrincipalName,isMfaCapable\na@x,true\n").named("-a").stateful();
    export.once();
    for command in ["users", "user a@x", "changes", "check", "report"] {
        export.run(&format!("{command} --tenant -a")).succeeded();
    }
}
