//! A metric family with a `tenant` label, and its encoding.

use std::io::Write;

use prometheus::{
    TextEncoder,
    proto::{Counter, Gauge, LabelPair, Metric, MetricFamily, MetricType},
};

use crate::{census::Population, collector::TenantView, state::Checkpoint};

pub struct Family {
    /// A counter if it ends in `_total`, else a gauge.
    pub name: &'static str,
    pub help: &'static str,
    pub samples: Samples,
}

pub enum Samples {
    /// Absent until the tenant's first complete collection.
    Collected(fn(&Checkpoint, &mut Series)),
    Always(fn(&TenantView, &mut Series)),
}

type Labels<'a> = &'a [(&'a str, &'a str)];

/// One tenant's series of one family.
pub struct Series<'a> {
    tenant: &'a str,
    kind: MetricType,
    metrics: Vec<Metric>,
}

impl Series<'_> {
    pub fn value(&mut self, value: f64) {
        self.push([&[], &[]], value);
    }

    pub fn count(&mut self, labels: Labels<'_>, count: u64) {
        self.push([&[], labels], count as f64);
    }

    pub fn count_in(&mut self, population: &Population, labels: Labels<'_>, count: u64) {
        let population = [
            ("user_type", population.user_type.into_str()),
            ("is_admin", population.is_admin.into_str()),
        ];
        self.push([&population, labels], count as f64);
    }

    fn push(&mut self, labels: [Labels<'_>; 2], value: f64) {
        let tenant = [("tenant", self.tenant)];
        let labels = tenant.iter().chain(labels[0]).chain(labels[1]).map(|(name, value)| {
            let mut pair = LabelPair::default();
            pair.set_name((*name).to_owned());
            pair.set_value((*value).to_owned());
            pair
        });
        let mut metric = Metric::from_label(labels.collect());
        if self.kind == MetricType::COUNTER {
            let mut counter = Counter::default();
            counter.set_value(value);
            metric.set_counter(counter);
        } else {
            let mut gauge = Gauge::default();
            gauge.set_value(value);
            metric.set_gauge(gauge);
        }
        self.metrics.push(metric);
    }
}

impl Family {
    /// Encodes one tenant at a time. A `Collector` would build every series of every tenant
    /// first, at about 1 KiB each.
    pub fn render(
        &self,
        tenants: &[TenantView],
        output: &mut impl Write,
    ) -> prometheus::Result<()> {
        let kind =
            if self.name.ends_with("_total") { MetricType::COUNTER } else { MetricType::GAUGE };
        let mut family = MetricFamily::default();
        family.set_name(self.name.to_owned());
        family.set_help(self.help.to_owned());
        family.set_field_type(kind);

        let (mut text, mut header_lines) = (String::new(), 0);
        for tenant in tenants {
            let mut series = Series { tenant: &tenant.name, kind, metrics: Vec::new() };
            match (&self.samples, &tenant.health.checkpoint) {
                (Samples::Always(samples), _) => samples(tenant, &mut series),
                (Samples::Collected(samples), Some(checkpoint)) => samples(checkpoint, &mut series),
                (Samples::Collected(_), None) => {}
            }
            if series.metrics.is_empty() {
                continue;
            }
            family.set_metric(series.metrics);
            text.clear();
            TextEncoder.encode_utf8(std::slice::from_ref(&family), &mut text)?;
            let wanted = text.splitn(header_lines + 1, '\n').last().unwrap_or_default();
            output.write_all(wanted.as_bytes())?;
            // HELP and TYPE stand once, before the first tenant's series.
            header_lines = 2;
        }
        Ok(())
    }
}
