//! A fake Entra and Graph on loopback, and the real binary under control. Shared with the benchmark.

pub mod alertmanager;
pub mod entra;
pub mod exporter;
pub mod guarded;
pub mod listing;
pub mod pager;
pub mod pki;
pub mod policies;
pub mod project;
pub mod prometheus;
pub mod rows;
pub mod scrape;
pub mod server;

use std::{
    thread,
    time::{Duration, Instant},
};

/// Polls until `probe` gives a value. The limit is a guard against hanging, not a measure.
#[track_caller]
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(240);
    while Instant::now() < deadline {
        if let Some(value) = probe() {
            return value;
        }
        thread::sleep(Duration::from_millis(10));
    }
    panic!("gave up waiting for {what}");
}

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "expected {part:?} in:\n{text}");
}

/// As Windows PowerShell saves text: little-endian, with a byte-order mark.
pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}
