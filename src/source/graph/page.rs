//! Folds one page into a sink as it is parsed. A page that turns out bad leaves no trace.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use super::{
    errors,
    retry::{Mishap, Next},
};
use crate::{
    failure::Failure,
    registration::{
        Sink,
        json::{self, Mode},
    },
};

/// Returns the link to the next page, if there is one.
pub fn read(body: &str, sink: &mut impl Sink) -> Result<Option<String>, Mishap> {
    read_as(Mode::Typed, body, sink).or_else(|mishap| match mishap.next {
        // A limit was passed, which reading it another way cannot change.
        Next::GiveUp => Err(mishap),
        _ => read_as(Mode::Raw, body, sink),
    })
}

fn read_as(mode: Mode, body: &str, sink: &mut impl Sink) -> Result<Option<String>, Mishap> {
    let rows_before = sink.rows();
    let mut page = Page { sink, mode, has_value: false, link: None, refusal: None };
    let mut parser = serde_json::Deserializer::from_str(body.trim_start_matches('\u{feff}'));
    let parsed = parser.deserialize_map(&mut page).and_then(|()| parser.end());
    let mishap = match (page.refusal, parsed) {
        (None, Ok(())) if page.has_value => return Ok(page.link),
        (None, Ok(())) => Mishap::transient(errors::unexpected("Graph's reply has no `value`")),
        (None, Err(error)) => malformed(&error),
        (Some(refusal), _) => refusal.into(),
    };
    sink.rewind(rows_before);
    Err(mishap)
}

/// Reads the reply to a Get, which is one row.
pub fn read_one(body: &str, sink: &mut impl Sink) -> Result<(), Mishap> {
    let record = Mode::Raw.deserialize(&mut serde_json::Deserializer::from_str(body));
    let record = record.map_err(|error| malformed(&error))??;
    if record.key().is_none() {
        return Err(Mishap::transient(errors::unexpected("Graph's reply is not a user's row")));
    }
    Ok(sink.accept(record)?)
}

/// Leaves out the parser's own words, which can quote the page.
fn malformed(error: &serde_json::Error) -> Mishap {
    let problem = if error.is_eof() { "is cut off" } else { "is not the JSON of a report" };
    Mishap::transient(errors::unexpected(format!("Graph's reply {problem}")))
}

struct Page<'s, S> {
    sink: &'s mut S,
    mode: Mode,
    has_value: bool,
    link: Option<String>,
    refusal: Option<Failure>,
}

impl<'de, S: Sink> Visitor<'de> for &mut Page<'_, S> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a page")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut page: A) -> Result<(), A::Error> {
        while let Some(key) = page.next_key::<String>()? {
            match key.as_str() {
                "value" => page.next_value_seed(&mut *self)?,
                // OData 4.01 lets a service drop the prefix. Missing it would cut the report short.
                "@odata.nextLink" | "@nextLink" => self.link = page.next_value()?,
                "error" => return Err(A::Error::custom("an error in a 200")),
                _ => json::stop_on(json::check_depth(page.next_value()?), &mut self.refusal)?,
            }
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut rows: A) -> Result<(), A::Error> {
        while let Some(record) = rows.next_element_seed(self.mode)? {
            let added = record.and_then(|record| self.sink.accept(record));
            json::stop_on(added, &mut self.refusal)?;
        }
        self.has_value = true;
        Ok(())
    }
}

impl<'de, S: Sink> DeserializeSeed<'de> for &mut Page<'_, S> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, value: D) -> Result<(), D::Error> {
        value.deserialize_seq(self)
    }
}
