//! A policy or location as paths with sets of words, in which order and letter case are no difference.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::{enforcement::Document, text::excerpt};

/// What only describes a part of a policy.
const LABELS: [&str; 6] = [
    "displayname",
    "description",
    "createddatetime",
    "modifieddatetime",
    "deleteddatetime",
    "policytype",
];
const MAX_PHRASES: usize = 20;
const MAX_WORDS_IN_PHRASE: usize = 5;

/// In lower case, and as written.
type Words = BTreeMap<String, String>;

/// By path in lower case, with the path as written. A path that was sent empty has no words.
#[derive(Default)]
pub struct Terms(BTreeMap<String, (String, Words)>);

impl Terms {
    pub fn of(document: &Document) -> Self {
        let mut terms = Self::default();
        terms.add("", &document.value());
        terms
    }

    fn add(&mut self, path: &str, value: &Value) {
        let words = match value {
            Value::Object(members) if !members.is_empty() => {
                for (key, member) in
                    members.iter().filter(|(key, _)| !LABELS.contains(&&*key.to_lowercase()))
                {
                    self.add(format!("{path}.{key}").trim_start_matches('.'), member);
                }
                return;
            }
            Value::Array(items) => items.iter().map(word).collect(),
            // Flags come as one string.
            Value::String(text) if !path.to_lowercase().ends_with("rule") => {
                text.split(',').map(|flag| flag.trim().into()).collect()
            }
            Value::String(rule) => vec![rule.trim().to_owned()],
            other => vec![word(other)],
        };
        let words = words
            .into_iter()
            .filter(|word| !word.is_empty())
            .map(|word| (word.to_lowercase(), word));
        self.0.insert(path.to_lowercase(), (path.to_owned(), words.collect()));
    }

    pub fn words(&self, path: &str) -> BTreeSet<&str> {
        self.0.get(path).iter().flat_map(|(_, words)| words.keys()).map(String::as_str).collect()
    }

    pub fn has(&self, path: &str, word: &str) -> bool {
        self.0.get(path).is_some_and(|(_, words)| words.contains_key(word))
    }

    /// The paths that have words and start so.
    pub fn under<'a>(&'a self, start: &'a str) -> impl Iterator<Item = &'a str> {
        let used = self
            .0
            .iter()
            .filter(move |(path, (_, words))| path.starts_with(start) && !words.is_empty());
        used.map(|(path, _)| path.as_str())
    }

    /// Even if it, or what holds it, was empty.
    pub fn was_sent(&self, path: &str) -> bool {
        let parents = path.match_indices('.').map(|(end, _)| &path[..end]);
        parents.chain([path]).any(|sent| self.0.contains_key(sent))
    }

    /// Drops what Graph did not send at all in `old`. Returns those paths.
    pub fn drop_new_properties(&mut self, old: &Self) -> Vec<String> {
        let new =
            self.0.extract_if(.., |path, (_, words)| !words.is_empty() && !old.was_sent(path));
        new.map(|(path, _)| path).collect()
    }

    pub fn differences<'a>(&'a self, new: &'a Self) -> impl Iterator<Item = &'a str> {
        let paths = BTreeSet::from_iter(self.under("").chain(new.under("")));
        paths.into_iter().filter(move |path| self.words(path) != new.words(path))
    }

    pub fn phrases(&self, new: &Self) -> Vec<String> {
        let phrases = self.differences(new).map(|path| {
            let written = new.0.get(path).or(self.0.get(path)).map_or(path, |(written, _)| written);
            let [removed, added] = [(self, new), (new, self)].map(|(one, other)| {
                let words = one.0.get(path).into_iter().flat_map(|(_, words)| words);
                let own = words
                    .filter(|(word, _)| !other.has(path, word))
                    .map(|(_, written)| excerpt(written));
                at_most(own.collect(), MAX_WORDS_IN_PHRASE).join(" ")
            });
            let change = match (removed.is_empty(), added.is_empty()) {
                (true, _) => format!("added {added}"),
                (_, true) => format!("removed {removed}"),
                _ => format!("{removed} replaced by {added}"),
            };
            format!("{:.128}: {change}", written.trim_start_matches("conditions."))
        });
        at_most(phrases.collect(), MAX_PHRASES)
    }
}

fn at_most(mut items: Vec<String>, most: usize) -> Vec<String> {
    if items.len() > most {
        items[most] = format!("and {} more", items.len() - most);
        items.truncate(most + 1);
    }
    items
}

/// One item of a list, whose own parts have no order either.
fn word(value: &Value) -> String {
    let mut parts: Vec<String> = match value {
        Value::Null | Value::Bool(false) => Vec::new(),
        Value::String(text) => text.split(',').map(|part| part.trim().to_owned()).collect(),
        Value::Array(items) => items.iter().map(word).collect(),
        Value::Object(members) => {
            members.iter().filter(|(key, _)| *key != "id").map(|(_, member)| word(member)).collect()
        }
        other => vec![other.to_string()],
    };
    parts.retain(|part| !part.is_empty());
    parts.sort_by_key(|part| part.to_lowercase());
    parts.join(",")
}
