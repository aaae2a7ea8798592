//! A real Prometheus on loopback.

use std::{
    net::TcpListener,
    process::Command,
    sync::atomic::{AtomicU32, Ordering},
};

use serde_json::{Value, json};

use super::{
    eventually,
    exporter::{Folder, Process, client},
    scrape::Scrape,
};

/// For programs that cannot say which port they got. The port is below those that the kernel hands
/// out, so that no other test's socket takes it before the program has started.
pub fn free_address() -> String {
    static GIVEN: AtomicU32 = AtomicU32::new(0);
    let start = std::process::id() % 20 * 1000;
    let ports =
        (0..1000).map(|_| 10_000 + (start + GIVEN.fetch_add(1, Ordering::Relaxed)) % 20_000);
    let mut addresses = ports.map(|port| format!("127.0.0.1:{port}"));
    addresses.find(|address| TcpListener::bind(address).is_ok()).unwrap()
}

pub struct Prometheus {
    address: String,
    pub process: Process,
    client: reqwest::blocking::Client,
    _folder: Folder,
}

impl Prometheus {
    /// `job` and `config` add to one scrape job for `targets`.
    pub fn start(targets: &[&str], job: Value, config: Value) -> Self {
        Self::start_in(Folder::new(), targets, job, config)
    }

    /// With the blocks in the folder's `data`.
    pub fn start_in(folder: Folder, targets: &[&str], mut job: Value, mut config: Value) -> Self {
        job["job_name"] = json!("entra-mfa-exporter");
        job["static_configs"] = json!([{"targets": targets}]);
        config["global"] = json!({"scrape_interval": "1s", "evaluation_interval": "1s"});
        config["scrape_configs"] = json!([job]);
        let address = free_address();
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
        self.samples(query)
            .iter()
            .map(|sample| sample["value"][1].as_str().unwrap().parse().unwrap())
            .collect()
    }

    #[track_caller]
    pub fn samples(&self, query: &str) -> Vec<Value> {
        let url = url::Url::parse_with_params(
            &format!("http://{}/api/v1/query", self.address),
            [("query", query)],
        );
        let reply: Value =
            serde_json::from_reader(self.client.get(url.unwrap()).send().unwrap()).unwrap();
        assert_eq!(reply["status"], "success", "{query}: {reply}");
        reply["data"]["result"].as_array().unwrap().clone()
    }

    pub fn own_metrics(&self) -> Scrape {
        Scrape(
            self.client
                .get(format!("http://{}/metrics", self.address))
                .send()
                .unwrap()
                .text()
                .unwrap(),
        )
    }

    #[track_caller]
    pub fn wait_for(&self, query: &str) -> Vec<f64> {
        eventually(query, || Some(self.query(query)).filter(|values| !values.is_empty()))
    }
}
