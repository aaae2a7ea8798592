//! An exported report, streamed, in whatever shape the tool or spreadsheet left it.

mod cells;
mod columns;
mod csv;
mod dates;
mod input;
mod json;
mod words;

use std::{
    fs::File,
    io::{self, Read, Seek},
    path::Path,
    time::UNIX_EPOCH,
};

use self::{
    cells::{Conventions, Interpreter},
    input::{Format, Input},
};
use super::Activity;
use crate::{
    failure::{Failure, Reason},
    registration::{Record, Sink},
};

const EXPORT_AGAIN: &str = "export the report again";

/// What is known of a file beside its rows.
pub struct Account {
    /// In Unix seconds.
    pub modified: Option<u32>,
    /// About what could not be read.
    pub warnings: Vec<String>,
}

/// Blocks.
pub fn read(path: &Path, sink: &mut impl Sink, activity: &Activity) -> Result<Account, Failure> {
    let mut read_whole = || {
        let mut file = File::open(path).map_err(unreadable)?;
        let before = file.metadata().map_err(unreadable)?;
        input::check_size(before.len())?;
        let warnings = read_from(&mut file, sink, activity)?;
        // A file that is still being written can end neatly after any row.
        let after = file.metadata().map_err(unreadable)?;
        if before.is_file()
            && (before.len(), before.modified().ok()) != (after.len(), after.modified().ok())
        {
            return Err(refusal(
                "it changed while it was read",
                "write it under another name, then rename it",
            ));
        }
        let modified = before.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        Ok((warnings, modified.and_then(|time| time.as_secs().try_into().ok())))
    };
    let (warnings, modified) =
        read_whole().map_err(|failure: Failure| failure.within(path.display()))?;
    let warnings = warnings.iter().map(|warning| format!("{}: {warning}", path.display()));
    Ok(Account { modified, warnings: warnings.collect() })
}

/// What an empty flag or `3/4/2026` means can depend on any later row. Where a file turns out to
/// settle that, it is read a second time.
pub fn read_from(
    mut file: impl Read + Seek,
    sink: &mut impl Sink,
    activity: &Activity,
) -> Result<Vec<String>, Failure> {
    let mut interpreter = pass(&mut file, Conventions::default(), sink, activity)?;
    if let Some(conventions) = interpreter.learned() {
        file.rewind()
            .map_err(|_| refusal("this export must be read twice", "save it to a regular file"))?;
        sink.rewind(0);
        interpreter = pass(&mut file, conventions, sink, activity)?;
    }
    if sink.rows() == 0 {
        return Err(Failure::new(Reason::EmptyReport, "it lists no users", EXPORT_AGAIN));
    }
    interpreter.check_columns()?;
    Ok(interpreter.warnings())
}

fn pass(
    file: impl Read,
    conventions: Conventions,
    sink: &mut impl Sink,
    activity: &Activity,
) -> Result<Interpreter, Failure> {
    let input = Input::open(file)?;
    let meter = input.meter.clone();
    let mut interpreter = Interpreter::new(conventions);
    let mut emit = |record: Record<'_>| {
        sink.accept(record)?;
        activity.set_rows_read(sink.rows());
        meter.end_row();
        Ok(())
    };
    match input.format() {
        Format::Json => json::read(input, &mut interpreter, &mut emit)?,
        Format::Csv => csv::read(input, &mut interpreter, &mut emit)?,
    }
    Ok(interpreter)
}

type Emit<'a> = &'a mut dyn FnMut(Record<'_>) -> Result<(), Failure>;

fn refusal(cause: impl Into<String>, remedy: &'static str) -> Failure {
    Failure::new(Reason::File, cause, remedy)
}

/// Our own readers pass a [`Failure`] through a parser as an I/O error.
fn unreadable(error: io::Error) -> Failure {
    error.downcast().unwrap_or_else(|error| {
        refusal(format!("cannot read the file: {error}"), "check the path and its permissions")
    })
}
