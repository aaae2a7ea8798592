//! What change costs: a year of it in the state, and very many edits at once.

use serde_json::json;

use crate::{
    measure::{Table, cpu_seconds, paired_medians, state_bytes},
    support::{
        entra::Entra,
        exporter::{BINARY, Exporter},
        policies::{edited, main_policy, mfa_policy},
        rows::{guid, user, users},
    },
};

const USERS: usize = 2000;
const WEEKS: usize = 53;

/// The CPU seconds of a collection in that week. The fast clock shortens the waits for Graph.
fn collect(exporter: &Exporter, week: usize) -> f64 {
    let clock = format!("+{}d x20", 7 * week);
    cpu_seconds(exporter.command("/usr/bin/faketime").args(["-f", &clock, BINARY, "once"])).0
}

/// Each week 10 people leave, 10 join and register a week later, 10 lose MFA and get it back,
/// 2 are exempted through a group, and 1 by an edit of the policy.
pub fn year(table: &mut Table) {
    let entra = Entra::paged(Vec::new(), 1000);
    let [aged, fresh] = [(); 2].map(|()| entra.exporter().with_enforcement().stateful());
    for week in 0..WEEKS {
        let present = 10 * week..USERS + 10 * week;
        let has_mfa = |number: usize| number < present.end - 10 && number % 200 != week;
        entra.set_users(present.clone().map(|number| user(number, has_mfa(number))).collect());
        entra.set_group("exempt", [1000 + 2 * week, 1001 + 2 * week]);
        let travellers = json!({"conditions/users/excludeUsers": [guid(1500 + week)]});
        entra.state().policies = vec![edited(main_policy("enabled"), travellers)];
        collect(&aged, week);
    }
    let events = aged.json("changes --offline --since 400d").as_array().unwrap().len();
    assert!(events > 40 * WEEKS, "{events}");
    let [old, new] =
        paired_medians(15, || [&aged, &fresh].map(|exporter| collect(exporter, WEEKS)));
    let [bytes, fresh_bytes] =
        [&aged, &fresh].map(|own| state_bytes(&own.folder.path().join("state")) / 1e3);
    let from = format!("{events} events; a new state has {fresh_bytes:.0} kB");
    table.row("2000 users after a year: state, kB", bytes, None, &from);
    let from = format!("{old:.3} s; with a new state {new:.3} s");
    table.row("2000 users after a year: CPU, × a new state", old / new, Some(1.1), &from);
}

pub fn edits(table: &mut Table) {
    let [few, many] = [200, 990].map(|policies| {
        let entra = Entra::paged(users(100, 100), 1000);
        let exporter = entra.exporter().with_enforcement().stateful();
        let costs = [0, 1].map(|week| {
            let own = |number: usize| {
                let users = json!({"includeUsers": ["All"], "excludeUsers": [guid(week), guid(1000 + number)]});
                mfa_policy(&format!("Policy {number}"), "enabled", users)
            };
            entra.state().policies = (0..policies).map(own).collect();
            collect(&exporter, week)
        });
        assert_eq!(exporter.json("changes --offline --policies --since 400d").as_array().unwrap().len(), policies);
        costs[1]
    });
    table.row(
        "990 edited policies: CPU, × that of 200",
        many / few,
        Some(8.0),
        &format!("{many:.2} s; {few:.2} s"),
    );
}
