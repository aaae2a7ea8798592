//! What `/report` adds to the cost of `serve`. Each also checks that the page has names.

use std::time::Instant;

use crate::{
    collecting::{PARTS, wait_for_collections},
    fake::{Fake, Setup},
    measure::{MILLION, Table, cpu_so_far, medians, peak_mebibytes},
    support::{
        exporter::{Serving, client},
        guarded::basic_auth,
    },
    tenants::serve,
};

/// With the report, and without it.
const FLAGS: [&str; 2] =
    ["--web.config.file web.yml --web.report-users ada", "--web.config.file web.yml"];

/// The CPU seconds, the peak, and the seconds that a visit takes.
fn cost_of(serving: &Serving, flags: &str, collections: usize, tenant: &str) -> [f64; 3] {
    wait_for_collections(serving, collections);
    let (cpu, started) = (cpu_so_far(&serving.process.child), Instant::now());
    if flags == FLAGS[0] {
        let url = format!("http://{}/report?tenant={tenant}", serving.address);
        let page = client().build().unwrap().get(url).basic_auth("ada", Some("sesame")).send();
        assert!(page.unwrap().text().unwrap().contains("@contoso.example"));
    }
    [cpu, peak_mebibytes(&serving.process.child), started.elapsed().as_secs_f64()]
}

pub fn cost(table: &mut Table) {
    let start = |setup| {
        let fake = Fake::start(setup);
        fake.exporter.folder.write("web.yml", basic_auth("sesame"));
        fake
    };
    let fake = start(Setup { versions: 2, ..Setup::of(MILLION) });
    let [cpu_ratio, plain_cpu, peak, plain_peak, visit] = medians(31, || {
        let [[cpu, peak, visit], [plain_cpu, plain_peak, _]] = FLAGS.map(|flags| {
            let arguments = format!("--collector.interval 1s --tenant.name large {flags}");
            let serving = fake.exporter.serve(&arguments);
            let cost = cost_of(&serving, flags, 3, "large");
            assert!(!serving.process.log().contains("cannot be looked up"));
            cost
        });
        [cpu / plain_cpu, plain_cpu, peak, plain_peak, visit]
    });
    let from = format!("{plain_cpu:.1} s without it");
    table.row("`/report`, 1000000 users: CPU, × without it", cpu_ratio, Some(1.1), &from);
    let from = format!("{peak:.0} MiB; a visit takes {visit:.2} s");
    table.row("`/report`, 1000000 users: more MiB", peak - plain_peak, Some(16.0), &from);

    let fake = start(Setup { policies: 30, has_limits: true, ..Setup::of(2000) });
    let [peak, plain_peak] = FLAGS.map(|flags| {
        let serving = serve(&fake.exporter, 500, &format!("{PARTS} {flags}"));
        cost_of(&serving, flags, 500, "tenant-7")[1]
    });
    let from = format!("{peak:.0} MiB");
    table.row("`/report`, 500 tenants: more MiB", peak - plain_peak, Some(64.0), &from);
}
