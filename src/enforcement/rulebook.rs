//! A tenant's policies together, and the class that they give a user.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use serde::{Deserialize, Serialize};
use strum::VariantArray;

use super::{Answer, Class, Lean, Policy, State, Tag, Who, grant::Effect, reach::Reach};
use crate::registration::Flag;

/// Security defaults never ask these.
pub(super) const SYNC_ROLE: &str = "d29b2b05-8046-44ba-8758-1e26182fcf32";
/// The administrators whom security defaults always ask, by their roles' template ids.
pub(super) const ALWAYS_ASKED: [&str; 16] = [
    "62e90394-69f5-4237-9190-012177145e10", // Global
    "9b895d92-2cd3-44c7-9d02-a6ac2d5ea5c3", // Application
    "c4e39bd9-1100-46d3-8c65-fb160da0071f", // Authentication
    "0526716b-113d-4c15-b2c8-68e3c22b9f80", // Authentication Policy
    "b0f54661-2d74-4c50-afa3-1ec803f12efe", // Billing
    "158c047a-c907-4556-b7ef-446551a6b5f7", // Cloud Application
    "b1be1c3e-b65d-4f19-8427-f6fa0d97feb9", // Conditional Access
    "29232cdf-9323-42fd-ade2-1d097af3e4de", // Exchange
    "729827e3-9c14-49f7-bb1b-9608f156bbb8", // Helpdesk
    "45d8d3c5-c802-45c6-b32a-1d70b5e1e86e", // Identity Governance
    "966707d0-3269-4727-9be2-8c3a10f19b9d", // Password
    "7be44c8a-adaf-4e2a-84d6-ab2649e08a13", // Privileged Authentication
    "e8611ab8-c189-46e8-94e1-60213ab1f814", // Privileged Role
    "194ae4cb-b126-40b2-bd5b-6091b380977d", // Security
    "f28a1f50-f6e7-4571-818b-6a12f2af6b6c", // SharePoint
    "fe930be7-5e62-47db-91af-98c3a49a38b1", // User
];

/// Part of the state format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    /// Those that demand or offer MFA.
    pub policies: BTreeMap<State, u64>,
    pub security_defaults: bool,
}

/// The names of the enabled policies that ask for MFA and take a user in, and that exclude them.
#[derive(Default)]
pub struct Explanation {
    pub enforced_by: BTreeSet<String>,
    pub exempt_from: BTreeSet<String>,
}

pub struct Rulebook {
    pub summary: Summary,
    /// Only those that matter.
    policies: Vec<Policy>,
    has_plan: bool,
    always_asked: [Tag; 16],
    sync_role: Tag,
}

impl Rulebook {
    pub fn new(mut policies: Vec<Policy>, has_plan: bool, security_defaults: bool) -> Self {
        let asking = policies
            .iter()
            .filter(|policy| policy.grant.effect(Flag::False, Lean::Against).asks_for_mfa());
        let count =
            |state| asking.clone().filter(|policy| policy.state == Some(state)).count() as u64;
        let counts = State::VARIANTS.iter().map(|state| (*state, count(*state))).collect();
        policies.retain(Policy::matters);
        Self {
            summary: Summary { policies: counts, security_defaults },
            policies,
            has_plan,
            always_asked: ALWAYS_ASKED.map(Tag::role),
            sync_role: Tag::role(SYNC_ROLE),
        }
    }

    /// The users, groups and roles that can bear on a class.
    pub fn tags(&self) -> HashSet<Tag> {
        let named =
            self.policies.iter().flat_map(|policy| [&policy.included.tags, &policy.excluded.tags]);
        let by_default = self.always_asked.iter().chain([&self.sync_role]);
        named
            .flatten()
            .chain(by_default.filter(|_| self.summary.security_defaults))
            .copied()
            .collect()
    }

    /// In lower case.
    pub fn group_ids(&self) -> BTreeSet<&str> {
        let lists = self
            .policies
            .iter()
            .flat_map(|policy| [&policy.included.group_ids, &policy.excluded.group_ids]);
        lists.flatten().map(String::as_str).collect()
    }

    /// `tags` are those that the user has.
    pub fn classify(&self, who: Who, tags: &[Tag]) -> Class {
        let [worst, best] = [Lean::Against, Lean::For].map(|lean| self.class_if(lean, who, tags));
        if worst == best { worst } else { Class::Unknown }
    }

    fn class_if(&self, lean: Lean, who: Who, tags: &[Tag]) -> Class {
        // For each client: whether it is covered without exception, and as a rule.
        let (mut always, mut mostly) = ([false; 4], [false; 4]);
        let (mut mostly_asks, mut ever_asks, mut reports) = (false, false, false);
        for policy in self.policies.iter().filter(|policy| targets(policy, who, tags).taken(lean)) {
            let (effect, reach) =
                (policy.grant.effect(who.is_external, lean), policy.conditions.reach(lean));
            let (asks, clients) = (effect.asks_for_mfa(), policy.conditions.clients);
            reports |= asks && policy.state(lean) == State::ReportOnly;
            if policy.state(lean) != State::Enabled {
                continue;
            }
            let is_tight =
                reach == Reach::Full && matches!(effect, Effect::Demands | Effect::Blocks);
            let is_the_rule = asks && reach >= Reach::Broad;
            for client in (0..clients.len()).filter(|client| clients[*client]) {
                always[client] |= is_tight;
                mostly[client] |= is_tight || is_the_rule;
            }
            mostly_asks |= is_the_rule && (clients[0] || clients[1]);
            ever_asks |= asks;
        }
        let has_defaults = self.summary.security_defaults;
        if always == [true; 4]
            || has_defaults && tags.iter().any(|tag| self.always_asked.contains(tag))
            // A plan enforces beside the policies, and what it says is not read.
            || self.has_plan && lean == Lean::For
        {
            Class::Always
        } else if mostly[0] && mostly[1] && mostly_asks || who.per_user_mfa == Flag::True {
            Class::WithExceptions
        } else if ever_asks || has_defaults && !tags.contains(&self.sync_role) {
            Class::Sometimes
        } else if reports {
            Class::ReportOnly
        } else {
            Class::NoneFound
        }
    }

    pub fn explain(&self, who: Who, tags: &[Tag]) -> Explanation {
        let asking = self.policies.iter().filter(|policy| {
            policy.state(Lean::For) == State::Enabled
                && policy.grant.effect(who.is_external, Lean::For).asks_for_mfa()
        });
        let names = |is_wanted: &dyn Fn(&Policy) -> Answer| {
            let wanted = asking.clone().filter(|policy| is_wanted(policy) != Answer::No);
            wanted.map(|policy| policy.name.clone()).collect()
        };
        Explanation {
            enforced_by: names(&|policy| targets(policy, who, tags)),
            exempt_from: names(&|policy| policy.excluded.matches(who, tags)),
        }
    }
}

/// Exclusion wins.
fn targets(policy: &Policy, who: Who, tags: &[Tag]) -> Answer {
    policy.included.matches(who, tags).min(policy.excluded.matches(who, tags).negated())
}
