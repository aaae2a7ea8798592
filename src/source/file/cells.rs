//! Turns cells of text into a record, and keeps note of what could not be read.

use std::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet},
};

use jiff::Timestamp;
use serde_json::value::RawValue;
use strum::VariantArray;

use super::{
    columns::Column,
    dates::{self, Date, Order},
    refusal, words,
};
use crate::{
    failure::Failure,
    registration::{Flag, Property, Record, Slot, UserType, Words, json},
};

const PREFERENCE: Property = Property::UserPreferredMethodForSecondaryAuthentication;

/// How this file writes things that cannot be told from one cell.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Conventions {
    empty_is_false: bool,
    date_order: Option<Order>,
}

#[derive(Default)]
struct Evidence {
    true_as_one: bool,
    other_flag_spelling: bool,
    empty_flag: bool,
    day_first: bool,
    month_first: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Loss {
    Unreadable,
    AmbiguousDate,
    ListAsTypeName,
}

/// Such as `("line", 7)`.
type Place = (&'static str, u64);

#[derive(Default)]
pub struct Interpreter {
    /// Of the row being read.
    pub place: Place,
    conventions: Conventions,
    evidence: Evidence,
    columns: BTreeSet<Column>,
    /// How many cells, and the place of the first.
    losses: BTreeMap<(Column, Loss), (u64, Place)>,
    last_loss: Option<(Column, u64)>,
    totals_at: Option<Place>,
}

impl Interpreter {
    pub fn new(conventions: Conventions) -> Self {
        Self { conventions, ..Self::default() }
    }

    pub fn saw(&mut self, column: Column) {
        self.columns.insert(column);
    }

    /// Fill `DefaultMfaMethod` last: it only stands in where there is no preference.
    pub fn fill<'a>(
        &mut self,
        record: &mut Record<'a>,
        column: Column,
        cell: &'a str,
    ) -> Result<(), Failure> {
        let cell = cell.trim();
        let Column::Property(property) = column else {
            // Empty is no statement here: PowerShell leaves it empty for everyone on Graph's v1.0.
            if record.user_preferred.is_none() && !cell.is_empty() && !words::is_null(cell) {
                record.user_preferred = Some(words::preference_of_default(cell).into());
            }
            return Ok(());
        };
        let is_name = [Property::UserPrincipalName, Property::UserDisplayName].contains(&property);
        match record.slot(property) {
            _ if words::is_null(cell) && !is_name => {}
            Slot::Text(text) => *text = Some(cell.into()),
            Slot::UserType(user_type) => *user_type = self.user_type(column, cell),
            Slot::Flag(flag) => *flag = self.flag(column, cell),
            Slot::Time(time) => *time = self.time(column, cell),
            Slot::List(list) => *list = self.list(column, cell)?,
        }
        Ok(())
    }

    /// Call once a row's cells are in.
    pub fn complete(record: &mut Record<'_>) {
        for method in record.methods.iter_mut().flatten() {
            *method = words::method_name(std::mem::take(method));
        }
        for word in record.system_preferred.iter_mut().flatten().chain(&mut record.user_preferred) {
            *word = words::preference_name(std::mem::take(word));
        }
    }

    /// Whether the row is a spreadsheet's sums and no user. Leaves a warning if so.
    pub fn skips_total(&mut self, row: &csv::StringRecord) -> bool {
        // Sum is also somebody's name.
        let names_a_user =
            |cell: &str| cell.contains('@') || uuid::Uuid::try_parse(cell.trim()).is_ok();
        let is_total = row.iter().find(|cell| !cell.is_empty()).is_some_and(words::is_total)
            && !row.iter().any(names_a_user);
        if is_total {
            self.totals_at.get_or_insert(self.place);
        }
        is_total
    }

    fn user_type(&mut self, column: Column, cell: &str) -> UserType {
        if cell.is_empty() || cell == "unknownFutureValue" {
            return UserType::Unknown;
        }
        cell.parse().ok().or_else(|| self.lose(column, Loss::Unreadable)).unwrap_or_default()
    }

    fn flag(&mut self, column: Column, cell: &str) -> Flag {
        if cell.is_empty() {
            self.evidence.empty_flag = true;
            return if self.conventions.empty_is_false { Flag::False } else { Flag::Unknown };
        }
        // pandas writes a column with gaps as floats.
        let cell = cell.strip_suffix(".0").unwrap_or(cell);
        self.evidence.true_as_one |= cell == "1";
        let flag = words::boolean(cell);
        self.evidence.other_flag_spelling |= cell != "1" && flag.is_some();
        flag.map(Flag::from).or_else(|| self.lose(column, Loss::Unreadable)).unwrap_or_default()
    }

    fn time(&mut self, column: Column, cell: &str) -> Option<Timestamp> {
        match dates::parse(cell) {
            Date::Certain(time) => Some(time),
            Date::Revealing(time, order) => {
                self.evidence.day_first |= order == Order::DayFirst;
                self.evidence.month_first |= order == Order::MonthFirst;
                Some(time)
            }
            Date::Ambiguous { day_first, month_first } => match self.conventions.date_order {
                Some(Order::DayFirst) => Some(day_first),
                Some(Order::MonthFirst) => Some(month_first),
                None => self.lose(column, Loss::AmbiguousDate),
            },
            Date::Unreadable if cell.is_empty() => None,
            Date::Unreadable => self.lose(column, Loss::Unreadable),
        }
    }

    fn list<'a>(&mut self, column: Column, cell: &'a str) -> Result<Option<Words<'a>>, Failure> {
        if cell.starts_with("System.") {
            return Ok(self.lose(column, Loss::ListAsTypeName));
        }
        if cell.starts_with('[')
            && let Ok(array) = serde_json::from_str::<&RawValue>(cell)
        {
            return json::list(array).map(Some);
        }
        let is_unclosed = cell.starts_with('[') && !cell.ends_with(']');
        if is_unclosed || cell.contains("...") || cell.contains('…') {
            return Ok(self.lose(column, Loss::Unreadable));
        }
        let list: Vec<Cow<'_, str>> =
            words::split(cell).take(json::MAX_LIST_ELEMENTS + 1).collect();
        if list.len() > json::MAX_LIST_ELEMENTS {
            return Err(json::list_too_long());
        }
        Ok(Some(if words::says_none(&list) { Vec::new() } else { list }))
    }

    fn lose<T>(&mut self, column: Column, loss: Loss) -> Option<T> {
        self.losses.entry((column, loss)).or_insert((0, self.place)).0 += 1;
        if loss == Loss::Unreadable {
            self.last_loss = Some((column, self.place.1));
        }
        None
    }

    /// Whether the current row's cell in this column was unreadable.
    pub fn lost_here(&self, column: Column) -> bool {
        self.last_loss == Some((column, self.place.1))
    }

    /// The file's conventions, if knowing them would have changed a value.
    pub fn learned(&self) -> Option<Conventions> {
        let seen = &self.evidence;
        let has_ambiguous_date = self.losses.keys().any(|(_, loss)| *loss == Loss::AmbiguousDate);
        let conventions = Conventions {
            empty_is_false: seen.empty_flag && seen.true_as_one && !seen.other_flag_spelling,
            date_order: match (has_ambiguous_date, seen.day_first, seen.month_first) {
                (true, true, false) => Some(Order::DayFirst),
                (true, false, true) => Some(Order::MonthFirst),
                _ => None,
            },
        };
        (conventions != self.conventions).then_some(conventions)
    }

    fn has(&self, property: Property) -> bool {
        self.columns.contains(&Column::Property(property))
            || property == PREFERENCE && self.columns.contains(&Column::DefaultMfaMethod)
    }

    pub fn check_columns(&self) -> Result<(), Failure> {
        let missing = if !self.has(Property::IsMfaCapable) && !self.has(Property::IsMfaRegistered) {
            "there is no MFA column (isMfaCapable or isMfaRegistered)"
        } else if !self.has(Property::Id) && !self.has(Property::UserPrincipalName) {
            "there is no id or userPrincipalName column"
        } else {
            return Ok(());
        };
        Err(refusal(missing, "export the User registration details report with all its columns"))
    }

    /// They name columns and places, never a cell's content.
    pub fn warnings(&self) -> Vec<String> {
        let missing = Property::VARIANTS.iter().filter(|property| !self.has(**property));
        let missing = Vec::from_iter(missing.map(|property| property.into_str())).join(", ");
        let missing =
            (!missing.is_empty()).then(|| format!("missing columns are unknown: {missing}"));
        let losses = self.losses.iter().map(|((column, loss), (cells, (unit, number)))| {
            let problem = match loss {
                Loss::Unreadable => "cannot be read and is unknown",
                Loss::AmbiguousDate => {
                    "is an ambiguous date (day or month first?) and is dropped; write dates as 2026-09-23"
                }
                Loss::ListAsTypeName => {
                    "is System.String[] in place of the methods, so they are unknown; \
                     export with ConvertTo-Json, or -join the list before Export-Csv"
                }
            };
            format!("{} in {cells} row(s), first at {unit} {number}, {problem}", column.name())
        });
        let totals = self
            .totals_at
            .map(|(unit, number)| format!("{unit} {number} is a row of totals, and is skipped"));
        missing.into_iter().chain(losses).chain(totals).collect()
    }
}
