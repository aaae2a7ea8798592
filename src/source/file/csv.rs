//! Finds a table's header and delimiter, and reads its rows.

use std::{
    collections::BTreeMap,
    io::{self, Read},
};

use csv::{ReaderBuilder, StringRecord};

use super::{
    EXPORT_AGAIN, Emit,
    cells::Interpreter,
    columns::{Column, Fit},
    input::Input,
    refusal, unreadable,
};
use crate::{
    failure::Failure,
    registration::{Property, Record},
    text::unguard_formula,
};

const DELIMITERS: &[u8] = b",;\t|";
const MAX_LINES_ABOVE_HEADER: usize = 50;
/// Appended as a last row. The parser accepts an unclosed quote, which then swallows this.
const END: &str = "\u{0}end";

struct Layout {
    offset: usize,
    lines_above: u64,
    delimiter: u8,
}

fn reader<R: Read>(delimiter: u8, input: R) -> csv::Reader<R> {
    ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(input)
}

/// Turns CRLF and CR into LF, the only line end that the parser counts lines by.
struct LineFeeds<R> {
    input: R,
    after_return: bool,
}

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (read, mut kept) = (self.input.read(buffer)?, 0);
            for index in 0..read {
                let byte = buffer[index];
                if !(self.after_return && byte == b'\n') {
                    buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
                self.after_return = byte == b'\r';
            }
            if kept > 0 || read == 0 {
                return Ok(kept);
            }
        }
    }
}

/// The header is the line near the top with the most known headings, by any delimiter.
fn find_header(start: &[u8]) -> Option<Layout> {
    let first_line = start.strip_prefix(b"\"").unwrap_or(start);
    let declared = first_line.strip_prefix(b"sep=").and_then(<[u8]>::first);
    let mut best: Option<(usize, Layout)> = None;
    let mut offset = 0;
    let line_end = if start.contains(&b'\n') { b'\n' } else { b'\r' };
    for (lines_above, line) in
        start.split_inclusive(|byte| *byte == line_end).take(MAX_LINES_ABOVE_HEADER).enumerate()
    {
        for &delimiter in declared.into_iter().chain(DELIMITERS).filter(|byte| line.contains(byte))
        {
            let cells =
                reader(delimiter, &start[offset..]).into_records().next().and_then(Result::ok);
            let known = cells.iter().flatten().filter_map(Column::of_heading).count();
            if known > best.as_ref().map_or(0, |(most, _)| *most) {
                best = Some((known, Layout { offset, lines_above: lines_above as u64, delimiter }));
            }
        }
        offset += line.len();
    }
    best.map(|(_, layout)| layout)
}

/// Each column's index, in the order in which [`Interpreter::fill`] wants them.
fn columns(header: &StringRecord) -> Result<BTreeMap<Column, usize>, Failure> {
    let headings = header.iter().enumerate();
    let mut found = Vec::from_iter(
        headings.filter_map(|(index, text)| Some((Column::of_heading(text)?, index))),
    );
    found.sort_unstable();
    let mut best: BTreeMap<Column, (Fit, usize)> = BTreeMap::new();
    for ((column, fit), index) in found {
        let (best_fit, best_index) = *best.entry(column).or_insert((fit, index));
        if best_fit == fit
            && best_index != index
            && column != Column::Property(Property::UserDisplayName)
        {
            let cause =
                format!("columns {} and {} are both {}", best_index + 1, index + 1, column.name());
            return Err(refusal(cause, "remove one of them"));
        }
    }
    Ok(best.into_iter().map(|(column, (_, index))| (column, index)).collect())
}

pub fn read(
    mut input: Input<'_>,
    interpreter: &mut Interpreter,
    emit: Emit<'_>,
) -> Result<(), Failure> {
    let layout = find_header(input.start()).ok_or_else(|| {
        refusal(
            "it is not JSON, and its first 50 lines hold no header with an MFA column such as isMfaCapable",
            "export the User registration details report as CSV or JSON",
        )
    })?;
    input.skip_to(layout.offset);
    let meter = input.meter.clone();
    let input = LineFeeds { input, after_return: false };
    let end = format!("\n{END}");
    let mut rows = Rows {
        reader: reader(layout.delimiter, input.chain(end.as_bytes())),
        line: 0,
        lines_above: layout.lines_above,
    };

    let (mut header, mut row) = (StringRecord::new(), StringRecord::new());
    rows.next(&mut header)?;
    let columns = columns(&header).map_err(|failure| rows.at(failure))?;
    columns.keys().for_each(|column| interpreter.saw(*column));
    interpreter.check_columns().map_err(|failure| rows.at(failure))?;

    let width = filled_width(&header);
    let last_column = columns.iter().find(|(_, index)| **index + 1 == header.len());
    let mut ends_badly = None;
    while rows.next(&mut row)? {
        interpreter.place = ("line", rows.line);
        if filled_width(&row) == 0 || row == header || interpreter.skips_total(&row) {
            continue;
        }
        if row.len() < width || filled_width(&row) > header.len() {
            let cause = format!(
                "{} cells where the header has {width}: the row is cut off or damaged",
                row.len()
            );
            return Err(
                rows.at(refusal(cause, "mend or remove that line, or export the report again"))
            );
        }
        let mut record = Record::default();
        for (column, index) in &columns {
            let cell = unguard_formula(row.get(*index).unwrap_or_default());
            interpreter.fill(&mut record, *column, cell).map_err(|failure| rows.at(failure))?;
        }
        Interpreter::complete(&mut record);
        emit(record).map_err(|failure| rows.at(failure))?;
        ends_badly =
            last_column.filter(|(column, _)| interpreter.lost_here(**column)).map(|_| rows.line);
    }
    match ends_badly.filter(|_| !meter.at_line_end()) {
        Some(line) => Err(refusal(
            format!("line {line}: the file is cut off inside its last cell"),
            EXPORT_AGAIN,
        )),
        None => Ok(()),
    }
}

/// Without the empty cells that a spreadsheet pads rows with.
fn filled_width(row: &StringRecord) -> usize {
    row.len() - row.iter().rev().take_while(|cell| cell.trim().is_empty()).count()
}

struct Rows<R> {
    reader: csv::Reader<R>,
    /// Where the last row began.
    line: u64,
    lines_above: u64,
}

impl<R: Read> Rows<R> {
    /// Returns false at the end of the file.
    fn next(&mut self, row: &mut StringRecord) -> Result<bool, Failure> {
        let read = self.reader.read_record(row);
        // Counted back from the row's end: the parser's own start is short after a blank line.
        let has_line_end = matches!(read, Ok(true)) && !row.as_slice().ends_with(END);
        let breaks = row.as_slice().matches('\n').count() as u64 + u64::from(has_line_end);
        self.line = (self.reader.position().line() + self.lines_above).saturating_sub(breaks);
        match read.map_err(csv::Error::into_kind) {
            Err(csv::ErrorKind::Io(error)) => Err(self.at(unreadable(error))),
            Ok(true) if row.len() == 1 && &row[0] == END => Ok(false),
            Ok(true) if !row.as_slice().ends_with(END) => Ok(true),
            _ => {
                Err(self.at(refusal("a quote is never closed: the file is cut off", EXPORT_AGAIN)))
            }
        }
    }

    fn at(&self, failure: Failure) -> Failure {
        failure.within(format_args!("line {}", self.line))
    }
}
