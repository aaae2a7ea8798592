//! `users`: the people that a gauge counts.

use std::{fmt::Debug, str::FromStr, sync::Arc};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use strum::VariantNames;

use super::{
    Error, failed_in,
    listing::{self, Entry, Format},
    print, progress, select_tenants,
};
use crate::{
    census::{Census, Filter, Missing, Person, Roster},
    collector,
    config::{ConfigError, Flags, Tenant},
    failure::Failure,
    registration::{Flag, Strength, UserType, method::CATALOGUE},
    source::{Source, graph::Connector},
};

#[derive(clap::Args)]
#[command(next_help_heading = "Listing (filters combine with AND)")]
pub struct Options {
    /// Known to lack this; unknown does not match
    #[arg(long, value_name = "WHAT", value_parser = one_of::<Missing>())]
    missing: Vec<Missing>,
    /// Whose strongest method is of this strength
    #[arg(long, value_parser = one_of::<Strength>())]
    strength: Option<Strength>,
    /// Who registered this method, in Graph's spelling
    #[arg(long)]
    method: Vec<String>,
    /// Admins only
    #[arg(long)]
    admins: bool,
    /// Of this user type
    #[arg(long, value_name = "TYPE", value_parser = one_of::<UserType>())]
    user_type: Option<UserType>,
    /// In this group of the configuration file
    #[arg(long, value_name = "NAME")]
    group: Option<String>,
    /// In this tenant
    #[arg(long, value_name = "NAME")]
    tenant: Option<String>,
    /// Also list users that an exclusion takes
    #[arg(long)]
    include_excluded: bool,
    /// The shape of the output
    #[arg(long, default_value = "table")]
    format: Format,
}

fn one_of<T>() -> impl TypedValueParser<Value = T>
where
    T: VariantNames + FromStr<Err = strum::ParseError> + Clone + Debug + Send + Sync + 'static,
{
    PossibleValuesParser::new(T::VARIANTS).try_map(|name| name.parse())
}

pub async fn run(flags: &Flags, options: &Options) -> Result<(), Error> {
    let mut tenants = select_tenants(flags, options.tenant.as_deref())?;
    if let Some(name) = &options.group {
        tenants.retain(|tenant| tenant.groups.iter().any(|group| group.name == *name));
        if tenants.is_empty() {
            return Err(ConfigError(format!(
                "--group: no group `{name}` is configured; add it under `groups` in --config.file"
            ))
            .into());
        }
    }
    let connector = Connector::new(flags);
    let mut entries = Vec::new();
    for tenant in &tenants {
        let source = Source::new(tenant, &connector, Arc::default())?;
        let people =
            collector::within_timeout(flags.collection_timeout, people(tenant, &source, options));
        let people = progress::show(&tenant.name, source.activity(), people).await;
        let people = people.map_err(|failure| failed_in(tenant, failure))?;
        entries.extend(people.into_iter().map(|person| Entry { tenant: &tenant.name, person }));
    }
    let is_known = |name: &&String| CATALOGUE.iter().any(|(known, _)| known == name);
    if let Some(method) = options.method.iter().find(|name| entries.is_empty() && !is_known(name)) {
        tracing::warn!(
            method,
            "nobody matches; spell the method as Graph does, such as mobilePhone"
        );
    }
    entries.sort_by_cached_key(|entry| {
        let record = &entry.person.record;
        (record.is_admin != Flag::True, record.principal_name.as_deref().map(str::to_lowercase))
    });
    print(|stdout| listing::write_list(stdout, &entries, options.format, options.include_excluded))
}

async fn people(
    tenant: &Tenant,
    source: &Source,
    options: &Options,
) -> Result<Vec<Person>, Failure> {
    let group = tenant.groups.iter().find(|group| Some(&group.name) == options.group.as_ref());
    let filter = Filter {
        missing: options.missing.clone(),
        strength: options.strength,
        methods: options.method.clone(),
        admins_only: options.admins,
        user_type: options.user_type,
        include_excluded: options.include_excluded,
        members: match group {
            Some(group) => Some(source.members(&group.id).await?),
            None => None,
        },
    };
    let census = Census::new(collector::exclusions(tenant, source).await?, 0);
    source.report(Roster::new(census, filter)).await?.finish()
}
