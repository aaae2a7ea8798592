//! Reads a row from JSON. An odd value makes its own property unknown and nothing else.
//!
//! Values are taken raw and interpreted here, because serde's typed readers reject the whole page
//! for one wrong type, huge number or half an emoji.

use std::{borrow::Cow, fmt};

use serde::de::{Deserialize, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::{Flag, Property, Record, Slot, Words, method};
use crate::failure::Failure;

const MAX_DEPTH: usize = 64;
pub const MAX_LIST_ELEMENTS: usize = 100_000;

/// An element of a report's `value`. Anything but an object is a row without properties.
pub struct Row<'a>(pub Result<Record<'a>, Failure>);

impl<'de> Deserialize<'de> for Row<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(RowVisitor).map(Row)
    }
}

struct RowVisitor;

macro_rules! visit_as_blank_row {
    ($($visit:ident($($kind:ty)?)),*) => {$(
        fn $visit<E: Error>(self $(, _: $kind)?) -> Result<Self::Value, E> {
            Ok(Ok(Record::default()))
        }
    )*};
}

impl<'de> Visitor<'de> for RowVisitor {
    type Value = Result<Record<'de>, Failure>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a row")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut record = Record::default();
        while let Some((Key(property), value)) = map.next_entry()? {
            let read = match property {
                Some(property) => fill(record.slot(property), value),
                None => check_depth(value),
            };
            if let Err(refusal) = read {
                while map.next_entry::<IgnoredAny, IgnoredAny>()?.is_some() {}
                return Ok(Err(refusal));
            }
        }
        Ok(Ok(record))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<Self::Value, A::Error> {
        let mut checked = Ok(());
        while let Some(element) = elements.next_element()? {
            checked = checked.and_then(|()| check_depth(element));
        }
        Ok(checked.map(|()| Record::default()))
    }

    visit_as_blank_row!(
        visit_unit(),
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_f64(f64),
        visit_str(&str)
    );
}

struct Key(Option<Property>);

impl<'de> Deserialize<'de> for Key {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(Key(None))
    }
}

impl Visitor<'_> for Key {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a property name")
    }

    fn visit_str<E: Error>(self, name: &str) -> Result<Self, E> {
        Ok(Self(name.parse().ok()))
    }
}

pub fn fill<'a>(slot: Slot<'_, 'a>, value: &'a RawValue) -> Result<(), Failure> {
    match slot {
        Slot::List(words) if value.get().starts_with('[') => {
            *words = Some(list(value)?);
            return Ok(());
        }
        Slot::List(words) => *words = None,
        Slot::Text(text) => *text = string(value),
        Slot::Flag(flag) => *flag = self::flag(value),
        Slot::Time(time) => *time = string(value).and_then(|text| text.parse().ok()),
        Slot::UserType(user_type) => {
            *user_type = string(value).and_then(|text| text.parse().ok()).unwrap_or_default();
        }
    }
    check_depth(value)
}

fn flag(value: &RawValue) -> Flag {
    match value.get() {
        "true" => Flag::True,
        "false" => Flag::False,
        quoted if quoted.eq_ignore_ascii_case("\"true\"") => Flag::True,
        quoted if quoted.eq_ignore_ascii_case("\"false\"") => Flag::False,
        _ => Flag::Unknown,
    }
}

/// `None` unless the value is a string.
pub fn string(value: &RawValue) -> Option<Cow<'_, str>> {
    let inner = value.get().strip_prefix('"')?.strip_suffix('"')?;
    if !inner.contains('\\') {
        return Some(Cow::Borrowed(inner));
    }
    value.deserialize_bytes(LossyString).ok().map(Cow::Owned)
}

/// Reading a string as bytes is how serde_json lets an unpaired surrogate through.
struct LossyString;

impl Visitor<'_> for LossyString {
    type Value = String;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a string")
    }

    fn visit_bytes<E: Error>(self, bytes: &[u8]) -> Result<String, E> {
        Ok(String::from_utf8_lossy(bytes).into_owned())
    }
}

/// The elements of an array, without nulls and blanks. One that is no string is `unknown`.
pub fn list(array: &RawValue) -> Result<Words<'_>, Failure> {
    array.deserialize_seq(ListVisitor).map_err(|_| list_too_long())?
}

pub fn list_too_long() -> Failure {
    Failure::limit("a user's list of methods has more than 100,000 elements")
}

struct ListVisitor;

impl<'de> Visitor<'de> for ListVisitor {
    type Value = Result<Words<'de>, Failure>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<Self::Value, A::Error> {
        let mut words = Words::new();
        let mut checked = Ok(());
        while let Some(element) = elements.next_element::<Option<&RawValue>>()? {
            let Some(element) = element else { continue };
            if words.len() == MAX_LIST_ELEMENTS {
                return Err(A::Error::custom("too many elements"));
            }
            checked = checked.and_then(|()| check_depth(element));
            let word = string(element).unwrap_or(Cow::Borrowed(method::UNKNOWN));
            if !word.trim_start().is_empty() {
                words.push(word);
            }
        }
        Ok(checked.map(|()| words))
    }
}

/// Refuses a value that nests deeper than any report does.
pub fn check_depth(value: &RawValue) -> Result<(), Failure> {
    if !value.get().starts_with(['[', '{']) {
        return Ok(());
    }
    let (mut depth, mut in_string) = (0, false);
    let mut bytes = value.get().bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'"' => in_string = !in_string,
            _ if in_string => {}
            b'[' | b'{' if depth == MAX_DEPTH => {
                return Err(Failure::limit("a value is nested more than 64 levels deep"));
            }
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth -= 1,
            _ => {}
        }
    }
    Ok(())
}

/// Ends a parse at a refusal, and keeps it in `kept` because serde's error cannot carry it.
pub fn stop_on<E: Error>(
    outcome: Result<(), Failure>,
    kept: &mut Option<Failure>,
) -> Result<(), E> {
    outcome.map_err(|refusal| {
        *kept = Some(refusal);
        E::custom("refused")
    })
}
