//! The exporter with a real Prometheus.

use std::process::Command;

use serde_json::json;

use crate::support::{
    entra::Entra,
    exporter::{Exporter, Folder},
    guarded::{CLIENT_CERTIFICATES, TLS, basic_auth, guarded},
    pki::Authority,
    prometheus::Prometheus,
    rows::varied,
};

#[test]
#[ignore = "needs promtool"]
fn promtool_accepts_the_metrics() {
    let entra = Entra::new(varied());
    for exporter in [entra.exporter(), Exporter::demo()] {
        let scrape = exporter.serve("").scrape_when("entra_collector_up", 1);
        let file = std::fs::File::open(exporter.folder.write("scrape", scrape.0)).unwrap();
        let output =
            Command::new("promtool").args(["check", "metrics"]).stdin(file).output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }
}

#[test]
#[ignore = "needs prometheus"]
fn prometheus_answers_the_coverage_query() {
    let entra = Entra::paged(varied(), 3);
    let serving = entra.exporter().serve("");
    let prometheus = Prometheus::start(&[&serving.address], json!({}), json!({}));
    let coverage =
        r#"sum(entra_users{is_mfa_capable="true"}) / sum(entra_users{is_mfa_capable!="unknown"})"#;
    assert_eq!(prometheus.wait_for(coverage), [4.0 / 6.0]);
}

#[test]
#[ignore = "needs prometheus"]
fn prometheus_scrapes_over_tls_with_a_password_or_a_certificate() {
    let (authority, folder) = (Authority::new(), Folder::new());
    let (ca_file, identity) =
        (folder.write("ca", authority.pem()), authority.issue(&["prometheus"]));
    let (cert_file, key_file) =
        (folder.write("cert", identity.certificate), folder.write("key", identity.key));
    for (guard, mut job) in [
        (
            basic_auth("word"),
            json!({"tls_config": {"ca_file": ca_file}, "basic_auth": {"username": "ada", "password": "word"}}),
        ),
        (
            CLIENT_CERTIFICATES.into(),
            json!({"tls_config": {"ca_file": ca_file, "cert_file": cert_file, "key_file": key_file}}),
        ),
    ] {
        let serving = guarded(&authority, &format!("{TLS}{guard}")).serve("");
        job["scheme"] = json!("https");
        assert_eq!(
            Prometheus::start(&[&serving.address], job, json!({}))
                .wait_for("entra_collector_up == 1"),
            [1.0]
        );
    }
}
