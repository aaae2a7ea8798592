//! What an entry of `accept` changes on a page, and in the index.

use super::{Page, small_tenant, upns};
use crate::support::{assert_contains, rows::guid};

#[test]
fn accepted_accounts_leave_what_to_fix_and_stay_in_the_answers() {
    let (_entra, exporter) = small_tenant();
    let before = Page::of(&exporter, "");
    let (exempt, without_mfa) = ([1, 5, 12].map(guid).join(", "), guid(4));
    let exporter = exporter.config(format!(
        "tenants: [{{name: a, tenant_id: t, accept: [
           {{name: glass, users: [{exempt}], findings: [not_required], admins: true, reason: In the <safe>,
             approved_by: The board, until: 2099-06-30}},
           {{name: kiosk, users: [{without_mfa}], findings: [without_mfa], reason: No phone}}]}}]"
    ));
    let page = Page::of(&exporter, "");
    for (id, count) in [
        ("admins-not-required", 0),
        ("not-required", 0),
        ("not-registered", 1),
        ("admins-without-mfa", 1),
    ] {
        assert_eq!(page.part(id).count(), Some(count), "{id}");
    }
    for id in ["answer-capable", "answer-required", "answer-admins"] {
        assert_eq!(page.part(id).all("<strong", "</p>"), before.part(id).all("<strong", "</p>"));
        assert_contains(&page.part(id).text(), "an accepted exception.");
    }
    let mut people = page.part("accepted").people();
    people.sort();
    assert_eq!(people, upns(&[12, 1, 4, 5]));
    for text in ["In the &lt;safe&gt;", "The board", "30 June 2099", "No end is set"] {
        assert_contains(&page.part("accepted").text(), text);
    }

    let without_names = Page::of(&exporter, "--no-names");
    assert_contains(&without_names.part("accepted").text(), "3 accounts");
    assert!(!["The board", "@contoso", &guid(1)].iter().any(|text| without_names.0.contains(text)));
}
