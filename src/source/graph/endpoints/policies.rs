//! Conditional Access policies and plans, and security defaults.

use serde_json::value::RawValue;

use crate::{
    enforcement::Policy,
    failure::{Failure, Reason},
    source::{
        Throttle,
        graph::{
            Client, Extent,
            client::Api,
            page::{self, Picked},
        },
        refusal::{self, Subject},
    },
};

const MAX_POLICIES: usize = 1000;
const SUBJECT: Subject =
    Subject { name: "policies", permission: "Policy.Read.All", if_missing: None };
/// Without the header, a new control or condition is sent as a placeholder.
const CONDITIONAL_ACCESS: Api = Api {
    throttle: Throttle::ConditionalAccess,
    subject: SUBJECT,
    prefer: Some("include-unknown-enum-members"),
};
const SECURITY_DEFAULTS: Api =
    Api { throttle: Throttle::Directory, subject: SUBJECT, prefer: None };

/// From beta, since v1.0 has left out policies that use preview features, without a word.
pub async fn list(client: &Client) -> Result<Vec<Policy>, Failure> {
    match list_from(client, "beta").await {
        Err(failure) if matches!(failure.status, Some(400 | 404)) => {
            list_from(client, "v1.0").await
        }
        other => other,
    }
}

async fn list_from(client: &Client, version: &str) -> Result<Vec<Policy>, Failure> {
    let url = client.url([version, "identity", "conditionalAccess", "policies"], None);
    let too_many = Failure::new(
        Reason::Limit,
        "there are more than 1,000 policies",
        "turn --collector.enforcement off for this tenant",
    );
    let mut policies = Picked::new(|policy: &RawValue| {
        Policy::parse(policy)
            .map(Some)
            .ok_or_else(|| refusal::unexpected("Graph lists something that is no policy"))
    })
    .at_most(MAX_POLICIES, too_many);
    client.walk(&url, &CONDITIONAL_ACCESS, &mut policies, Extent::Whole).await?;
    Ok(policies.items)
}

/// Plans are in preview, so a tenant that does not know of them has none.
pub async fn has_plan(client: &Client) -> Result<bool, Failure> {
    let url = client.url(["beta", "identity", "conditionalAccess", "plans"], None);
    let mut plans = Picked::new(|_: &RawValue| Ok(Some(())));
    match client.walk(&url, &CONDITIONAL_ACCESS, &mut plans, Extent::Start).await {
        Err(failure) if matches!(failure.status, Some(400 | 403 | 404)) => Ok(false),
        outcome => outcome.map(|_| !plans.items.is_empty()),
    }
}

pub async fn has_security_defaults(client: &Client) -> Result<bool, Failure> {
    #[derive(serde::Deserialize)]
    struct Defaults {
        #[serde(rename = "isEnabled")]
        is_enabled: bool,
    }
    let url = client.url(["v1.0", "policies", "identitySecurityDefaultsEnforcementPolicy"], None);
    let read = |body: &str| {
        serde_json::from_str::<Defaults>(body).map_err(|error| page::malformed(&error))
    };
    Ok(client.get(&url, &SECURITY_DEFAULTS, true, read).await?.is_enabled)
}
