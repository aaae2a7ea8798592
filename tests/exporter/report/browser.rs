//! The pages in Chromium: on a phone, on a desk and on paper. `KEEP_PAGES=FOLDER` keeps them.

use std::{fs, process::Command};

use serde_json::{Value, json};

use super::{DOWNLOAD, FIXES, Page, files::tenant_of_markup, fleet::fleet, small_tenant};
use crate::support::{
    assert_contains,
    exporter::{Exporter, Folder, Process},
};

/// Measures `page.html` from outside, since a report lets no script run.
const RULER: &str = r#"<!doctype html><body><pre id="result"></pre>
<iframe src="page.html" width="360"></iframe><iframe src="page.html" width="800"></iframe>
<iframe src="page.html" width="1280"></iframe>
<script>onload = () => result.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
  const page = frame.contentDocument, root = page.documentElement;
  const anchors = [...page.querySelectorAll("a[href^='#']")];
  return {
    overflow: root.scrollWidth - root.clientWidth,
    active: page.querySelectorAll("script, img, iframe, object").length,
    deadLinks: anchors.filter(link => !page.getElementById(link.hash.slice(1))).length,
    isStyled: frame.contentWindow.getComputedStyle(page.body).fontSize == "15px",
  };
}))</script>"#;

fn chromium(folder: &Folder, action: &str, file: &str) -> String {
    let mut command = Command::new("chromium");
    command.current_dir(folder.path()).env("HOME", folder.path());
    // CI runs as root, where there is no sandbox. The proxy and the resolver lead nowhere.
    command.args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"]);
    command.args(["--proxy-server=127.0.0.1:1", "--host-resolver-rules=MAP * ~NOTFOUND"]);
    command.args([
        "--user-data-dir=profile",
        "--allow-file-access-from-files",
        "--no-pdf-header-footer",
        action,
    ]);
    Process::spawn(command.arg(folder.path().join(file))).finish().succeeded().stdout
}

#[track_caller]
fn assert_fits(name: &str, page: &str) -> Folder {
    if let Some(kept) = std::env::var_os("KEEP_PAGES") {
        fs::write(std::path::Path::new(&kept).join(format!("{name}.html")), page).unwrap();
    }
    let folder = Folder::new();
    folder.write("page.html", page);
    folder.write("ruler.html", RULER);
    let measured =
        Page(chromium(&folder, "--dump-dom", "ruler.html")).all("<pre", "</pre>").remove(0);
    let good = json!({"overflow": 0, "active": 0, "deadLinks": 0, "isStyled": true});
    assert_eq!(
        serde_json::from_str::<Value>(&measured).unwrap(),
        json!([good, good, good]),
        "{name}"
    );
    folder
}

/// Without its spaces, since a line can break anywhere.
fn printed(folder: &Folder) -> String {
    chromium(folder, "--print-to-pdf=page.pdf", "page.html");
    let mut command = Command::new("pdftotext");
    command.current_dir(folder.path()).args(["-raw", "page.pdf", "-"]);
    Process::spawn(&mut command).finish().succeeded().stdout.split_whitespace().collect()
}

#[test]
#[ignore = "needs chromium and poppler-utils"]
fn a_report_fits_every_screen_and_prints_everyone() {
    let page = Page::of(&Exporter::demo(), "");
    let paper = printed(&assert_fits("demo", &page.0));
    let people = FIXES.map(|id| page.part(id).people()).concat();
    assert!(people.len() > 300);
    for person in people {
        assert!(paper.contains(&person), "{person}");
    }
    assert_contains(&paper, "Thesourceanditslimits");

    assert_fits("no-names", &Page::of(&Exporter::demo(), "--no-names").0);
    assert_fits("download", &Page::of(&Exporter::new().export(DOWNLOAD), "").0);
    for (name, (_entra, exporter)) in [("small", small_tenant()), ("markup", tenant_of_markup())] {
        assert_fits(name, &Page::of(&exporter, "").0);
    }
}

#[test]
#[ignore = "needs chromium and poppler-utils"]
fn the_index_and_the_status_page_of_40_tenants_fit_every_screen() {
    let (_entra, exporter) = fleet(40);
    exporter.run("report").exited_with(1);
    let paper = printed(&assert_fits("index", &exporter.folder.read("mfa-report/index.html")));
    for part in ["elder39", "Guests:noMFAhere", "AuditLog.Read.All"] {
        assert_contains(&paper, part);
    }
    assert_fits("in-order", &exporter.folder.read("mfa-report/alder0.html"));
    assert_fits("no-policy", &exporter.folder.read("mfa-report/cedar2.html"));
    let serving = exporter.serve("");
    serving.scrape_when("entra_collector_up", 39);
    assert_fits("status", &serving.get("/").text().unwrap());
    assert_fits("status-of-one", &serving.get("/?tenant=damson3").text().unwrap());
}

#[test]
#[ignore = "needs chromium and pdftotext"]
fn a_tenant_with_every_kind_of_account_fits_every_screen_and_prints() {
    let (_entra, exporter) = super::advice::every_kind();
    let text = printed(&assert_fits("every-kind", &Page::of(&exporter, "").0));
    for words in ["WaysaroundMFA", "findings:[not_required]", "Admins`new`", "Whenitasks"] {
        assert_contains(&text, words);
    }
}
