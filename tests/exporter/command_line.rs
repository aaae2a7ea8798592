//! Flags, variables, logs and exit codes.

use serde_json::Value;

use crate::support::{assert_contains, entra::Entra, exporter::Exporter, rows::users};

#[test]
fn without_settings_it_names_the_variables_and_the_demo() {
    let run = Exporter::new().run("").exited_with(2);
    for name in ["AZURE_TENANT_ID", "AZURE_CLIENT_ID", "AZURE_CLIENT_SECRET", "--demo"] {
        assert_contains(&run.stderr, name);
    }
}

#[test]
fn help_has_examples_and_version_has_the_number() {
    assert_contains(&Exporter::new().run("--help").succeeded().stdout, "Examples:");
    assert_contains(
        &Exporter::new().run("--version").succeeded().stdout,
        env!("CARGO_PKG_VERSION"),
    );
}

#[test]
fn a_flag_beats_its_variable_on_either_side_of_the_command() {
    let exporter = Exporter::new()
        .env("ENTRA_EXPORTER_DEMO", "1")
        .env("ENTRA_EXPORTER_TENANT_NAME", "variable");
    for (arguments, name) in [
        ("once", "variable"),
        ("once --tenant.name flag", "flag"),
        ("--tenant.name flag once", "flag"),
    ] {
        assert_contains(&exporter.run(arguments).succeeded().stdout, &format!("tenant=\"{name}\""));
    }
    assert_contains(&exporter.run("--demo=false").exited_with(2).stderr, "no tenant is configured");
}

#[test]
fn wrong_usage_exits_with_2_and_says_what_was_expected() {
    for (arguments, expected) in [
        ("--demo --collector.interval 500ms", "from 1s"),
        ("--demo --graph.timeout 5", "90s, 15m or 1h"),
        ("--demo --graph.rate-limit 0", "1..="),
        ("--demo --graph.url http://graph.example", "http only on loopback"),
        ("--demo --graph.url https://graph.example/v1.0", "without /v1.0"),
        ("--demo --web.listen-address 19365", ":port"),
        ("--demo --web.telemetry-path /", "such as /metrics"),
        ("--demo --source.file x", "only one of"),
        ("--config.file x --tenant.name y", "name each tenant in the file"),
        ("users --demo --tenant other", "expected one of demo"),
        ("users --demo --group nobody", "no group `nobody`"),
    ] {
        assert_contains(&Exporter::new().run(arguments).exited_with(2).stderr, expected);
    }
    Exporter::new().env("ENTRA_EXPORTER_DEMO", "flase").run("once").exited_with(2);
}

#[test]
fn json_logs_are_one_object_a_line_also_on_failure() {
    let run = Entra::new(users(0, 0)).exporter().run("once --log.format json").exited_with(1);
    let lines =
        Vec::from_iter(run.stderr.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
    assert_eq!(lines.len(), 1);
    assert_eq!(lines[0]["reason"], "empty_report");
}

#[test]
fn it_listens_on_each_address_and_says_when_one_is_taken() {
    let first = Exporter::new()
        .serve("--demo --web.listen-address 127.0.0.1:0 --web.listen-address localhost:0");
    assert_eq!(first.log_when("collection complete").matches("msg=listening").count(), 2);
    let second = Exporter::new().run(&format!("--demo --web.listen-address {}", first.address));
    assert_contains(&second.exited_with(1).stderr, "choose another --web.listen-address");
}
