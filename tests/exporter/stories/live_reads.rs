//! Admins' own lists of methods, which are a day ahead of the report.

use serde_json::json;

use super::{
    names::*,
    office::Office,
    stage::Story,
    takeovers::{APP, KEY, PHONE, TAP, admins_with},
};
use crate::support::{assert_contains, listing::column, server::Reply};

/// After two quiet hours in which each admin has these methods, in the report and in their own list.
fn live(reported: &[&str], own: &[&str]) -> Story {
    let mut story = admins_with(reported);
    (0..10).for_each(|number| story.entra.set_methods(number, own));
    story.configure("admin_methods: true").hours(2).notified(&[]);
    story
}

impl Story {
    fn own(&mut self, number: usize, methods: &[&str]) -> &mut Self {
        self.entra.set_methods(number, methods);
        self
    }
}

#[test]
#[ignore = "needs faketime, promtool and Alertmanager"]
fn another_authenticator_or_number_is_one_page_and_the_report_adds_nothing() {
    let mut story = live(&[APP], &["microsoftAuthenticator a"]);
    story.own(1, &["microsoftAuthenticator b"]).hours(1).notified(&[REPLACED]);
    story.own(2, &[]).hours(2).notified(&[ADMIN_LOST]);
    assert_eq!(story.json("changes --admins --kind lost")[0]["stillAffected"], true);
    story.own(2, &["phone +1 2025550100"]).hours(28).notified(&[]);
    story.report(2, &[]).hours(1).report(2, &[PHONE]).hours(1).notified(&[]);
    story.own(2, &["phone +1 (202) 555-0100"]).hours(1).notified(&[]);
    story.own(2, &["phone +1 2025550177"]).hours(1).notified(&[REPLACED]).tell();
}

#[test]
#[ignore = "needs faketime, promtool and Alertmanager"]
fn a_new_authenticator_beside_a_key_is_one_warning() {
    let mut story = live(&[KEY, APP], &[KEY, "microsoftAuthenticator a"]);
    story.own(1, &[KEY, "microsoftAuthenticator b"]).hours(30).notified(&[ADDED]);
    story.report(1, &[KEY, APP, "softwareOneTimePasscode"]).hours(2).notified(&[]);
    let kinds = column(&story.json("changes --since 2d"), "kind");
    assert_eq!(kinds, ["method_added", "method_removed"]);
    story.tell();
}

#[test]
#[ignore = "needs faketime, promtool and Alertmanager"]
fn a_pass_pages_before_the_report_has_it_and_not_again() {
    let mut story = live(&[KEY], &[KEY]);
    story.own(1, &[KEY, TAP]).hours(1).notified(&[PASS]);
    story.own(1, &["phone 1"]).hours(29).report(1, &[TAP, PHONE]).hours(8).notified(&[]).tell();
}

#[test]
#[ignore = "needs faketime, promtool and Alertmanager"]
fn the_report_still_shows_what_came_before_the_first_read_and_tokens() {
    let mut story = live(&[KEY], &[KEY, TAP]);
    story.report(1, &[KEY, TAP]).hours(1).notified(&[PASS]);
    story.report(2, &[KEY, "hardwareOneTimePasscode"]).hours(1).notified(&[ADDED]);
    story.own(2, &[TAP]).hours(3).notified(&[]).tell();
}

#[test]
#[ignore = "needs faketime, promtool and Alertmanager"]
fn an_answer_that_lacks_a_method_and_two_that_are_empty_are_silent() {
    let mut story = live(&[KEY], &[KEY]);
    story.own(1, &[]).hours(1).own(1, &[KEY]).hours(1);
    let path = format!("/users/{}/", crate::support::rows::guid(2));
    story.entra.intercept(move |request| {
        request.path().contains(&path).then(|| Reply::ok(json!({"value": []})))
    });
    story.hours(2).entra.intercept(|_| None);
    story.hours(2).notified(&[]);
    assert_eq!(story.json("changes"), json!([]));
    story.tell();
}

#[test]
#[ignore = "needs faketime, promtool and Alertmanager"]
fn without_the_permission_the_part_is_down_and_the_report_still_pages() {
    let mut story = live(&[KEY], &[KEY]);
    story.entra.state().methods.clear();
    story.hours(3).notified(&["EntraCollectionIncomplete part=admin_methods"]);
    assert_contains(&story.run("check").exited_with(1).stdout, "UserAuthenticationMethod.Read.All");
    story.report(1, &[KEY, TAP]).hours(1).notified(&[PASS]);
    story.own(1, &[KEY, TAP]).hours(26).notified(&[]).tell();
}

#[test]
#[ignore = "needs faketime, promtool and Alertmanager"]
fn an_old_account_that_registers_and_is_then_promoted_does_not_page() {
    let mut office = Office::of(40).with_live_read();
    office.change([20], |person| person.method = None).begin();
    office.change([20], |person| (person.method, person.has_role) = (Some(KEY), true));
    office.hours(34).notifies(&[NEW_ADMIN]).tell();
}
