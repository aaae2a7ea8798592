//! Where rows come from: Graph, an exported file or the demo. Knows nothing of counting.

mod activity;
mod demo;
pub mod file;
pub mod graph;
mod refusal;

use std::{collections::HashSet, path::PathBuf, sync::Arc};

pub use activity::{Activity, Throttle};
use graph::{
    Client, Connector, Extent,
    endpoints::{directory, groups, policies, report, roles},
};
use parking_lot::Mutex;

use crate::{
    config::{ConfigError, Origin, Tenant},
    directory::{Listed, Selection},
    enforcement::Rulebook,
    failure::{Failure, Reason},
    registration::{Columns, KeySet, PAGE_ROWS, Picker, Record, Sink, UserKey},
};

const FEW_USERS: usize = 10;
const MAX_REMEMBERED_WARNINGS: usize = 256;

/// An active role over the whole tenant. Its holder is a user, a group or a service principal.
pub struct Assignment {
    pub principal_id: String,
    pub role_id: String,
}

pub struct Source {
    tenant: String,
    kind: Kind,
    activity: Arc<Activity>,
    warned: Mutex<HashSet<String>>,
}

enum Kind {
    Demo(demo::Demo),
    File { path: PathBuf, columns: Columns },
    Graph(Box<Client>),
}

impl Source {
    /// Checks all that can be checked offline, such as the credential's files.
    pub fn new(
        tenant: &Tenant,
        connector: &Connector,
        activity: Arc<Activity>,
    ) -> Result<Self, ConfigError> {
        let kind = match &tenant.origin {
            Origin::Demo => Kind::Demo(demo::Demo::hours_ago(0)),
            Origin::File { path, columns } => {
                Kind::File { path: path.clone(), columns: columns.clone() }
            }
            Origin::Graph(settings) => Kind::Graph(Box::new(connector.connect(
                &tenant.name,
                settings,
                activity.clone(),
            )?)),
        };
        Ok(Self { tenant: tenant.name.clone(), kind, activity, warned: Mutex::default() })
    }

    /// The demo as it was that long before its first collection.
    pub fn demo_of_the_past(hours: u32) -> Self {
        let kind = Kind::Demo(demo::Demo::hours_ago(hours));
        Self { tenant: String::new(), kind, activity: Arc::default(), warned: Mutex::default() }
    }

    pub fn graph(&self) -> Option<&Client> {
        match &self.kind {
            Kind::Graph(graph) => Some(graph),
            _ => None,
        }
    }

    pub fn activity(&self) -> &Arc<Activity> {
        &self.activity
    }

    /// What stays wrong from one collection to the next is not logged again.
    pub fn warn_once(&self, warning: String) {
        let mut warned = self.warned.lock();
        if !warned.contains(&warning) {
            tracing::warn!(tenant = self.tenant, "{warning}");
            if warned.len() >= MAX_REMEMBERED_WARNINGS {
                warned.clear();
            }
            warned.insert(warning);
        }
    }

    /// Call before each collection.
    pub fn begin(&self) {
        self.activity.set_rows_read(0);
        if let Some(graph) = self.graph() {
            // Permissions are baked into a token, so consent given since the last one needs a new one.
            graph.forget_token();
        }
    }

    /// Returns the sink only if it holds the whole report, and with it what is known of a file.
    pub async fn report<S: Sink>(
        &self,
        mut sink: S,
    ) -> Result<(S, Option<file::Account>), Failure> {
        let mut account = None;
        match &self.kind {
            Kind::Graph(graph) => _ = report::list(graph, &mut sink, Extent::Whole).await?,
            Kind::Demo(demo) => demo.report(&mut sink)?,
            Kind::File { path, columns } => {
                let owned =
                    (path.clone(), columns.clone(), self.tenant.clone(), self.activity.clone());
                let read = move || {
                    let (path, columns, tenant, activity) = &owned;
                    let account =
                        file::read(path, file::Hints { tenant, columns }, &mut sink, activity)?;
                    Ok::<_, Failure>((sink, Some(account)))
                };
                (sink, account) =
                    tokio::task::spawn_blocking(read).await.map_err(|_| Failure::panicked())??;
                for warning in account.iter().flat_map(|account| &account.warnings) {
                    self.warn_once(format!("{}: {warning}", path.display()));
                }
            }
        }
        self.activity.set_rows_read(sink.rows());
        Ok((sink, account))
    }

