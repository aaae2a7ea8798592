//! A policy's JSON, less all that says nothing: annotations, null, false, `""`, `[]` and `{}`.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

use crate::registration::json;

#[derive(Default)]
pub enum Node {
    #[default]
    Absent,
    Text(String),
    List(Vec<Node>),
    /// By key in lower case.
    Object(BTreeMap<String, Node>),
}

impl Node {
    pub fn of(value: &RawValue) -> Self {
        let (text, is_there) = (value.get(), |node: &Self| !node.is_absent());
        let node = if let Ok(members) = serde_json::from_str::<BTreeMap<String, &RawValue>>(text) {
            let members = members.into_iter().filter(|(key, _)| !key.contains(['@', '#']));
            let members = members.map(|(key, value)| (key.to_lowercase(), Self::of(value)));
            Self::Object(members.filter(|(_, node)| is_there(node)).collect())
        } else if let Ok(items) = serde_json::from_str::<Vec<&RawValue>>(text) {
            Self::List(items.into_iter().map(Self::of).filter(is_there).collect())
        } else if ["null", "false"].contains(&text) {
            Self::Absent
        } else {
            Self::Text(json::string(value).as_deref().unwrap_or(text).to_owned())
        };
        match &node {
            Self::Text(text) if text.trim().is_empty() => Self::Absent,
            Self::List(items) if items.is_empty() => Self::Absent,
            Self::Object(members) if members.is_empty() => Self::Absent,
            _ => node,
        }
    }

    pub fn is_absent(&self) -> bool {
        matches!(self, Self::Absent)
    }

    /// Takes a member out, so that what is left in the end is what nobody recognised.
    pub fn take(&mut self, key: &str) -> Self {
        let Self::Object(members) = self else { return Self::Absent };
        let member = members.remove(&key.to_lowercase()).unwrap_or_default();
        if members.is_empty() {
            *self = Self::Absent;
        }
        member
    }

    pub fn keys(&self) -> Vec<String> {
        match self {
            Self::Object(members) => members.keys().cloned().collect(),
            _ => Vec::new(),
        }
    }

    pub fn into_text(self) -> Option<String> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// In lower case, from a list or from one comma-separated string.
    pub fn words(&self) -> Vec<String> {
        match self {
            Self::Absent => Vec::new(),
            Self::Text(text) => text.split(',').map(|word| word.trim().to_lowercase()).collect(),
            Self::List(items) => items.iter().flat_map(Self::words).collect(),
            // Something is there, though no word that anyone will recognise.
            Self::Object(_) => vec![String::new()],
        }
    }

    /// `word` is in lower case.
    pub fn has(&self, word: &str) -> bool {
        self.words().iter().any(|own| own == word)
    }
}
