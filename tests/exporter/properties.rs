//! What must hold for any report. Seeded, so a failure repeats.

use proptest::{
    collection::vec,
    prelude::*,
    sample::select,
    test_runner::{Config, RngSeed},
};
use serde_json::{Value, json};

use crate::support::{entra::Entra, exporter::Exporter, rows::guid};

fn row(number: usize) -> impl Strategy<Value = Value> {
    let flag = || {
        select(vec![
            json!(true),
            json!(false),
            json!(true),
            json!(false),
            json!(null),
            json!("true"),
        ])
    };
    let methods = [
        "email",
        "mobilePhone",
        "softwareOneTimePasscode",
        "fido2",
        "passKeyNew",
        "novel",
        "temporaryAccessPass",
    ];
    let word = || select(vec!["push", "Sms", "SoftwareOTP", "", "novel"]);
    let lists = (
        prop::option::of(vec(select(methods.to_vec()), 0..4)),
        prop::option::of(vec(word(), 0..3)),
    );
    let user_type = select(vec![json!("member"), json!("guest"), json!(null)]);
    (vec(flag(), 8), lists, prop::option::of(word()), user_type, 1..29).prop_map(
        move |(flags, (methods, system), preferred, user_type, day)| {
            json!({
                "id": guid(number), "userPrincipalName": format!("u{number}@contoso.example"),
                "userType": user_type, "isAdmin": flags[0], "isMfaRegistered": flags[1],
                "isMfaCapable": flags[2], "isPasswordlessCapable": flags[3], "isSsprRegistered": flags[4],
                "isSsprEnabled": flags[5], "isSsprCapable": flags[6],
                "isSystemPreferredAuthenticationMethodEnabled": flags[7],
                "methodsRegistered": methods, "systemPreferredAuthenticationMethods": system,
                "userPreferredMethodForSecondaryAuthentication": preferred,
                "lastUpdatedDateTime": format!("2026-09-{day:02}T00:00:00Z"),
            })
        },
    )
}

fn distinct_rows() -> impl Strategy<Value = Vec<Value>> {
    (1..40_usize).prop_flat_map(|users| Vec::from_iter((0..users).map(row)))
}

fn rows_with_repeats() -> impl Strategy<Value = Vec<Value>> {
    vec((0..30_usize).prop_flat_map(row), 1..50)
}

proptest! {
    #![proptest_config(Config { cases: 10, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, max_shrink_iters: 50, ..Config::default() })]

    #[test]
    fn each_partition_sums_to_the_user_count(rows in rows_with_repeats()) {
        let distinct = std::collections::HashSet::<_>::from_iter(rows.iter().map(|row| &row["id"])).len() as u64;
        let scrape = Entra::paged(rows.clone(), 7).exporter().once();
        scrape.assert(&[
            ("entra_uncovered_users", scrape.sum("entra_users is_mfa_capable=false").unwrap()),
            ("entra_users", distinct),
            ("entra_strength_users", distinct),
            ("entra_user_preferred_method_users", distinct),
            ("entra_default_method_users", distinct),
            ("entra_collector_skipped_records reason=duplicate", rows.len() as u64 - distinct),
        ]);
    }

    #[test]
    fn page_size_and_order_change_nothing(rows in distinct_rows(), page_size in 1..20_usize, seed: u64) {
        let mut shuffled = rows.clone();
        fastrand::Rng::with_seed(seed).shuffle(&mut shuffled);
        let (plain, other) = (Entra::new(rows).exporter().once(), Entra::paged(shuffled, page_size).exporter().once());
        prop_assert_eq!(plain.counts(), other.counts());
    }

    #[test]
    fn our_own_listings_read_back_as_the_same_report(rows in distinct_rows()) {
        let entra = Entra::new(rows);
        let exporter = entra.exporter().named("same");
        let from_graph = exporter.once();
        for format in ["csv", "json"] {
            let listing = exporter.run(&format!("users --format {format}")).succeeded().stdout;
            let from_file = exporter.clone().export(listing).once();
            prop_assert_eq!(from_graph.counts(), from_file.counts(), "{}", format);
        }
    }

    /// A key that no earlier row had sends a row the general way.
    #[test]
    fn the_quick_way_through_an_export_reads_what_the_general_way_does(rows in distinct_rows()) {
        let mut unfamiliar = rows.clone();
        for (number, row) in unfamiliar.iter_mut().enumerate() {
            row[format!("x{number}")] = json!(0);
        }
        let [quick, general] = [rows, unfamiliar].map(|rows| {
            Exporter::new().export(json!(rows).to_string()).run("users --format json").succeeded().stdout
        });
        prop_assert_eq!(quick, general);
    }

    #[test]
    fn users_lists_exactly_what_the_gauge_counts(rows in rows_with_repeats()) {
        let entra = Entra::paged(rows, 20);
        entra.set_group("odd", (1..30).step_by(2));
        let exporter = entra.exporter().config(
            "tenants: [{tenant_id: t, groups: [{name: odd, id: odd}], exclude: [{name: x, user_principal_names: ['U2*']}]}]",
        );
        let scrape = exporter.once();
        let sum = |selector| scrape.sum(selector).unwrap_or(0);
        let not_phishable = sum("entra_strength_users strength=phishing_resistant") + sum("entra_strength_users strength=unknown");
        // A method that is not recognised may resist phishing, whatever the strongest known one is.
        let may_resist = |row: &&Value| {
            !["unknown", "phishing_resistant"].contains(&row["strength"].as_str().unwrap())
                && row["methodsRegistered"].to_string().contains("novel")
        };
        let unsure = exporter.json("users").as_array().unwrap().iter().filter(may_resist).count() as u64;
        for (filter, counted) in [
            ("--missing mfa", sum("entra_users is_mfa_capable=false")),
            ("--missing sspr --missing passwordless", sum("entra_users is_sspr_capable=false is_passwordless_capable=false")),
            ("--missing phishing-resistant", sum("entra_users") - not_phishable - unsure),
            ("--admins --strength telephony", sum("entra_strength_users is_admin=true strength=telephony")),
            ("--user-type guest --method novel", sum("entra_method_users user_type=guest method=novel")),
            ("--group odd --missing mfa", sum("entra_group_users is_mfa_capable=false")),
            ("--include-excluded", sum("entra_users") + sum("entra_excluded_users")),
        ] {
            let run = exporter.run(&format!("users --format json {filter}"));
            let cannot_tell = run.code == Some(1) && run.stderr.contains("cannot tell");
            let listed: Vec<Value> = if cannot_tell { Vec::new() } else { serde_json::from_str(&run.succeeded().stdout).unwrap() };
            prop_assert_eq!(listed.len() as u64, counted, "{}", filter);
        }
    }
}
