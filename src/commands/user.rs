//! `user`: one user's whole record.

use std::sync::Arc;

use super::{Error, failed_in, listing, person::Fields, print, select_tenants};
use crate::{
    config::{ConfigError, Flags},
    people::{Facts, Person},
    source::{Source, graph::Connector},
    survey::Deadline,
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
            Ok(Some(record)) => found.push((tenant, Person { record, facts: Facts::default() })),
            Err(failure) => failures.push(failed_in(tenant, failure).to_string()),
        }
    }
    match &found[..] {
        [] if failures.is_empty() => Err(Error::Failed(NOT_FOUND.into())),
        [] => Err(Error::Failed(failures.join("\n"))),
        [(tenant, person)] => {
            let shown = Fields::default();
            let entry = &Vec::from_iter(shown.names().zip(shown.values(tenant, person)));
            failures.iter().for_each(|failure| tracing::warn!("not searched: {failure}"));
            print(|stdout| match options.format {
                Format::Table => listing::write_record_table(stdout, entry),
                Format::Json => listing::write_record_json(stdout, entry),
            })
        }
        several => {
            let names =
                Vec::from_iter(several.iter().map(|(tenant, _)| tenant.name.as_str())).join(", ");
            Err(ConfigError(format!(
                "the user is in several tenants: pass --tenant with one of {names}"
            ))
            .into())
        }
    }
}
