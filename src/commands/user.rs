//! `user`: one user's whole record.

use std::sync::Arc;

use super::{
    Error, failed_in,
    listing::{self, Field},
    person::Fields,
    print, select_tenants,
};
use crate::{
    config::{ConfigError, Flags, Tenant},
    people::{Facts, Person},
    registration::Record,
    source::{Source, graph::Connector},
    survey::{Deadline, Surveyor},
};

const NOT_FOUND: &str = "\
the report has no such user. Likely reasons:
  - the account is disabled or deleted, and so is not listed
  - it is new: the report can lag by 36 hours
  - the name is a mail address or an alias and not the UPN (a guest's holds #EXT#)
  - it is in another tenant, or the export has no id column";

#[derive(clap::Args)]
pub struct Options {
    /// An object id, or a user principal name in any letter case
    #[arg(value_name = "ID_OR_UPN")]
    user: String,
    /// Look only in this tenant
    #[arg(long, value_name = "NAME")]
    tenant: Option<String>,
    /// The shape of the output
    #[arg(long, default_value = "table")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Json,
}

pub async fn run(flags: &Flags, options: &Options) -> Result<(), Error> {
    let tenants = select_tenants(flags, options.tenant.as_deref())?;
    let connector = Connector::new(flags);
    let (mut found, mut failures) = (Vec::new(), Vec::new());
    for tenant in &tenants {
        let source = Source::new(tenant, &connector, Arc::default())?;
        let deadline = Deadline::after(flags.collection_timeout);
        match deadline.bound(source.user(options.user.trim())).await {
            Ok(None) => {}
            Ok(Some(record)) => found.push((tenant, source, record)),
            Err(failure) => failures.push(failed_in(tenant, failure).to_string()),
        }
    }
    match &found[..] {
        [] if failures.is_empty() => Err(Error::Failed(NOT_FOUND.into())),
        [] => Err(Error::Failed(failures.join("\n"))),
        [(tenant, source, record)] => {
            let entry = &fields(flags, tenant, source, record.clone()).await;
            failures.iter().for_each(|failure| tracing::warn!("not searched: {failure}"));
            print(|stdout| match options.format {
                Format::Table => listing::write_record_table(stdout, entry),
                Format::Json => listing::write_record_json(stdout, entry),
            })
        }
        several => {
            let names =
                Vec::from_iter(several.iter().map(|(tenant, ..)| tenant.name.as_str())).join(", ");
            Err(ConfigError(format!(
                "the user is in several tenants: pass --tenant with one of {names}"
            ))
            .into())
        }
    }
}

async fn fields(flags: &Flags, tenant: &Tenant, source: &Source, record: Record<'_>) -> Vec<Field> {
    let shown = Fields { enforcement: tenant.parts.enforcement, ..Fields::default() };
    let (mut facts, mut reasons) = (Facts::default(), Vec::new());
    if tenant.parts.enforcement {
        let surveyor = Surveyor::new(tenant, source, Deadline::after(flags.collection_timeout));
        let explained = surveyor.explain(&record).await;
        let explained =
            explained.inspect_err(|failure| tracing::warn!("enforcement is unknown: {failure}"));
        let (requirement, why) = explained.ok().unzip();
        facts.class = requirement.map(|requirement| requirement.class);
        let (enforced_by, exempt_from) = why.map(|why| (why.enforced_by, why.exempt_from)).unzip();
        let lists = [("enforcedBy", enforced_by), ("exemptFrom", exempt_from)];
        reasons.extend(lists.map(|(name, policies)| (name, policies.map(Vec::from_iter).into())));
    }
    shown.names().zip(shown.values(tenant, &Person { record, facts })).chain(reasons).collect()
}
