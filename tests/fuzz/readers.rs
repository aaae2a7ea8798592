//! Fuzzes the exporter's own readers. `READER` picks one.

#![no_main]

use std::sync::LazyLock;

use entra_mfa_exporter::fuzz;

static READER: LazyLock<fn(&[u8])> = LazyLock::new(|| match std::env::var("READER").as_deref() {
    Ok("file") => fuzz::file,
    Ok("page") => fuzz::page,
    Ok("state") => fuzz::saved_state,
    Ok("policy") => fuzz::policy,
    Ok("item") => fuzz::item,
    Ok("retry-after") => fuzz::retry_after,
    _ => panic!("set READER to file, page, policy, state, item or retry-after"),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| READER(bytes));
