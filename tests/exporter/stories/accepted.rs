//! Emergency accounts that are accepted, and an auditor's quarter.

use serde_json::json;

use super::{
    names::*,
    office::{Office, STAFF},
};
use crate::support::{assert_contains, rows::guid};

fn accept(office: &mut Office, numbers: [usize; 2], keys: &str) {
    let users = numbers.map(guid).join(", ");
    office.configure(&format!(
        "enforcement: true, directory: true,
         accept: [{{name: emergency, users: [{users}], findings: [not_required], reason: r, {keys}}}]"
    ));
}

#[test]
#[ignore = "needs faketime, promtool and Alertmanager"]
fn accepted_accounts_are_silent_but_a_third_one_and_a_lost_key_page() {
    let mut office = Office::new();
    accept(&mut office, [0, 1], "admins: true");
    office.exempt([0]).begin().exempt([1]).hours(2).notifies(&[]);
    office.exempt([2]).hours(1).notifies(&[ENFORCEMENT_DROPPED]);
    office.listing(ENFORCEMENT_DROPPED, LIST_DROPPED_ADMINS, [2]);
    office.change([0], |person| person.method = None).let_report_catch_up();
    office.hours(1).notifies(&[ADMIN_LOST]).tell();
}

#[test]
#[ignore = "needs faketime, promtool and Alertmanager"]
fn an_edit_that_exempts_accepted_accounts_only_warns_of_the_edit() {
    let mut office = Office::new();
    accept(&mut office, [100, 101], "admins: true");
    office.begin().policy(STAFF, json!({"conditions/users/excludeUsers": [guid(100), guid(101)]}));
    office.hours(2).notifies(&[WEAKENED]).tell();
}

#[test]
#[ignore = "needs faketime, promtool and Alertmanager"]
fn accepting_ends_an_alert_and_it_is_back_the_day_after_the_end() {
    let mut office = Office::new();
    office.exempt([0, 1]).hours(2).notifies(&[NOT_ENFORCED, NOT_ENFORCED]);
    let today = office.time().strftime("%F").to_string();
    accept(&mut office, [0, 1], &format!("admins: true, until: {today}"));
    for _ in 0..24 {
        if office.time().strftime("%F").to_string() == today {
            office.hours(1).notifies(&[]);
        }
    }
    office.hours(1).notifies(&[NOT_ENFORCED, NOT_ENFORCED]).tell();
}

#[test]
#[ignore = "needs faketime, promtool and Alertmanager"]
fn an_accepted_member_who_becomes_an_admin_is_no_longer_covered() {
    let mut office = Office::new();
    accept(&mut office, [100, 101], "");
    office.exempt([100, 101]).begin().change([100], |person| person.has_role = true);
    office.hours(1).notifies(&[NEW_ADMIN, NOT_ENFORCED]).tell();
}

#[test]
#[ignore = "needs faketime"]
fn an_exemption_of_january_is_still_listed_in_april() {
    let mut office = Office::of(20);
    office.interval_hours = 24 * 3;
    office.days(3).exempt([2]).days(3);
    office.change([2], |person| person.is_exempt = false).days(87);
    let listed = office.json("changes --since 92d");
    assert_eq!((&listed[0]["id"], &listed[0]["reason"]), (&json!(guid(2)), &json!("exempted")));

    let page = |arguments: &str| {
        office.run(&format!("report --output /dev/stdout {arguments}")).succeeded().stdout
    };
    assert_contains(&page(""), "Nobody was exempted from a policy");
    assert_contains(&page("--since 92d"), " was exempted from a policy, including 1 admin");
    assert_contains(&page("--since 400d"), "The saved state knows nothing of the time from");
}
