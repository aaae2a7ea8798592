//! What the fake serves beside the report: policies with two groups each, a location and the directory.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::support::{
    entra::{DIRECTORY, ELIGIBLE, LOCATIONS, PLANS, POLICIES, ROLES, SECURITY_DEFAULTS},
    policies::{GLOBAL_ADMIN, REPORT_ONLY, assignment, edited, mfa_policy, trusted},
    rows::guid,
    server::Reply,
};

const PAGE_ITEMS: usize = 999;

/// With the empty properties that Graph sends too.
fn policy(number: usize) -> Value {
    let users = json!({
        "includeGroups": [format!("g{}", 2 * number)], "excludeGroups": [format!("g{}", 2 * number + 1)],
        "includeRoles": [GLOBAL_ADMIN], "excludeUsers": [guid(1), guid(2)], "includeUsers": [], "excludeRoles": [],
        "includeGuestsOrExternalUsers": null, "excludeGuestsOrExternalUsers": null,
    });
    let mut policy = mfa_policy(
        &format!("Policy {number}"),
        if number % 5 == 4 { REPORT_ONLY } else { "enabled" },
        users,
    );
    for key in [
        "userRiskLevels",
        "signInRiskLevels",
        "platforms",
        "locations",
        "times",
        "deviceStates",
        "devices",
        "clientApplications",
    ] {
        policy["conditions"][key] = Value::Null;
    }
    let off_site = json!({"includeLocations": ["All"], "excludeLocations": ["AllTrusted"]});
    edited(
        policy,
        json!({"sessionControls": null, "conditions/locations": (number == 1).then_some(off_site)}),
    )
}

/// As one collection after another finds them: the policy for all staff gains an exception, and is
/// then disabled.
fn policy_versions(policies: usize) -> [Reply; 3] {
    let exception = json!({"conditions/applications/excludeApplications": ["Office365"]});
    [json!({}), exception, json!({"state": "disabled"})].map(|edit| {
        let all = [edited(policy(0), edit)].into_iter().chain((1..policies).map(policy));
        pages("", POLICIES, all).1.remove(0)
    })
}

/// Each path's pages. The link to a page is the path with `?page=`.
pub fn render(
    host: &str,
    users: usize,
    policies: usize,
    groups_each: u8,
) -> HashMap<String, Vec<Reply>> {
    let office = trusted("office", &["192.0.2.0/24"]);
    let accounts = (0..users).map(|number| {
        json!({
            "id": guid(number), "accountEnabled": true, "userType": "Member", "employeeHireDate": null,
            "createdDateTime": "2021-03-04T05:06:07Z", "perUserMfaState": "disabled",
            "department": format!("Department {}", number % 150),
        })
    });
    let roles = (0..20).map(|number| assignment(&guid(number), GLOBAL_ADMIN, "/"));
    let mut paths = HashMap::from([
        (POLICIES.into(), policy_versions(policies).into()),
        pages(host, LOCATIONS, [office].into_iter()),
        pages(host, PLANS, [].into_iter()),
        pages(host, ROLES, roles),
        pages(host, ELIGIBLE, [].into_iter()),
        pages(host, DIRECTORY, accounts),
        (SECURITY_DEFAULTS.into(), vec![Reply::ok(json!({"isEnabled": false}))]),
    ]);
    // The first is all staff. The members of the others are chosen at random.
    paths.extend((0..2 * policies).map(|group| {
        let mut dice = fastrand::Rng::with_seed(group as u64);
        let members = (0..users).filter(|_| group == 0 || dice.u8(..100) < groups_each);
        let members = members
            .map(|number| json!({"@odata.type": "#microsoft.graph.user", "id": guid(number)}));
        pages(host, &format!("/v1.0/groups/g{group}/transitiveMembers"), members)
    }));
    paths
}

fn pages(host: &str, path: &str, items: impl Iterator<Item = Value>) -> (String, Vec<Reply>) {
    let (mut items, mut pages) = (items.peekable(), Vec::new());
    while pages.is_empty() || items.peek().is_some() {
        let value = Vec::from_iter(items.by_ref().take(PAGE_ITEMS));
        let link = items.peek().map(|_| format!("https://{host}{path}?page={}", pages.len() + 1));
        pages.push(Reply::ok(json!({"@odata.nextLink": link, "value": value})).gzipped());
    }
    (path.into(), pages)
}
