//! `users`: the people that a gauge counts.

mod remembered;
mod unreported;

use std::{cmp::Ordering, sync::Arc};

use super::{
    Error, failed_in,
    listing::{Format, Listing},
    one_of,
    person::{COLUMNS, Fields},
    print, progress, select_tenants,
};
use crate::{
    census::Part,
    config::{ConfigError, Flags, Tenant},
    directory::Attribute,
    enforcement::Class,
    history::{Age, Cause},
    people::{Doubts, Filter, Missing, People, Roster},
    registration::{Strength, UserType, method},
    source::{
        Source,
        graph::{Connector, Extent},
    },
    survey::{Deadline, Surveyor},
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
    /// Of whom MFA is required this surely; repeat it for any of several
    #[arg(long = "enforcement", value_name = "CLASS", value_parser = one_of::<Class>(), value_delimiter = ',')]
    classes: Vec<Class>,
    /// With this value in the directory, such as department=Sales
    #[arg(long, value_name = "NAME=VALUE", value_parser = attribute_value)]
    attribute: Vec<(Attribute, String)>,
    /// The directory's enabled accounts that the report leaves out
    #[arg(long, conflicts_with_all = ["missing", "strength", "method", "any_method", "admins", "classes", "cause"])]
    not_in_report: bool,
    /// Without MFA for this reason, by the saved state; repeat it for any of several
    #[arg(long, value_parser = one_of::<Cause>(), value_delimiter = ',')]
    #[arg(conflicts_with = "include_excluded")]
    cause: Vec<Cause>,
    /// With --cause: and for this long; repeat it for any of several
    #[arg(long, value_parser = one_of::<Age>(), value_delimiter = ',', requires = "cause")]
    age: Vec<Age>,
    /// With --cause: show ids only, and call nothing
    #[arg(long, requires = "cause", conflicts_with_all = ["missing", "strength", "method", "any_method", "group", "attribute"])]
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

fn attribute_value(text: &str) -> Result<(Attribute, String), String> {
    let (name, value) =
        text.split_once('=').ok_or("expected NAME=VALUE, such as department=Sales")?;
    Ok((name.parse()?, value.to_owned()))
}

impl Options {
    fn needs(&self, part: Part) -> bool {
        match part {
            Part::Enforcement => !self.classes.is_empty(),
            Part::Directory => self.not_in_report || !self.attribute.is_empty(),
        }
    }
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
    if options.needs(Part::Enforcement) {
        keep_those_with(
            &mut tenants,
            |tenant| tenant.parts.enforcement,
            "--enforcement",
            "--collector.enforcement",
        )?;
    }
    if options.needs(Part::Directory) {
        let filter = if options.not_in_report { "--not-in-report" } else { "--attribute" };
        keep_those_with(
            &mut tenants,
            |tenant| tenant.parts.directory,
            filter,
            "--collector.directory",
        )?;
    }
    for tenant in &mut tenants {
        tenant.parts.breakdown =
            options.attribute.iter().map(|(attribute, _)| *attribute).collect();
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

/// A filter that needs a part applies to the tenants that have it on.
fn keep_those_with(
    tenants: &mut Vec<Tenant>,
    has: fn(&Tenant) -> bool,
    filter: &str,
    flag: &str,
) -> Result<(), ConfigError> {
    if !tenants.iter().any(has) {
        return Err(ConfigError(format!(
            "{filter} needs {flag}, and a tenant that is read from Graph"
        )));
    }
    for tenant in tenants.extract_if(.., |tenant| !has(tenant)) {
        tracing::warn!(tenant = tenant.name, "not searched, since {flag} is off for it");
    }
    Ok(())
}

async fn people(
    flags: &Flags,
    connector: &Connector,
    tenant: &Tenant,
    options: &Options,
    doubts: &mut Doubts,
) -> Result<People, Error> {
    let mut filter = Filter {
        missing: options.missing.clone(),
        strength: options.strength,
        methods: options.method.clone(),
        any_method: options.any_method.iter().map(|name| name.trim().to_owned()).collect(),
        admins_only: options.admins,
        user_type: options.user_type,
        include_excluded: options.include_excluded,
        classes: options.classes.clone(),
        attributes: options.attribute.clone(),
        members: None,
    };
    if options.offline {
        return remembered::people(flags, (None, None), tenant, options, &filter, doubts).await;
    }
    let (source, deadline) = (
        Source::new(tenant, connector, Arc::default())?,
        Deadline::after(flags.collection_timeout),
    );
    let (surveyor, failed) =
        (Surveyor::new(tenant, &source, deadline), |failure| failed_in(tenant, failure));
    if let Some(group) =
        tenant.groups.iter().find(|group| Some(&group.name) == options.group.as_ref())
    {
        filter.members =
            Some(deadline.bound(surveyor.groups.members(&group.id)).await.map_err(failed)?);
    }
    if !options.cause.is_empty() {
        let directory = match options.needs(Part::Directory) {
            true => Some(deadline.bound(surveyor.directory(Extent::Whole)).await.map_err(failed)?),
            false => None,
        };
        return remembered::people(
            flags,
            (Some(&source), directory.as_ref()),
            tenant,
            options,
            &filter,
            doubts,
        )
        .await;
    }
    // Those who are not in the report match none of its rows.
    let nobody = options.not_in_report.then(Arc::default);
    let of_rows = Filter { members: nobody.or(filter.members.clone()), ..filter.clone() };
    let survey = surveyor.take(|census| Roster::new(census, of_rows));
    let survey = progress::show(&tenant.name, source.activity(), survey).await.map_err(failed)?;
    for (part, failure) in survey.failed_parts {
        if options.needs(part) {
            return Err(failed(failure));
        }
        tracing::warn!(tenant = tenant.name, "{} is unknown: {failure}", part.into_str());
    }
    let (report, mut people) = (&survey.snapshot, survey.kept);
    if let Some(directory) = &survey.directory {
        if options.not_in_report {
            people = deadline
                .bound(unreported::people(&source, directory, report, &filter))
                .await
                .map_err(failed)?;
        }
        filter.narrow_by_attributes(&mut people, directory, report);
    }
    if !options.not_in_report {
        doubts.add(&tenant.name, &report.tally, filter.questions());
    }
    Ok(people)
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

    let shown = Fields {
        exclusion: options.include_excluded,
        enforcement: tenants.iter().any(|tenant| tenant.parts.enforcement),
        gap: !options.cause.is_empty(),
    };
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
