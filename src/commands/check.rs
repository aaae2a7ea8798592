//! `check`: each step that a collection needs, one line each.

use std::{fmt::Display, sync::Arc};

use super::{Error, print, select_tenants};
use crate::{
    census::Census,
    collector::within_timeout,
    config::{Flags, Origin, Tenant},
    failure::Failure,
    registration::Sink,
    source::{Source, graph::Connector},
    text::printable,
    web::GuardFile,
};

#[derive(clap::Args)]
pub struct Options {
    /// Check the configuration only
    #[arg(long)]
    offline: bool,
    /// Check only this tenant
    #[arg(long, value_name = "NAME")]
    tenant: Option<String>,
}

pub async fn run(flags: &Flags, options: &Options) -> Result<(), Error> {
    let tenants = select_tenants(flags, options.tenant.as_deref())?;
    GuardFile::load(flags.web_config_file.as_deref())?;
    let connector = Connector::new(flags).impatient();
    let sources = tenants.iter().map(|tenant| Source::new(tenant, &connector, Arc::default()));
    let sources: Vec<Source> = sources.collect::<Result<_, _>>()?;

    let mut failed = 0;
    for (tenant, source) in tenants.iter().zip(&sources) {
        let mut steps = Steps { flags, tenant, passed: true };
        steps.run("configuration", async { Ok(describe(tenant, source)) }).await?;
        if !options.offline {
            steps.run_online(source).await?;
        }
        failed += usize::from(!steps.passed);
    }
    if failed > 0 {
        return Err(Error::Failed(format!(
            "{failed} of {} tenant(s) failed the check",
            tenants.len()
        )));
    }
    Ok(())
}

fn describe(tenant: &Tenant, source: &Source) -> String {
    match &tenant.origin {
        Origin::Demo => "the made-up tenant".into(),
        Origin::File(path) => format!("the export {}", path.display()),
        Origin::Graph(graph) => {
            let expiry = source.graph().and_then(|graph| graph.credential_expiry());
            let expiry = expiry.and_then(|seconds| jiff::Timestamp::from_second(seconds).ok());
            format!(
                "{} with {}{}",
                graph.graph_url.origin().ascii_serialization(),
                graph.credential.description(),
                expiry.map(|time| format!(" that ends {time}")).unwrap_or_default(),
            )
        }
    }
}

struct Steps<'a> {
    flags: &'a Flags,
    tenant: &'a Tenant,
    passed: bool,
}

impl Steps<'_> {
    async fn run_online(&mut self, source: &Source) -> Result<(), Error> {
        if let Some(graph) = source.graph() {
            self.run("token", async { graph.sign_in().await.map(|()| "signed in") }).await?;
            if !self.passed {
                return Ok(());
            }
            self.run("first page", async {
                let mut census = Census::default();
                let more = if graph.first_page(&mut census).await? {
                    ", and more pages follow"
                } else {
                    ""
                };
                let rows = census.rows();
                census.finish().map(|_| format!("{rows} rows{more}"))
            })
            .await?;
        } else {
            self.run("report", async {
                let (snapshot, _) = source.report(Census::default()).await?.finish()?;
                Ok(format!("{} users", snapshot.users.len()))
            })
            .await?;
        }
        let tenant = self.tenant;
        let groups = tenant.groups.iter().map(|group| (format!("group {}", group.name), &group.id));
        let excluded = tenant.exclusions.iter().flat_map(|rule| {
            rule.group_ids.iter().map(|id| (format!("exclusion {}, group {id}", rule.name), id))
        });
        for (step, id) in Vec::from_iter(groups.chain(excluded)) {
            self.run(&step, async {
                Ok(format!("{} members", source.members(id).await?.iter().count()))
            })
            .await?;
        }
        Ok(())
    }

    async fn run<T: Display>(
        &mut self,
        step: &str,
        work: impl Future<Output = Result<T, Failure>>,
    ) -> Result<(), Error> {
        let outcome = within_timeout(self.flags.collection_timeout, work).await;
        self.passed &= outcome.is_ok();
        let tenant = &self.tenant.name;
        print(|stdout| match outcome {
            Ok(found) => {
                writeln!(stdout, "ok    {tenant}: {step}: {}", printable(&found.to_string()))
            }
            Err(Failure { cause, remedy, request_id, .. }) => {
                let request = request_id.map(|id| format!(", request id {id}")).unwrap_or_default();
                writeln!(stdout, "FAIL  {tenant}: {step}: {}{request}", printable(&cause))?;
                writeln!(stdout, "      To fix: {remedy}.")
            }
        })
    }
}
