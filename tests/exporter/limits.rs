//! Each stated limit ends in a named refusal, with memory and CPU time capped.

use std::fs::File;

use serde_json::json;

use crate::support::{
    assert_contains,
    entra::{Entra, REPORT},
    exporter::{BINARY, Exporter, Process},
    rows::{user, with},
    server::Reply,
};

#[track_caller]
fn assert_refused(exporter: &Exporter, cause: &str) {
    let script = format!("ulimit -d {}; ulimit -t 80; exec \"$0\" once", 160 << 10);
    let run = Process::spawn(exporter.command("/bin/sh").args(["-c", &script, BINARY]))
        .finish()
        .exited_with(1);
    assert_contains(&run.stderr, "reason=limit");
    assert_contains(&run.stderr, cause);
}

#[test]
fn a_page_may_have_32_mib_and_no_more() {
    let entra = Entra::new(Vec::new());
    let page = |bytes: usize| {
        let mut body = json!({"value": [user(0, true)]}).to_string().into_bytes();
        body.resize(bytes, b' ');
        Reply::new(200, body)
    };
    entra.always(page(32 << 20));
    entra.exporter().once().assert(&[("entra_users", 1)]);
    entra.always(page((32 << 20) + 1));
    assert_refused(&entra.exporter(), "32 MiB");
}

#[test]
fn a_gzip_bomb_is_refused() {
    let entra = Entra::new(Vec::new());
    let mut bomb = Reply::new(200, vec![b' '; 1 << 20]).gzipped();
    bomb.body = bomb.body.repeat(4096).into();
    entra.always(bomb);
    assert_refused(&entra.exporter(), "32 MiB");
}

#[test]
fn endless_pages_are_refused() {
    let entra = Entra::new(Vec::new());
    let (url, mut page) = (entra.url(), 0);
    entra.intercept(move |request| {
        page += 1;
        let link = format!("{url}{REPORT}?page={page}");
        request.is_for_report().then(|| Reply::ok(json!({"value": [], "@odata.nextLink": link})))
    });
    assert_refused(&entra.exporter(), "20,000 pages");
    assert_eq!(entra.state().requests.len(), 20_001);
}

#[test]
fn endless_rows_are_refused() {
    let entra = Entra::new(Vec::new());
    entra.always(Reply::new(200, format!(r#"{{"value":[{}0]}}"#, "0,".repeat(10_000_000))));
    assert_refused(&entra.exporter(), "10 million users");
}

#[test]
fn deep_nesting_and_method_floods_are_refused_from_graph_and_files() {
    let deep = format!("{}{}", "[".repeat(1_000_000), "]".repeat(1_000_000));
    let flood = Vec::from_iter((0..100_001).map(|number| format!("m{number}")));
    for (row, cause) in [
        (format!(r#"{{"id":"a","isMfaCapable":true,"new":{deep}}}"#), "64 levels"),
        (format!(r#"{{"id":"a","isMfaCapable":true,"methodsRegistered":{deep}}}"#), "64 levels"),
        (deep.clone(), "64 levels"),
        (with(user(0, true), json!({"methodsRegistered": flood})).to_string(), "100,000 elements"),
    ] {
        let (entra, page) = (Entra::new(Vec::new()), format!(r#"{{"value":[{row}]}}"#));
        entra.always(Reply::new(200, page.clone()));
        assert_refused(&entra.exporter(), cause);
        assert_refused(&Exporter::new().export(page), cause);
    }
    let csv = format!("id,isMfaCapable,methodsRegistered\na,true,{}\n", flood.join(";"));
    assert_refused(&Exporter::new().export(csv), "100,000 elements");
}

#[test]
fn huge_files_and_rows_are_refused() {
    let exporter = Exporter::new().export("");
    File::create(exporter.folder.path().join("export")).unwrap().set_len((2 << 30) + 1).unwrap();
    assert_refused(&exporter, "over 2 GiB");
    for start in ["id,isMfaCapable\n\"", "[{\"id\": \""] {
        assert_refused(
            &Exporter::new().export(format!("{start}{}", "x".repeat(9 << 20))),
            "over 8 MiB",
        );
    }
}
