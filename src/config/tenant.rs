//! A validated tenant.

use std::{path::PathBuf, time::Duration};

use globset::Glob;
use url::Url;

use super::{AcceptEntry, Credential, parts::Parts};
use crate::{directory::Selectors, registration::Columns, state::EXPORT_PREFIX, text::fingerprint};

#[derive(Clone, Debug, PartialEq)]
pub struct Tenant {
    pub name: String,
    pub origin: Origin,
    pub interval: Duration,
    pub groups: Vec<Group>,
    pub exclusions: Vec<ExclusionRule>,
    pub accept: Vec<AcceptEntry>,
    pub parts: Parts,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    Demo,
    File { path: PathBuf, columns: Columns },
    Graph(Box<GraphSettings>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct GraphSettings {
    pub tenant_id: String,
    /// Always there if the credential needs one.
    pub client_id: Option<String>,
    pub credential: Credential,
    pub graph_url: Url,
    pub authority_host: Url,
    pub scope: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    pub name: String,
    pub id: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ExclusionRule {
    pub name: String,
    /// In lower case.
    pub principal_names: Vec<Glob>,
    pub user_ids: Vec<String>,
    pub group_ids: Vec<String>,
    pub directory: Selectors,
}

impl Tenant {
    /// Two snapshots are only compared if this is the same for both, or if both are of exports
    /// with mostly the same users.
    pub fn identity(&self) -> String {
        match &self.origin {
            Origin::Demo => "demo".into(),
            Origin::Graph(graph) => graph.tenant_id.clone(),
            Origin::File { path, .. } => {
                let path = std::path::absolute(path).unwrap_or_else(|_| path.clone());
                format!("{EXPORT_PREFIX}{}", fingerprint(&path.to_string_lossy(), 16))
            }
        }
    }

    /// Changes with whatever makes a snapshot out of date besides time.
    pub fn settings_fingerprint(&self) -> String {
        let groups = self.groups.iter().map(|group| (&group.name, &group.id));
        let rules = self.exclusions.iter().map(|rule| {
            let globs = Vec::from_iter(rule.principal_names.iter().map(Glob::glob));
            (&rule.name, globs, &rule.user_ids, &rule.group_ids)
        });
        let mut settings =
            serde_json::json!([Vec::from_iter(groups), Vec::from_iter(rules)]).to_string();
        // Only where set, so that a state from before these settings still matches.
        if let Origin::File { columns, .. } = &self.origin {
            settings.extend(
                columns.iter().map(|(column, heading)| format!(" {}={heading}", column.name())),
            );
        }
        if self.parts != Parts::default() {
            let selectors = Vec::from_iter(self.exclusions.iter().map(|rule| &rule.directory));
            // A state of format 4 was saved without `admin_methods`, and must still match.
            let parts = format!("{:?}", self.parts).replace(", admin_methods: false", "");
            settings += &format!(" {parts} {selectors:?}");
        }
        settings.extend(self.accept.iter().map(|entry| format!(" {:?}", entry.in_force())));
        fingerprint(&settings, 16)
    }
}
