//! `users`: the people that a gauge counts.

mod remembered;

use std::{cmp::Ordering, sync::Arc};

use super::{
    Error, failed_in,
    listing::{Format, Listing},
    one_of,
    person::{COLUMNS, Fields},
    print, progress, select_tenants,
};
use crate::{
    census::Census,
    config::{ConfigError, Flags, Tenant},
    history::{Age, Cause},
    people::{Doubts, Filter, Missing, People, Roster},
    registration::{Strength, UserType, method},
    source::{Source, graph::Connector},
    survey::{self, Deadline},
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
    /// Who registered any of these methods; a strength such as telephony stands for its methods
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    any_method: Vec<String>,
    /// Admins only
    #[arg(long)]
    admins: bool,
    /// Of this user type
    #[arg(long, value_name = "TYPE", value_parser = one_of::<UserType>())]
    user_type: Option<UserType>,
    /// In this group of the configuration file
    #[arg(long, value_name = "NAME")]
    group: Option<String>,
    /// Without MFA for this reason, by the saved state; repeat it for any of several
    #[arg(long, value_parser = one_of::<Cause>(), value_delimiter = ',')]
    #[arg(conflicts_with = "include_excluded")]
    cause: Vec<Cause>,
    /// With --cause: and for this long; repeat it for any of several
    #[arg(long, value_parser = one_of::<Age>(), value_delimiter = ',', requires = "cause")]
    age: Vec<Age>,
    /// With --cause: show ids only, and call nothing
    #[arg(long, requires = "cause", conflicts_with_all = ["missing", "strength", "method", "any_method", "group"])]
    offline: bool,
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
    let (mut lists, mut doubts) = (Vec::new(), Doubts::default());
    for tenant in &tenants {
        lists.push(people(flags, &connector, tenant, options, &mut doubts).await?);
    }
    doubts.report().map_err(Error::Failed)?;
    let is_empty = lists.iter().all(|people| people.len() == 0);
    let unmatched = options.method.iter().filter(|_| is_empty);
    let alternatives =
        options.any_method.iter().filter(|name| name.trim().parse::<Strength>().is_err());
    if let Some(method) =
        unmatched.chain(alternatives).find(|name| !method::is_recognised(name.trim()))
    {
        tracing::warn!(
            method,
            "not a known method; spell the method as Graph does, such as mobilePhone"
        );
    }
    write(&tenants, &lists, options)
}

async fn people(
    flags: &Flags,
    connector: &Connector,
    tenant: &Tenant,
    options: &Options,
    doubts: &mut Doubts,
) -> Result<People, Error> {
    let deadline = Deadline::after(flags.collection_timeout);
    let connect = || Source::new(tenant, connector, Arc::default());
    let failed = |failure| failed_in(tenant, failure);
    let group = tenant.groups.iter().find(|group| Some(&group.name) == options.group.as_ref());
    let filter = Filter {
        missing: options.missing.clone(),
        strength: options.strength,
        methods: options.method.clone(),
        any_method: options.any_method.iter().map(|name| name.trim().to_owned()).collect(),
        admins_only: options.admins,
        user_type: options.user_type,
        include_excluded: options.include_excluded,
        members: match group {
            Some(group) => {
                Some(deadline.bound(connect()?.members(&group.id)).await.map_err(failed)?)
            }
            None => None,
        },
    };
    if !options.cause.is_empty() {
        return remembered::people(flags, connector, tenant, options, &filter, doubts).await;
    }
    let (source, questions) = (connect()?, filter.questions());
    let roster = |exclusions| Roster::new(Census::excluding(exclusions), filter);
    let survey = survey::take(tenant, &source, deadline, roster);
    let survey = progress::show(&tenant.name, source.activity(), survey).await.map_err(failed)?;
    doubts.add(&tenant.name, &survey.snapshot.tally, questions);
    Ok(survey.kept)
}

/// Admins first, then by UPN in any letter case.
fn in_order(one: (bool, Option<&str>), other: (bool, Option<&str>)) -> Ordering {
    let [one_name, other_name] =
        [one.1, other.1].map(|name| name.unwrap_or_default().chars().flat_map(char::to_lowercase));
    other.0.cmp(&one.0).then_with(|| one_name.cmp(other_name))
}

fn write(tenants: &[Tenant], lists: &[People], options: &Options) -> Result<(), Error> {
    let places = lists.iter().zip(0_u32..);
    let mut order =
        Vec::from_iter(places.flat_map(|(people, tenant)| {
            (0..people.len() as u32).map(move |index| (tenant, index))
        }));
    let rank = |(tenant, index): &(u32, u32)| lists[*tenant as usize].rank(*index as usize);
    order.sort_unstable_by(|one, other| in_order(rank(one), rank(other)).then(one.cmp(other)));

    let shown = Fields { exclusion: options.include_excluded, gap: !options.cause.is_empty() };
    let fields = Vec::from_iter(shown.names());
    let has_several_tenants = lists.iter().filter(|people| people.len() > 0).count() > 1;
    let is_shown = |(_, name): &(&str, &str)| {
        fields.contains(name) && (*name != "tenant" || has_several_tenants)
    };
    let listing = Listing {
        columns: COLUMNS.into_iter().filter(is_shown).collect(),
        fields,
        rows: order.len(),
        row: &|place| {
            let (tenant, index) = (order[place].0 as usize, order[place].1 as usize);
            shown.values(&tenants[tenant], &lists[tenant].get(index))
        },
    };
    print(|stdout| listing.write(stdout, options.format))
}
