//! The exporter with a real Prometheus.

use std::{net::TcpListener, process::Command};

use serde_json::{Value, json};

use crate::{
    listener::{CLIENT_CERTIFICATES, TLS, basic_auth, guarded},
    support::{
        entra::Entra,
        eventually,
        exporter::{Exporter, Folder, Process, client},
        pki::Authority,
        rows::varied,
    },
};

/// For programs that cannot say which port they got.
pub fn free_address() -> String {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string()
}

pub struct Prometheus {
    address: String,
    process: Process,
    client: reqwest::blocking::Client,
    _folder: Folder,
}

impl Prometheus {
    /// `job` and `config` add to one scrape job for `targets`.
    pub fn start(targets: &[&str], mut job: Value, mut config: Value) -> Self {
        job["job_name"] = json!("entra-mfa-exporter");
        job["static_configs"] = json!([{"targets": targets}]);
        config["global"] = json!({"scrape_interval": "1s", "evaluation_interval": "1s"});
        config["scrape_configs"] = json!([job]);
        let (folder, address) = (Folder::new(), free_address());
        folder.write("prometheus.yml", config.to_string());
        let arguments = [
            "--config.file=prometheus.yml",
            "--storage.tsdb.path=data",
            "--web.listen-address",
            &address,
        ];
        let process =
            Process::spawn(Command::new("prometheus").args(arguments).current_dir(folder.path()));
        let prometheus =
            Self { address, process, client: client().build().unwrap(), _folder: folder };
        eventually("Prometheus", || {
            prometheus.process.log().contains("Server is ready").then_some(())
        });
        prometheus
    }

    #[track_caller]
    pub fn query(&self, query: &str) -> Vec<f64> {
        let url = url::Url::parse_with_params(
            &format!("http://{}/api/v1/query", self.address),
            [("query", query)],
        );
        let reply: Value =
            serde_json::from_reader(self.client.get(url.unwrap()).send().unwrap()).unwrap();
        assert_eq!(reply["status"], "success", "{query}: {reply}");
        let samples = reply["data"]["result"].as_array().unwrap().iter();
        samples.map(|sample| sample["value"][1].as_str().unwrap().parse().unwrap()).collect()
    }

    #[track_caller]
    pub fn wait_for(&self, query: &str) -> Vec<f64> {
        eventually(query, || Some(self.query(query)).filter(|values| !values.is_empty()))
    }
}

#[test]
#[ignore = "needs promtool"]
fn promtool_accepts_the_metrics() {
    let entra = Entra::new(varied());
    for exporter in [entra.exporter(), Exporter::new().env("ENTRA_EXPORTER_DEMO", "true")] {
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
