//! The section on changes, from the saved state or an earlier export.

use serde_json::json;

use super::{DOWNLOAD, Page, upns};
use crate::support::{
    assert_contains,
    entra::Entra,
    exporter::Exporter,
    policies::main_policy,
    rows::{user, users},
};

#[test]
fn the_saved_state_says_who_lost_gained_or_was_exempted_and_what_was_edited() {
    let entra = Entra::new(users(4, 3));
    entra.state().policies = vec![main_policy("enabled")];
    entra.set_group("exempt", []);
    let exporter = entra.exporter().with_enforcement().stateful();
    assert_contains(&Page::of(&exporter, "").part("changes").text(), "Cannot tell.");
    exporter.once();
    entra.set_users(vec![user(0, false), user(1, true), user(2, true), user(3, true)]);
    entra.set_group("exempt", [1]);
    exporter.once();
    entra.state().policies[0]["state"] = json!("disabled");
    exporter.once();

    let page = Page::of(&exporter, "");
    let changes = page.part("changes");
    assert_eq!(changes.people(), upns(&[0, 1, 3]));
    assert_eq!(
        changes.all("<li", "</li>"),
        [
            "1 member lost MFA.",
            "1 member was exempted from a policy.",
            "1 member gained MFA.",
            "Nobody got an admin role.",
            "No admin got a new method."
        ]
    );
    assert_contains(&changes.text(), "Exempted from “Main policy”");
    assert_contains(&changes.text(), "That loosened it for 3 accounts.");
    assert_contains(&page.part("password-only").text(), "Lost MFA on ");
}

#[test]
fn compare_takes_an_earlier_export_and_says_when_it_cannot() {
    let earlier =
        DOWNLOAD.replace("Lee Oak,False", "Lee Oak,True").replace("Elm,True", "Elm,False");
    let exporter = Exporter::new().export(DOWNLOAD).file("old.csv", earlier);
    let changes = Page::of(&exporter, "--compare old.csv").part("changes");
    assert_eq!(changes.people(), ["lee@fabrikam.example", "kit@fabrikam.example"]);
    assert_eq!(changes.all("<li", "</li>"), ["1 member lost MFA.", "1 member gained MFA."]);

    for (earlier, why) in [
        (DOWNLOAD.replace("fabrikam", "other"), "no user in common"),
        (DOWNLOAD.replace("2026-08", "2026-09"), "Swap the two."),
        (json!(users(2, 1)).to_string(), "Only one of the two reports has object ids"),
    ] {
        exporter.folder.write("old.csv", earlier);
        let text = Page::of(&exporter, "--compare old.csv").part("changes").text();
        assert_contains(&text, "Cannot tell.");
        assert_contains(&text, why);
    }
    assert_contains(
        &exporter.run("report --compare absent").exited_with(1).stderr,
        "--compare: absent",
    );
}
