//! A Prometheus exporter for MFA coverage in Microsoft Entra ID. Data flows one way:
//!
//! - [`config`] validates flags, variables and YAML.
//! - [`source`] yields [`registration`] records from Graph, a file or the demo.
//! - [`snapshot`] folds them into counts.
//! - [`enforcement`] works out whether MFA is required of a user, and [`directory`] who counts.
//! - [`fetch`] does all of a collection's reads, and [`people`] keeps names for a listing.
//! - [`reconcile`] makes a snapshot of those reads, with the last one in place of what failed.
//! - [`history`] remembers each user from one snapshot to the next.
//! - [`findings`] says what the alerts are about, less any [`acceptance`], and [`pseudonym`] names an admin in one.
//! - [`collector`] does that on schedule for each tenant, and keeps the result in [`state`].
//! - [`metrics`] renders what is published, and [`web`] serves it.
//! - [`report`] puts a collection into a page that says what to fix first.
//! - [`commands`] wires them together.
//!
//! The binary is the product. This library has no API: it is there for `main.rs` and the fuzzer.

#![cfg_attr(not(test), deny(clippy::unwrap_used, clippy::expect_used, clippy::panic))]
// These macros panic when the reader has gone.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod acceptance;
mod collector;
mod commands;
mod config;
mod directory;
mod enforcement;
mod failure;
mod fetch;
mod findings;
#[doc(hidden)]
pub mod fuzz;
mod history;
mod logging;
mod metrics;
mod people;
mod pseudonym;
#[cfg(test)]
mod random_histories;
mod reconcile;
mod registration;
mod replace;
mod report;
mod snapshot;
mod source;
mod state;
mod table;
mod text;
mod web;

use std::{
    io::{self, Write},
    process::ExitCode,
};

use commands::{Cli, Error};

/// Each thread may hold an inflated page, so their number is also a bound on memory.
const THREADS: std::ops::RangeInclusive<usize> = 2..=4;

#[doc(hidden)]
pub fn main() -> ExitCode {
    let cli = Cli::from_arguments();
    logging::init(cli.flags.log_level, cli.flags.log_format);

    let error = match run(cli) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(error) => error,
    };
    for (index, line) in error.to_string().lines().enumerate() {
        let prefix = if index == 0 || !line.starts_with(' ') { "error: " } else { "" };
        let _ = writeln!(io::stderr(), "{prefix}{}", text::printable(line));
    }
    ExitCode::from(if matches!(error, Error::Config(_)) { 2 } else { 1 })
}

fn run(cli: Cli) -> Result<(), Error> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(cores.clamp(*THREADS.start(), *THREADS.end()))
        .enable_all()
        .build()?;
    let outcome = runtime.block_on(commands::run(cli));
    // Nothing is waited for: an unfinished collection is worthless, and state is replaced atomically.
    runtime.shutdown_background();
    outcome
}
