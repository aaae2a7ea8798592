//! What a process cost, and the table of results.

use std::{
    env, fs,
    path::Path,
    process::{Child, Command, ExitCode},
};

use nix::fcntl::{PosixFadviseAdvice, posix_fadvise};
use nix::sys::{
    resource::{UsageWho, getrusage},
    time::TimeValLike,
};

use crate::support::exporter::{BINARY, Exporter};

pub const MILLION: usize = 1_000_000;
/// Each cost is measured at two sizes, to see how it grows.
pub const SIZES: [usize; 2] = [MILLION / 10, MILLION];

/// By its real path, since the programs run without PATH.
pub fn python() -> String {
    let program = "import sys; print(sys.executable, end='')";
    cpu_seconds(Command::new("python3").args(["-c", program])).1
}

/// The same set-up with the last release's binary. It signs in to a tenant of its own, so the fake
/// shows it the same edits of the policies.
pub fn released(exporter: &Exporter) -> Exporter {
    let binary =
        env::var("RELEASED_BINARY").expect("set RELEASED_BINARY to a release build of 0.5.0");
    let mut exporter = exporter.clone().env("AZURE_TENANT_ID", "released");
    exporter.launcher = vec![binary];
    exporter
}

/// A program that was just linked or copied is cached in larger pieces, and then has up to 3 MiB
/// more in memory. After this, both programs are read as after a reboot.
pub fn drop_programs_from_cache() {
    for program in env::var("RELEASED_BINARY").into_iter().chain([BINARY.into()]) {
        let file = fs::File::open(program).unwrap();
        file.sync_all().unwrap();
        posix_fadvise(&file, 0, 0, PosixFadviseAdvice::POSIX_FADV_DONTNEED).unwrap();
    }
}

/// Runs a command to its end. Returns its user and system CPU seconds, and what it printed.
pub fn cpu_seconds(command: &mut Command) -> (f64, String) {
    let spent = || {
        let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
        (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6
    };
    let before = spent();
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    (spent() - before, String::from_utf8(output.stdout).unwrap())
}

pub fn peak_mebibytes(process: &Child) -> f64 {
    from_proc(process, "status", "VmHWM:", 0) / 1024.0
}

/// To files and sockets alike.
pub fn bytes_written(process: &Child) -> f64 {
    from_proc(process, "io", "wchar:", 0)
}

/// In seconds. The kernel counts hundredths of them.
pub fn cpu_so_far(process: &Child) -> f64 {
    (from_proc(process, "stat", ") ", 11) + from_proc(process, "stat", ") ", 12)) / 100.0
}

/// The number at this place among the words that follow `marker`.
fn from_proc(process: &Child, file: &str, marker: &str, place: usize) -> f64 {
    let text = fs::read_to_string(format!("/proc/{}/{file}", process.id())).unwrap();
    text.split_once(marker).unwrap().1.split_whitespace().nth(place).unwrap().parse().unwrap()
}

/// The peak of a command that ends by itself, and what it printed.
pub fn peak_of_run(exporter: &Exporter, arguments: &str) -> (f64, String) {
    let mut command = exporter.command("/usr/bin/time");
    command.args(["--format=%M", "--output=peak", &exporter.launcher[0]]);
    let (_, output) = cpu_seconds(command.args(arguments.split_whitespace()));
    (exporter.folder.read("peak").trim().parse::<f64>().unwrap() / 1024.0, output)
}

/// Of the one state file in the folder.
pub fn state_bytes(folder: &Path) -> f64 {
    let mut files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let state = files.find(|path| path.extension().is_some_and(|own| own == "state"));
    fs::metadata(state.unwrap()).unwrap().len() as f64
}

pub fn quantile(mut samples: Vec<f64>, quantile: f64) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[((samples.len() - 1) as f64 * quantile).round() as usize]
}

/// `round` measures its contenders in turns, so that a slow spell of the machine hits them all.
/// One run can differ from the next by a tenth, so a bound as tight as that takes many rounds.
pub fn medians<const N: usize>(rounds: usize, mut round: impl FnMut() -> [f64; N]) -> [f64; N] {
    let results = Vec::from_iter((0..rounds).map(|_| round()));
    std::array::from_fn(|who| quantile(results.iter().map(|result| result[who]).collect(), 0.5))
}

/// For two times. Their ratio is the median of the rounds' own ratios, in which a slow spell cancels out.
pub fn paired_medians(rounds: usize, mut round: impl FnMut() -> [f64; 2]) -> [f64; 2] {
    let [ratio, second] = medians(rounds, || {
        let [first, second] = round();
        [first / second, second]
    });
    [ratio * second, second]
}

pub struct Table {
    has_miss: bool,
}

impl Table {
    pub fn start() -> Self {
        println!("| Measure | Result | At most | From |\n|---|---|---|---|");
        Self { has_miss: false }
    }

    pub fn row(&mut self, measure: &str, result: f64, at_most: Option<f64>, from: &str) {
        let is_miss = at_most.is_some_and(|bound| result > bound);
        self.has_miss |= is_miss;
        let bound =
            at_most.map(|bound| format!("{}", (bound * 100.0).round() / 100.0)).unwrap_or_default();
        let decimals = if result.fract() == 0.0 || result >= 15.0 { 0 } else { 2 };
        println!(
            "| {measure} | {result:.decimals$}{} | {bound} | {from} |",
            if is_miss { " **missed**" } else { "" }
        );
    }

    /// A cost as a multiple of the last release's.
    pub fn beside_release(
        &mut self,
        measure: &str,
        [ours, released]: [f64; 2],
        unit: &str,
        at_most: f64,
    ) {
        let decimals = if ours < 15.0 { 2 } else { 0 };
        let from = format!("{ours:.decimals$} {unit}; 0.5.0 {released:.decimals$} {unit}");
        self.row(&format!("{measure}, × 0.5.0"), ours / released, Some(at_most), &from);
    }

    /// For the cost in the row above, at a tenth of its size and at the whole.
    pub fn growth(&mut self, [tenth, whole]: [f64; 2]) {
        self.row("… × that at a tenth of the size", whole / tenth, Some(12.0), "");
    }

    pub fn verdict(self) -> ExitCode {
        ExitCode::from(u8::from(self.has_miss))
    }
}
