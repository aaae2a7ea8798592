//! People as a table, CSV or JSON. A name is text in each: no formula, no terminal control.

use std::io::{self, Write};

use serde_json::Value;
use strum::VariantArray;
use unicode_width::UnicodeWidthStr;

use crate::{
    census::Person,
    registration::{Property, method::UNKNOWN},
    text::{guard_formula, is_terminal_control, printable},
};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Json,
}

pub struct Entry<'a> {
    pub tenant: &'a str,
    pub person: Person,
}

const EXCLUDED_BY: &str = "excludedBy";
/// Headings and the fields under them.
const TABLE: [(&str, &str); 9] = [
    ("TENANT", "tenant"),
    ("USER", "userPrincipalName"),
    ("NAME", "userDisplayName"),
    ("TYPE", "userType"),
    ("ADMIN", "isAdmin"),
    ("MFA CAPABLE", "isMfaCapable"),
    ("STRENGTH", "strength"),
    ("EXCLUDED BY", EXCLUDED_BY),
    ("METHODS", "methodsRegistered"),
];

fn field_names(with_exclusion: bool) -> impl Iterator<Item = &'static str> {
    let properties = Property::VARIANTS.iter().map(|property| property.into_str());
    properties.chain(["tenant", "strength"]).chain(with_exclusion.then_some(EXCLUDED_BY))
}

impl Entry<'_> {
    fn fields(&self, with_exclusion: bool) -> impl Iterator<Item = (&'static str, Value)> {
        let Person { record, excluded_by } = &self.person;
        let extras = [
            self.tenant.into(),
            record.strength().into_str().into(),
            excluded_by.as_deref().into(),
        ];
        field_names(with_exclusion).zip(record.to_values().map(|(_, value)| value).chain(extras))
    }
}

/// Spells null as `unknown` where an empty cell would read as false or as no methods.
fn cell(name: &str, value: &Value) -> String {
    let may_be_empty =
        ["id", "userPrincipalName", "userDisplayName", "lastUpdatedDateTime", EXCLUDED_BY];
    match value {
        Value::Null if may_be_empty.contains(&name) => String::new(),
        Value::Null => UNKNOWN.into(),
        Value::String(text) => printable(text).into_owned(),
        other => json_text(other),
    }
}

fn table_cell(name: &str, value: &Value) -> String {
    let text = match value {
        Value::Array(words) => Vec::from_iter(words.iter().map(|word| cell(name, word))).join(", "),
        other => cell(name, other),
    };
    if text.is_empty() { "-".into() } else { text }
}

/// JSON that is also safe on a terminal: serde_json escapes only the C0 controls.
fn json_text(value: &Value) -> String {
    let mut text = String::new();
    for character in value.to_string().chars() {
        if is_terminal_control(character) {
            text += &format!("\\u{:04x}", u32::from(character));
        } else {
            text.push(character);
        }
    }
    text
}

fn json_members(entry: &Entry<'_>, with_exclusion: bool) -> Vec<String> {
    let members = entry.fields(with_exclusion);
    members.map(|(name, value)| format!("\"{name}\": {}", json_text(&value))).collect()
}

pub fn write_list(
    output: &mut dyn Write,
    entries: &[Entry<'_>],
    format: Format,
    with_exclusion: bool,
) -> io::Result<()> {
    match format {
        Format::Table => write_table(output, entries, with_exclusion),
        Format::Csv => {
            write_csv(output, entries, with_exclusion).map_err(|error| match error.into_kind() {
                csv::ErrorKind::Io(error) => error,
                _ => io::ErrorKind::InvalidData.into(),
            })
        }
        Format::Json => {
            write!(output, "[")?;
            for (index, entry) in entries.iter().enumerate() {
                let comma = if index > 0 { "," } else { "" };
                write!(
                    output,
                    "{comma}\n  {{{}}}",
                    json_members(entry, with_exclusion).join(", ")
                )?;
            }
            writeln!(output, "{}]", if entries.is_empty() { "" } else { "\n" })
        }
    }
}

fn write_csv(
    output: &mut dyn Write,
    entries: &[Entry<'_>],
    with_exclusion: bool,
) -> csv::Result<()> {
    let mut writer = csv::Writer::from_writer(output);
    writer.write_record(field_names(with_exclusion))?;
    for entry in entries {
        let cells = entry
            .fields(with_exclusion)
            .map(|(name, value)| guard_formula(&cell(name, &value)).into_owned());
        writer.write_record(cells)?;
    }
    Ok(writer.flush()?)
}

fn write_table(
    output: &mut dyn Write,
    entries: &[Entry<'_>],
    with_exclusion: bool,
) -> io::Result<()> {
    let has_several_tenants = entries.iter().any(|entry| entry.tenant != entries[0].tenant);
    let is_shown =
        |name| (name != "tenant" || has_several_tenants) && (name != EXCLUDED_BY || with_exclusion);
    let columns = Vec::from_iter(TABLE.into_iter().filter(|(_, name)| is_shown(*name)));
    let header = Vec::from_iter(columns.iter().map(|(heading, _)| (*heading).to_owned()));
    let rows = entries.iter().map(|entry| {
        let mut fields = std::collections::HashMap::<_, _>::from_iter(entry.fields(with_exclusion));
        if entry.person.record.principal_name.is_none() {
            fields.insert("userPrincipalName", entry.person.record.id.as_deref().into());
        }
        Vec::from_iter(
            columns.iter().map(|(_, name)| table_cell(name, fields.get(name).unwrap_or_default())),
        )
    });
    write_aligned(output, &Vec::from_iter([header].into_iter().chain(rows)))
}

pub fn write_record_table(output: &mut dyn Write, entry: &Entry<'_>) -> io::Result<()> {
    let rows =
        entry.fields(false).map(|(name, value)| vec![name.to_owned(), table_cell(name, &value)]);
    write_aligned(output, &Vec::from_iter(rows))
}

pub fn write_record_json(output: &mut dyn Write, entry: &Entry<'_>) -> io::Result<()> {
    writeln!(output, "{{\n  {}\n}}", json_members(entry, false).join(",\n  "))
}

fn write_aligned(output: &mut dyn Write, rows: &[Vec<String>]) -> io::Result<()> {
    // One very long name sticks out, and does not widen every row.
    const MAX_WIDTH: usize = 64;
    let mut widths = vec![0; rows.first().map_or(0, Vec::len)];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.width().clamp(*width, MAX_WIDTH);
        }
    }
    for row in rows {
        let padded = row.iter().zip(&widths).map(|(cell, width)| {
            format!("{cell}{}", " ".repeat(width.saturating_sub(cell.width()) + 2))
        });
        writeln!(output, "{}", String::from_iter(padded).trim_end())?;
    }
    Ok(())
}