    /// At least the rows of these users: one by one if that takes few requests, or no more than
    /// the whole report of `report_size` users would.
    pub async fn rows_of<S: Sink>(
        &self,
        keys: &KeySet,
        report_size: usize,
        mut sink: S,
    ) -> Result<S, Failure> {
        let are_few = keys.len() <= FEW_USERS.max(report_size / PAGE_ROWS);
        let ids = || Option::<Vec<_>>::from_iter(keys.iter().map(UserKey::guid));
        let Some((graph, ids)) = self.graph().zip(are_few.then(ids).flatten()) else {
            return Ok(self.report(sink).await?.0);
        };
        for id in ids {
            report::get(graph, &id.to_string(), &mut sink).await?;
            self.activity.set_rows_read(sink.rows());
        }
        Ok(sink)
    }

    /// A group's transitive members, devices and nested groups among them.
    pub async fn members(&self, group_id: &str) -> Result<KeySet, Failure> {
        match &self.kind {
            Kind::Graph(graph) => groups::members(graph, group_id).await,
            Kind::Demo(demo) => Ok(demo.members(group_id)),
            Kind::File { .. } => Err(not_in_a_file("groups")),
        }
    }

    pub async fn rulebook(&self) -> Result<Rulebook, Failure> {
        match &self.kind {
            Kind::Graph(graph) => Ok(Rulebook::new(
                policies::list(graph).await?,
                policies::has_plan(graph).await?,
                policies::has_security_defaults(graph).await?,
            )),
            Kind::Demo(_) => Ok(Rulebook::new(demo::policies::all(), false, false)),
            Kind::File { .. } => Err(not_in_a_file("policies")),
        }
    }

    pub async fn role_assignments(&self) -> Result<Vec<Assignment>, Failure> {
        match &self.kind {
            Kind::Graph(graph) => roles::assignments(graph).await,
            Kind::Demo(_) => Ok(vec![Assignment {
                principal_id: "admins".into(),
                role_id: demo::policies::ADMIN_ROLE.into(),
            }]),
            Kind::File { .. } => Err(not_in_a_file("roles")),
        }
    }

    /// What `pick` keeps of the directory's accounts. It also sees those of a page that is read again.
    pub async fn accounts<T>(
        &self,
        selection: &Selection,
        extent: Extent,
        mut pick: impl FnMut(UserKey, Listed<'_>) -> Option<T>,
    ) -> Result<Vec<T>, Failure> {
        match &self.kind {
            Kind::Graph(graph) => directory::list(graph, selection, extent, pick).await,
            Kind::Demo(demo) => {
                Ok(demo.accounts().filter_map(|(key, listed)| pick(key, listed)).collect())
            }
            Kind::File { .. } => Err(not_in_a_file("directory")),
        }
    }

    /// One user's row, by object id or, if the text has an `@`, by UPN in any letter case.
    pub async fn user(&self, id_or_upn: &str) -> Result<Option<Record<'static>>, Failure> {
        let is_upn = id_or_upn.contains('@');
        let key_of = if is_upn { UserKey::of_principal_name } else { UserKey::of_id };
        let wanted = key_of(id_or_upn);
        // Also applied to what Graph finds, since Graph has been seen to ignore a filter.
        let mut matches = Picker::new(move |record: Record<'_>| {
            let text = if is_upn { record.principal_name.as_deref() } else { record.object_id() };
            (text.map(|text| key_of(text.trim())) == Some(wanted)).then(|| record.into_owned())
        });
        match self.graph() {
            Some(graph) if is_upn => report::find_by_name(graph, id_or_upn, &mut matches).await?,
            Some(graph) => report::get(graph, id_or_upn, &mut matches).await?,
            None => (matches, _) = self.report(matches).await?,
        }
        Ok(matches.into_picked().next_back())
    }
}

fn not_in_a_file(what: &str) -> Failure {
    Failure::new(
        Reason::File,
        format!("an exported file has no {what}"),
        "read this tenant from Graph",
    )
}
