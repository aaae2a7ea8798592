//! Many tenants in one process, and reloading them.

use nix::sys::signal::Signal;

use crate::support::{
    assert_contains,
    entra::{Entra, SECRET},
    rows::users,
    scrape::{LOST, Scrape},
    server::{Delivery, Reply, Request},
    utf16,
};

fn tenants<T: std::fmt::Display>(ids: impl IntoIterator<Item = T>) -> String {
    format!(
        "tenants:\n{}",
        String::from_iter(ids.into_iter().map(|id| format!("  - {{tenant_id: {id}}}\n")))
    )
}

#[test]
fn tenants_that_hang_or_are_throttled_delay_no_other() {
    let entra = Entra::new(users(5, 5));
    entra.intercept(|request| match request.tenant().trim_end_matches(char::is_numeric) {
        "hangs" => Some(Reply::new(200, "").delivered(Delivery::Hang)),
        "stalls" => Some(Reply::new(200, vec![b' '; 4 << 20]).delivered(Delivery::Stall)),
        "throttled" => Some(Reply::error(429, "TooManyRequests").header("Retry-After", "600")),
        _ => None,
    });
    let troubled =
        (0..6).flat_map(|n| ["hangs", "stalls", "throttled"].map(|kind| format!("{kind}{n}")));
    let serving =
        entra.exporter().config(tenants(troubled.chain(["well, interval: 1s".into()]))).serve("");
    let scrape = serving.scrape_past("entra_collector_runs_total tenant=well", 2);
    scrape.assert(&[
        ("entra_collector_failures_total", 0),
        ("entra_collector_up", 1),
        ("entra_users", 5),
    ]);
}

#[test]
fn once_prints_every_tenant_and_fails_if_one_did() {
    let entra = Entra::new(users(5, 5));
    entra.intercept(|request| (request.tenant() == "bad").then(Reply::denied));
    let run = entra.exporter().config(tenants(["good", "bad", "fine"])).run("once").exited_with(1);
    assert_eq!(run.stdout.matches("# TYPE entra_users ").count(), 1);
    Scrape(run.stdout).assert(&[("entra_users", 10), ("entra_collector_up tenant=bad", 0)]);
}

#[test]
fn tenants_of_one_app_share_its_limit() {
    let entra = Entra::new(users(1, 1));
    let ids = (0..26).map(|n| format!("t{n}")).chain(["apart, client_id: other".into()]);
    let serving = entra.exporter().config(tenants(ids)).serve("--graph.rate-limit 1");
    serving.scrape_when("entra_collector_up", 27);
    let mut requests = entra.requests(Request::is_for_report);
    requests.sort_by_key(|request| request.arrived);
    let (early, late) = requests.split_at(24 + 1);
    assert!(early.iter().any(|request| request.tenant() == "apart"));
    assert!((late[0].arrived - early[0].arrived).as_secs_f64() > 9.5);
}

#[test]
fn a_reload_keeps_changes_adds_and_removes_tenants() {
    let entra = Entra::new(users(10, 10));
    let exporter =
        entra.exporter().config(tenants(["kept", "changed", "removed", "one, name: moved"]));
    let serving = exporter.serve("");
    serving.scrape_when("entra_collector_up", 4);
    entra.set_users(users(10, 6));

    exporter.folder.write(
        "config.yml",
        tenants(["kept", "changed, interval: 2h", "added", "two, name: moved"]),
    );
    serving.process.signal(Signal::SIGHUP);
    let scrape = serving.scrape_when("entra_users is_mfa_capable=false", 3 * 4);
    scrape.assert(&[
        ("entra_collector_runs_total tenant=kept", 1),
        ("entra_users tenant=kept is_mfa_capable=true", 10),
        ("entra_collector_interval_seconds tenant=changed", 7200),
        (&format!("{LOST} tenant=changed"), 4),
        (LOST, 4),
    ]);
    assert!(!scrape.0.contains("tenant=\"removed\""));
}

#[test]
fn a_bad_reload_leaves_the_old_configuration_and_shows() {
    let entra = Entra::new(users(3, 3));
    let exporter = entra.exporter().config(tenants(["old"]));
    let serving = exporter.serve("--collector.interval 1s");
    let loaded = "entra_config_last_reload_success_timestamp_seconds";
    let before = serving.scrape_when("entra_users", 3);

    exporter.folder.write("config.yml", tenants(["new", "other, colour: red"]));
    serving.process.signal(Signal::SIGHUP);
    let after = serving.scrape_when("entra_config_last_reload_successful", 0);
    assert_eq!(after.select(loaded), before.select(loaded));
    serving.log_when("config.yml:3: unknown key `colour`");
    assert_contains(&serving.get("/").text().unwrap(), "The last reload failed");
    serving.scrape_past(
        "entra_collector_runs_total tenant=old",
        after.sum("entra_collector_runs_total").unwrap(),
    );

    exporter.folder.write("config.yml", tenants(["new"]));
    serving.process.signal(Signal::SIGHUP);
    serving
        .scrape_when("entra_users tenant=new", 3)
        .assert(&[("entra_config_last_reload_successful", 1)]);
}

#[test]
fn a_file_saved_on_windows_loads_with_paths_from_its_folder() {
    let entra = Entra::new(users(3, 3));
    let yaml = "tenants:\r\n  - name: zürich\r\n    tenant_id: t\r\n    client_id: c\r\n    client_secret_file: secret\r\n";
    let big_endian = utf16(yaml).chunks(2).flat_map(|pair| [pair[1], pair[0]]).collect();
    for saved in [format!("\u{feff}{yaml}").into(), utf16(yaml), big_endian] {
        let exporter = entra.bare_exporter();
        std::fs::create_dir(exporter.folder.path().join("etc")).unwrap();
        let secret = utf16(&format!("{SECRET}\r\n"));
        let exporter = exporter.file("etc/secret", secret).file("etc/tenants.yml", saved);
        exporter
            .env("ENTRA_EXPORTER_CONFIG_FILE", "etc/tenants.yml")
            .once()
            .assert(&[("entra_users tenant=zürich", 3)]);
    }
}
