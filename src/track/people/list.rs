//! Many rows, held compactly: all names in one buffer, and each distinct rest of a row once.

use std::borrow::Cow;

use indexmap::IndexSet;
use jiff::Timestamp;
use uuid::Uuid;

use crate::model::enforcement::Requirement;
use crate::model::registration::{Flag, ObjectKey, Record};
use crate::track::history::MissingMfa;

/// Stands in place of the length of a text that is absent.
const NO_TEXT: u32 = u32::MAX;
/// In place of the length of an id that is just the key, written in the usual way.
const KEY_AS_TEXT: u32 = u32::MAX - 1;

/// What the exporter has worked out about a person.
#[derive(Clone, Copy, Default)]
pub struct Facts {
    /// The index of the tenant's exclusion that takes them.
    pub excluded_by: Option<u32>,
    pub missing_mfa: Option<MissingMfa>,
    pub requirement: Option<Requirement>,
    /// They count as an admin, whatever their row says.
    pub is_admin: bool,
}

pub struct Person<'a> {
    pub key: ObjectKey,
    pub record: Record<'a>,
    pub facts: Facts,
}

#[derive(Clone)]
pub struct PersonRow {
    pub key: ObjectKey,
    /// Its place in the report.
    pub number: u32,
    pub facts: Facts,
    shape: u32,
    text_start: usize,
    /// Of the UPN, the display name and the id.
    lengths: [u32; 3],
    updated: Option<Timestamp>,
}

#[derive(Clone, Default)]
pub struct People {
    rows: Vec<PersonRow>,
    text: String,
    /// Records without their names, id and time.
    shapes: IndexSet<Record<'static>, foldhash::fast::RandomState>,
}

impl People {
    pub fn push(&mut self, number: usize, key: ObjectKey, mut record: Record<'_>, facts: Facts) {
        let text_start = self.text.len();
        let mut store = |text: Option<Cow<'_, str>>| {
            self.text.extend(text.as_deref());
            text.map_or(NO_TEXT, |text| text.len() as u32)
        };
        let (id, mut buffer) = (record.id.take(), Uuid::encode_buffer());
        let usual = key.guid().map(|guid| &*guid.hyphenated().encode_lower(&mut buffer));
        let lengths = [
            store(record.principal_name.take()),
            store(record.display_name.take()),
            if usual.is_some() && id.as_deref() == usual { KEY_AS_TEXT } else { store(id) },
        ];
        let updated = record.last_updated.take();
        let shape = self.shapes.insert_full(record.into_owned()).0 as u32;
        self.rows.push(PersonRow {
            key,
            number: number as u32,
            facts,
            shape,
            text_start,
            lengths,
            updated,
        });
    }

    /// Forgets all from this place in the report on.
    pub fn rewind(&mut self, number: usize) {
        let kept = self.rows.partition_point(|row| (row.number as usize) < number);
        if let Some(first_dropped) = self.rows.get(kept) {
            self.text.truncate(first_dropped.text_start);
        }
        self.rows.truncate(kept);
    }

    /// `keep` also gets the row's record, less its names, id and time.
    pub fn retain(&mut self, mut keep: impl FnMut(&mut PersonRow, &Record<'_>) -> bool) {
        self.rows.retain_mut(|row| {
            let shape = &self.shapes[row.shape as usize];
            keep(row, shape)
        });
    }

    /// Keeps each user's last row, ordered by key, as [`Self::find`] needs.
    pub fn index_by_key(&mut self) {
        self.rows.sort_unstable_by_key(|row| (row.key, std::cmp::Reverse(row.number)));
        self.rows.dedup_by_key(|row| row.key);
    }

    pub fn find(&self, key: ObjectKey) -> Option<Record<'_>> {
        Some(self.get(self.index_of(key)?).record)
    }

    pub fn index_of(&self, key: ObjectKey) -> Option<usize> {
        self.rows.binary_search_by_key(&key, |row| row.key).ok()
    }

    pub fn keys(&self) -> impl Iterator<Item = ObjectKey> {
        self.rows.iter().map(|row| row.key)
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn get(&self, index: usize) -> Person<'_> {
        let row = &self.rows[index];
        let [principal_name, display_name, id] = self.texts(row).map(|text| text.map(Cow::from));
        let from_key = row.key.guid().filter(|_| row.lengths[2] == KEY_AS_TEXT);
        let record = Record {
            is_admin: self.is_admin(row),
            id: id.or(from_key.map(|guid| guid.to_string().into())),
            principal_name,
            display_name,
            last_updated: row.updated,
            ..self.shapes[row.shape as usize].clone()
        };
        Person { key: row.key, record, facts: row.facts }
    }

    /// Whether they are an admin, and their UPN.
    pub fn rank(&self, index: usize) -> (bool, Option<&str>) {
        let row = &self.rows[index];
        (self.is_admin(row) == Flag::True, self.texts(row)[0])
    }

    fn is_admin(&self, row: &PersonRow) -> Flag {
        if row.facts.is_admin { Flag::True } else { self.shapes[row.shape as usize].is_admin }
    }

    fn texts(&self, row: &PersonRow) -> [Option<&str>; 3] {
        let mut rest = &self.text[row.text_start..];
        row.lengths.map(|length| {
            let text;
            (text, rest) = (length < KEY_AS_TEXT).then(|| rest.split_at(length as usize))?;
            Some(text)
        })
    }
}
