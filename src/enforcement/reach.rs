//! How many of a user's sign-ins a policy applies to.

use super::{Lean, node::Node};

/// The first two are those that can do MFA.
const CLIENTS: [&str; 4] =
    ["browser", "mobileappsanddesktopclients", "exchangeactivesync", "other"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    None,
    Narrow,
    Broad,
    Full,
}

pub struct Conditions {
    /// By the conditions that are recognised.
    reach: Reach,
    has_unrecognised: bool,
    pub clients: [bool; 4],
}

impl Conditions {
    /// `users` is what is left of that condition once its targets are taken.
    pub fn of(mut conditions: Node, users: &Node) -> Self {
        let listed = conditions.take("clientAppTypes");
        let clients =
            CLIENTS.map(|client| listed.is_absent() || listed.has("all") || listed.has(client));
        let mut own = Self { reach: Reach::Full, has_unrecognised: !users.is_absent(), clients };

        own.limit_by_applications(conditions.take("applications"));
        for name in ["Locations", "Platforms"] {
            let mut condition = conditions.take(name);
            let included = condition.take(&format!("include{name}"));
            own.limit(!included.is_absent() && !included.has("all"), Reach::Narrow);
            own.limit(!condition.take(&format!("exclude{name}")).is_absent(), Reach::Broad);
            own.has_unrecognised |= !condition.is_absent();
        }
        let mut devices = conditions.take("devices");
        own.limit_by_filter(devices.take("deviceFilter"));
        for key in conditions.keys().iter().filter(|key| key.ends_with("risklevels")) {
            own.limit(!conditions.take(key).is_absent(), Reach::Narrow);
        }
        let mut flows = conditions.take("authenticationFlows");
        own.limit(
            flows.take("transferMethods").words().iter().any(|flow| flow != "none"),
            Reach::Narrow,
        );
        own.has_unrecognised |= [devices, flows, conditions].iter().any(|rest| !rest.is_absent());
        own
    }

    fn limit(&mut self, applies: bool, to: Reach) {
        if applies {
            self.reach = self.reach.min(to);
        }
    }

    fn limit_by_applications(&mut self, mut applications: Node) {
        let included = applications.take("includeApplications");
        let others = ["includeUserActions", "includeAuthenticationContextClassReferences"];
        let has_others =
            others.map(|key| applications.take(key)).iter().any(|node| !node.is_absent());
        self.limit(has_others || !included.has("all"), Reach::Narrow);
        self.limit(!applications.take("excludeApplications").is_absent(), Reach::Broad);
        let has_filter = self.limit_by_filter(applications.take("applicationFilter"));
        let has_chosen = included.words().iter().any(|word| word != "none");
        self.limit(!has_chosen && !has_others && !has_filter, Reach::None);
        self.has_unrecognised |= !applications.is_absent();
    }

    /// Returns whether the filter includes something.
    fn limit_by_filter(&mut self, mut filter: Node) -> bool {
        let (is_there, mode) = (!filter.is_absent(), filter.take("mode"));
        self.limit(mode.has("include"), Reach::Narrow);
        self.limit(is_there, Reach::Broad);
        self.has_unrecognised |= is_there && !mode.has("include") && !mode.has("exclude");
        mode.has("include")
    }

    pub(super) fn reach(&self, lean: Lean) -> Reach {
        if self.has_unrecognised && lean == Lean::Against {
            self.reach.min(Reach::Narrow)
        } else {
            self.reach
        }
    }
}
