//! Which parts a tenant reads beside the report.

use std::collections::BTreeSet;

use super::{ExclusionRule, Flags, Origin, cloud::Cloud, values::Parsed};
use crate::directory::Attribute;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Parts {
    pub enforcement: bool,
    pub directory: bool,
    /// Each once.
    pub breakdown: Vec<Attribute>,
    pub admin_methods: bool,
}

/// What a tenant's own keys say.
#[derive(Default)]
pub struct Wishes {
    pub enforcement: Option<bool>,
    pub directory: Option<bool>,
    pub breakdown: Option<Vec<Attribute>>,
    pub admin_methods: Option<bool>,
}

impl Parts {
    pub fn of_flags(flags: &Flags) -> Self {
        Self {
            enforcement: flags.enforcement,
            directory: flags.directory,
            breakdown: flags.breakdown.clone(),
            admin_methods: flags.admin_methods,
        }
    }

    /// A key overrides what is `inherited`. A breakdown, or an exclusion that needs the directory,
    /// turns that on.
    pub fn choose(inherited: Self, wishes: Wishes, exclusions: &[ExclusionRule]) -> Parsed<Self> {
        let is_refused = wishes.directory == Some(false);
        let breakdown =
            wishes.breakdown.or((!is_refused).then_some(inherited.breakdown)).unwrap_or_default();
        let is_needed =
            !breakdown.is_empty() || exclusions.iter().any(|rule| !rule.directory.is_empty());
        if is_refused && is_needed {
            return Err(
                "directory: its breakdown or an exclusion needs it; expected true, or no such key"
                    .into(),
            );
        }
        Ok(Self {
            enforcement: wishes.enforcement.unwrap_or(inherited.enforcement),
            directory: is_needed || wishes.directory.unwrap_or(inherited.directory),
            breakdown: Vec::from_iter(BTreeSet::from_iter(breakdown)),
            admin_methods: wishes.admin_methods.unwrap_or(inherited.admin_methods),
        })
    }

    /// Refuses a part that the tenant's source does not offer.
    pub fn check_for(&self, origin: &Origin) -> Parsed<()> {
        match origin {
            Origin::File { .. } => self.check_for_file(),
            Origin::Graph(graph)
                if self.admin_methods && graph.scope.starts_with(Cloud::China.graph()) =>
            {
                Err("Graph does not list a user's methods in China's cloud; leave out \
                     --collector.admin-methods, or give the tenant `admin_methods: false`"
                    .into())
            }
            Origin::Graph(_) | Origin::Demo => Ok(()),
        }
    }

    fn check_for_file(&self) -> Parsed<()> {
        let lacking = match (self.enforcement, self.directory) {
            (true, _) => "no policies, which enforcement needs",
            (_, true) => {
                "no directory, which a breakdown and licensed, not_started and attributes need too"
            }
            _ if self.admin_methods => "no admin's own list of methods",
            _ => return Ok(()),
        };
        Err(format!(
            "an exported file has {lacking}; leave that out, or read the tenant from Graph"
        ))
    }
}
