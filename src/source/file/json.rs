//! Streams a Graph reply, a bare array, a single object or JSON Lines.

use std::{collections::BTreeMap, fmt, io::BufReader};

use serde::de::{Deserialize, DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::{
    EXPORT_AGAIN, Emit,
    cells::Interpreter,
    columns::{Column, Fit},
    input::Input,
    refusal, unreadable,
};
use crate::{
    failure::Failure,
    registration::{Record, json},
    source::graph::errors,
};

pub fn read(
    input: Input<'_>,
    interpreter: &mut Interpreter,
    emit: Emit<'_>,
) -> Result<(), Failure> {
    let mut parser = serde_json::Deserializer::from_reader(BufReader::new(input));
    let mut document = Document { interpreter, emit, rows: 0, refusal: None };
    loop {
        let parsed = match parser.end() {
            Ok(()) => return Ok(()),
            Err(error) if error.is_io() => Err(error),
            Err(_more_follows) => parser.deserialize_any(&mut document),
        };
        if let Err(error) = parsed {
            let place = format!("line {}, column {}", error.line(), error.column());
            // The parser's own words are left out, since they can quote the file.
            return Err(match document.refusal {
                Some(refusal) => refusal.within(place),
                None if error.is_io() => {
                    unreadable(error.into()).within(format_args!("row {}", document.rows + 1))
                }
                None if error.is_eof() => {
                    refusal("the file is cut off", EXPORT_AGAIN).within(place)
                }
                None => refusal("this is not the JSON of a report", EXPORT_AGAIN).within(place),
            });
        }
    }
}

/// The known properties of one object.
#[derive(Default)]
struct Cells(BTreeMap<Column, (Fit, Box<RawValue>)>);

impl Cells {
    fn add(&mut self, key: &str, value: Box<RawValue>) -> Result<(), Failure> {
        json::check_depth(&value)?;
        if let Some((column, fit)) = Column::of_heading(key)
            && self.0.get(&column).is_none_or(|(best, _)| fit <= *best)
        {
            self.0.insert(column, (fit, value));
        }
        Ok(())
    }
}

struct Document<'a, 'e> {
    interpreter: &'a mut Interpreter,
    emit: Emit<'e>,
    rows: u64,
    refusal: Option<Failure>,
}

impl Document<'_, '_> {
    fn check<E: Error>(&mut self, outcome: Result<(), Failure>) -> Result<(), E> {
        json::stop_on(outcome, &mut self.refusal)
    }

    fn element(&mut self, element: &RawValue) -> Result<(), Failure> {
        json::check_depth(element)?;
        let mut cells = Cells::default();
        for (key, value) in
            BTreeMap::<String, Box<RawValue>>::deserialize(element).unwrap_or_default()
        {
            check_envelope(&key, &value)?;
            cells.add(&key, value)?;
        }
        self.row(&cells)
    }

    fn row(&mut self, cells: &Cells) -> Result<(), Failure> {
        self.rows += 1;
        self.interpreter.place = ("row", self.rows);
        let values = cells.0.iter().map(|(column, (_, value))| (*column, unwrap_powershell(value)));
        let values =
            Vec::from_iter(values.map(|(column, value)| (column, value, json::string(value))));
        let mut record = Record::default();
        for (column, value, text) in &values {
            self.interpreter.saw(*column);
            match (column, text) {
                (_, Some(text)) => self.interpreter.fill(&mut record, *column, text)?,
                (Column::Property(property), None) => json::fill(record.slot(*property), value)?,
                (Column::DefaultMfaMethod, None) => {}
            }
        }
        Interpreter::complete(&mut record);
        (self.emit)(record)
    }
}

/// PowerShell 5.1 can write a date or a list as `{"value": …, "Count": …}`.
fn unwrap_powershell(value: &RawValue) -> &RawValue {
    #[derive(serde::Deserialize)]
    struct Wrapper<'a> {
        #[serde(borrow)]
        value: &'a RawValue,
    }
    let wrapper = value.get().starts_with('{').then(|| Wrapper::deserialize(value).ok());
    wrapper.flatten().map_or(value, |wrapper| wrapper.value)
}

/// Refuses what shows that a saved Graph reply is not the whole report.
fn check_envelope(key: &str, value: &RawValue) -> Result<(), Failure> {
    let is_link = key.to_ascii_lowercase().ends_with("nextlink");
    if is_link && value.get() != "null" {
        return Err(refusal(
            "the reply has a nextLink, so it is only one page of the report",
            "export all pages, for example with -All in PowerShell",
        ));
    }
    if key == "error" && value.get().starts_with('{') {
        let unexplained =
            || refusal("it holds an error from Graph in place of the report", EXPORT_AGAIN);
        return Err(errors::explain_saved(value.get()).unwrap_or_else(unexplained));
    }
    Ok(())
}

impl<'de> Visitor<'de> for &mut Document<'_, '_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a report")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<(), A::Error> {
        while let Some(element) = elements.next_element::<Box<RawValue>>()? {
            let read = self.element(&element);
            self.check(read)?;
        }
        Ok(())
    }

    /// A reply if it has `value`, else one row.
    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<(), A::Error> {
        let (mut cells, mut is_reply) = (Cells::default(), false);
        while let Some(key) = object.next_key::<String>()? {
            if key.eq_ignore_ascii_case("value") {
                is_reply = true;
                object.next_value_seed(&mut *self)?;
            } else {
                let value: Box<RawValue> = object.next_value()?;
                self.check(check_envelope(&key, &value).and_then(|()| cells.add(&key, value)))?;
            }
        }
        let read = if is_reply { Ok(()) } else { self.row(&cells) };
        self.check(read)
    }
}

impl<'de> DeserializeSeed<'de> for &mut Document<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, value: D) -> Result<(), D::Error> {
        value.deserialize_seq(self)
    }
}
