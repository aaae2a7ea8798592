//! A validated tenant, and the choice among the ways to describe one.

use std::{path::PathBuf, time::Duration};

use globset::Glob;
use url::Url;

use super::{
    ConfigError, Credential, Flags,
    cloud::Cloud,
    credential::{self, Offer},
    file,
    values::{self, Parsed},
    variable,
};
use crate::{registration::Columns, text::fingerprint};

const NOTHING_SET: &str = "\
no tenant is configured. Do one of these:
  - set AZURE_TENANT_ID, AZURE_CLIENT_ID and AZURE_CLIENT_SECRET
  - pass --config.file for several tenants, or --source.file for an exported report
  - pass --demo to look around a made-up tenant";

#[derive(Clone, Debug, PartialEq)]
pub struct Tenant {
    pub name: String,
    pub origin: Origin,
    pub interval: Duration,
    pub groups: Vec<Group>,
    pub exclusions: Vec<ExclusionRule>,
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
}

impl Tenant {
    /// Two snapshots are only compared if this is the same for both.
    pub fn identity(&self) -> String {
        match &self.origin {
            Origin::Demo => "demo".into(),
            Origin::Graph(graph) => graph.tenant_id.clone(),
            Origin::File { path, .. } => {
                let path = std::path::absolute(path).unwrap_or_else(|_| path.clone());
                format!("file:{}", fingerprint(&path.to_string_lossy(), 16))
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
        fingerprint(&settings, 16)
    }
}

/// What a tenant says of itself. The flags and variables fill the gaps.
pub(super) struct GraphDraft {
    pub tenant_id: String,
    pub client_id: Option<String>,
    pub credential: Credential,
    pub cloud: Option<Cloud>,
    pub graph_url: Option<Url>,
    pub authority_host: Option<Url>,
    pub scope: Option<String>,
}

impl GraphDraft {
    pub fn complete(self, flags: &Flags, client_id_setting: &str) -> Parsed<Origin> {
        let client_id = self.client_id.or(parse_variable("AZURE_CLIENT_ID", values::id)?);
        if client_id.is_none() && self.credential.needs_client_id() {
            return Err(format!(
                "no client id: set {client_id_setting} to the application (client) ID"
            ));
        }
        let cloud = self.cloud.unwrap_or(flags.cloud);
        let graph_url = self.graph_url.or_else(|| flags.graph_url.clone());
        let authority_host = parse_variable("AZURE_AUTHORITY_HOST", values::authority_host)?;
        // Kubernetes's webhook sets the variable for the cluster's cloud, whatever the tenant's is.
        let authority_host =
            authority_host.filter(|host| !self.cloud.is_some_and(|own| own.is_foreign(host)));
        let scope = self.scope.or_else(|| flags.graph_scope.clone());
        let authority_host = self.authority_host.or(authority_host);
        Ok(Origin::Graph(Box::new(GraphSettings {
            tenant_id: self.tenant_id,
            client_id,
            credential: self.credential,
            graph_url: graph_url.map_or_else(|| values::graph_url(cloud.graph()), Ok)?,
            authority_host: authority_host
                .map_or_else(|| values::authority_host(cloud.login()), Ok)?,
            scope: scope.unwrap_or_else(|| format!("{}/.default", cloud.graph())),
        })))
    }
}

/// The error leaves the value out: it may be a secret pasted into the wrong variable.
fn parse_variable<T>(name: &str, parse: fn(&str) -> Parsed<T>) -> Parsed<Option<T>> {
    let parsed = variable(name).map(|value| parse(&value)).transpose();
    parsed.map_err(|expected| format!("{name}: {expected}"))
}

pub fn load_tenants(flags: &Flags) -> Result<Vec<Tenant>, ConfigError> {
    let tenants = described_tenants(flags)?;
    let has_file = tenants.iter().any(|tenant| matches!(tenant.origin, Origin::File { .. }));
    if !has_file && !flags.source_columns.is_empty() {
        return Err(ConfigError(
            "--source.column is for an exported file: pass --source.file too".into(),
        ));
    }
    Ok(tenants)
}

fn described_tenants(flags: &Flags) -> Result<Vec<Tenant>, ConfigError> {
    let single = |default_name: &str, origin| Tenant {
        name: flags.tenant_name.as_deref().unwrap_or(default_name).to_owned(),
        origin,
        interval: flags.interval,
        groups: Vec::new(),
        exclusions: Vec::new(),
    };
    let tenant = match (flags.demo, &flags.source_file, &flags.config_file) {
        (true, None, None) => with_demo_settings(single("demo", Origin::Demo)),
        (false, Some(path), None) => {
            let columns = flags.source_columns.iter().cloned().collect();
            single("file", Origin::File { path: path.clone(), columns })
        }
        (false, None, None) => {
            let (tenant_id, origin) = from_variables(flags).map_err(ConfigError)?;
            single(&tenant_id, origin)
        }
        (false, None, Some(path)) if flags.tenant_name.is_none() => return file::load(path, flags),
        (false, None, Some(_)) => {
            return Err(ConfigError(
                "--tenant.name does not go with --config.file: name each tenant in the file".into(),
            ));
        }
        _ => {
            return Err(ConfigError(
                "give only one of --demo, --source.file and --config.file (or their variables)"
                    .into(),
            ));
        }
    };
    Ok(vec![tenant])
}

fn from_variables(flags: &Flags) -> Parsed<(String, Origin)> {
    let offers = Offer::from_variables();
    let Some(tenant_id) = parse_variable("AZURE_TENANT_ID", values::id)? else {
        let has_begun = Offer::any_given(&offers) || flags.auth_mode != credential::AuthMode::Auto;
        let partly_set = "no tenant id: set AZURE_TENANT_ID to the directory (tenant) ID";
        return Err(if has_begun { partly_set } else { NOTHING_SET }.into());
    };
    let draft = GraphDraft {
        tenant_id: tenant_id.clone(),
        client_id: None,
        credential: credential::choose(flags.auth_mode, offers)?,
        cloud: None,
        graph_url: None,
        authority_host: None,
        scope: None,
    };
    Ok((tenant_id, draft.complete(flags, "AZURE_CLIENT_ID")?))
}

/// Groups and an exclusion, so that the demo fills every dashboard.
fn with_demo_settings(tenant: Tenant) -> Tenant {
    let group = |name: &str| Group { name: name.into(), id: name.into() };
    Tenant {
        groups: ["engineering", "finance", "sales", "warehouse"].map(group).into(),
        exclusions: vec![ExclusionRule {
            name: "service-accounts".into(),
            group_ids: vec!["service-accounts".into()],
            ..ExclusionRule::default()
        }],
        ..tenant
    }
}
