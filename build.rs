//! Stamps the compiler and the source revision into `entra_mfa_exporter_build_info`.

use std::{env, fs, path::Path, process::Command};

fn main() {
    let rustc = env::var("RUSTC").unwrap_or_else(|_| "rustc".into());
    let rustc = output_of(&rustc, &["--version"]).unwrap_or_default();
    let rustc = rustc.split(' ').nth(1).unwrap_or("unknown");
    println!("cargo::rustc-env=BUILD_RUSTC={rustc}");

    let revision = env::var("SOURCE_REVISION")
        .ok()
        .filter(|revision| !revision.is_empty())
        .or_else(packaged_revision)
        .or_else(checkout_revision)
        .unwrap_or_else(|| "unknown".into());
    println!("cargo::rustc-env=BUILD_REVISION={revision:.12}");
    println!("cargo::rerun-if-env-changed=SOURCE_REVISION");
}

fn packaged_revision() -> Option<String> {
    let info = fs::read_to_string(".cargo_vcs_info.json").ok()?;
    let (_, after_key) = info.split_once("\"sha1\"")?;
    after_key.split('"').nth(1).map(str::to_owned)
}

fn checkout_revision() -> Option<String> {
    // Without this, git would name the revision of some enclosing repository.
    if !Path::new(".git").exists() {
        return None;
    }
    if Path::new(".git/logs/HEAD").exists() {
        println!("cargo::rerun-if-changed=.git/logs/HEAD");
    }
    output_of("git", &["rev-parse", "HEAD"])
}

fn output_of(program: &str, args: &[&str]) -> Option<String> {
    let output = Command::new(program).args(args).output().ok()?;
    let text = String::from_utf8(output.stdout).ok()?;
    output.status.success().then(|| text.trim().to_owned())
}
