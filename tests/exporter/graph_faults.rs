//! Every way for Graph to go wrong ends in the exact figures or in none.

use std::time::{Duration, SystemTime};

use nix::sys::signal::Signal;
use serde_json::json;

use crate::support::{
    assert_contains,
    entra::{Entra, REPORT, SECRET, TOKEN_PREFIX, token_refusal},
    eventually,
    exporter::Exporter,
    rows::{user, users},
    server::{Delivery, Reply, Request},
};

const NO_LICENCE: &str = "Authentication_RequestFromNonPremiumTenantOrB2CTenant";

fn three_pages() -> Entra {
    Entra::paged(users(25, 20), 10)
}

#[track_caller]
fn assert_exact(exporter: Exporter) {
    exporter.once().assert(&[
        ("entra_users", 25),
        ("entra_users is_mfa_capable=true", 20),
        ("entra_collector_skipped_records", 0),
    ]);
}

fn offsets(entra: &Entra) -> Vec<usize> {
    let requests = entra.requests(Request::is_for_report);
    requests.iter().map(|request| request.position().unwrap_or_default().1).collect()
}

fn pauses(entra: &Entra) -> Vec<Duration> {
    entra
        .requests(Request::is_for_report)
        .windows(2)
        .map(|pair| pair[1].arrived - pair[0].arrived)
        .collect()
}

#[test]
fn every_page_is_read_with_one_token_and_fresh_request_ids() {
    let entra = three_pages();
    assert_exact(entra.exporter());
    let requests = entra.requests(Request::is_for_report);
    assert_eq!(requests[0].target, REPORT);
    assert_eq!(requests[0].header("accept-encoding"), "gzip");
    assert_ne!(requests[0].header("client-request-id"), requests[1].header("client-request-id"));
    assert_eq!(entra.requests(Request::is_for_token).len(), 1);
}

#[test]
fn empty_pages_and_a_link_after_the_value_are_followed() {
    let entra = three_pages();
    let link = |again| format!("{}{REPORT}?$skiptoken=0_10&again={again}", entra.url());
    let empty =
        |again| Reply::new(200, format!(r#"{{"value":[],"@odata.nextLink":"{}"}}"#, link(again)));
    entra.disturb_later_pages([empty(1), empty(2)]);
    assert_exact(entra.exporter());
}

#[test]
fn five_refusals_in_a_row_are_retried_on_the_same_link() {
    let entra = three_pages();
    entra.disturb_later_pages(
        [429, 500, 502, 503, 504].map(|status| Reply::error(status, "Busy").retry_now()),
    );
    assert_exact(entra.exporter());
    assert_eq!(offsets(&entra), [0, 10, 10, 10, 10, 10, 10, 20]);
    let requests = entra.requests(Request::is_for_report);
    assert_ne!(requests[4].connection, requests[5].connection, "a 503 asks for a new connection");
}

#[test]
fn broken_deliveries_are_retried_after_a_backoff() {
    for delivery in [Delivery::Reset, Delivery::CutOff, Delivery::Hang, Delivery::Stall] {
        let entra = three_pages();
        entra.disturb_later_pages([Reply::ok(json!({"value": users(9, 0)})).delivered(delivery)]);
        assert_exact(entra.exporter().env("ENTRA_EXPORTER_GRAPH_TIMEOUT", "4s"));
        assert_eq!(offsets(&entra), [0, 10, 10, 20], "{delivery:?}");
        assert!(pauses(&entra)[1] >= Duration::from_millis(750), "{delivery:?}");
    }
}

#[test]
fn a_page_that_turns_out_bad_leaves_no_rows_behind() {
    let entra = three_pages();
    let mut half_gzip = Reply::ok(json!({"value": [user(99, true)]})).gzipped();
    half_gzip.body = half_gzip.body[..half_gzip.body.len() - 4].to_vec().into();
    let bad = [
        Reply::new(200, format!(r#"{{"value":[{},{{"id":"#, user(99, true))),
        half_gzip,
        Reply::new(200, "<html>Sign in to the proxy</html>"),
        Reply::ok(json!({"value": null})),
        Reply::ok(json!({"value": [user(99, true)], "@odata.nextLink": 7})),
    ];
    entra.disturb_later_pages(bad.map(Reply::retry_now));
    assert_exact(entra.exporter());
}

#[test]
fn retry_after_is_waited_for_in_each_form() {
    let entra = three_pages();
    let throttled = |wait: &str| Reply::error(429, "TooManyRequests").header("Retry-After", wait);
    // The server's clock is a day ahead of ours.
    let date = |seconds: u64| {
        httpdate::fmt_http_date(SystemTime::now() + Duration::from_secs(86_400 + seconds))
    };
    let now = date(0);
    entra.disturb_later_pages([
        throttled("2"),
        throttled("0.628"),
        throttled(&date(1)).header("Date", &now),
    ]);
    assert_exact(entra.exporter());
    for (pause, least) in pauses(&entra)[1..].iter().zip([2000, 628, 1000]) {
        assert!(pause.as_millis() >= least, "{pause:?} is under {least} ms");
    }
}

#[test]
fn retries_are_paced_like_any_request() {
    let entra = Entra::paged(users(25, 20), 20);
    entra.disturb_later_pages([Reply::error(500, "Busy").retry_now()]);
    entra.exporter().env("ENTRA_EXPORTER_GRAPH_RATE_LIMIT", "2").once().assert(&[
        ("entra_graph_requests_total code=200", 2),
        ("entra_graph_requests_total code=500", 1),
        ("entra_graph_request_duration_seconds_count", 3),
    ]);
    assert!(pauses(&entra).iter().sum::<Duration>() >= Duration::from_secs(10));
}

#[test]
fn a_401_gets_one_fresh_token() {
    let entra = three_pages();
    entra.disturb_later_pages([Reply::error(401, "InvalidAuthenticationToken")]);
    assert_exact(entra.exporter());
    let requests = entra.requests(Request::is_for_report);
    assert_ne!(requests[1].header("authorization"), requests[2].header("authorization"));
}

#[test]
fn an_expired_page_token_restarts_the_walk_twice_at_most() {
    let expired =
        Reply::new(400, r#"{"error":{"code":"BadRequest","message":"Skip Token is expired"}}"#);
    let entra = three_pages();
    entra.disturb_later_pages([Reply::error(410, "Gone"), expired.clone()]);
    assert_exact(entra.exporter());
    assert_eq!(offsets(&entra), [0, 10, 0, 10, 0, 10, 20]);
    entra.disturb_later_pages(vec![expired; 3]);
    entra.exporter().once_fails("invalid_response");
}

#[test]
fn a_fault_that_lasts_fails_with_its_reason_remedy_and_request_id() {
    for (reply, reason, tries, remedy) in [
        (Reply::error(401, "InvalidAuthenticationToken"), "auth", 2, "--cloud"),
        (
            Reply::error(403, "Authentication_MSGraphPermissionMissing"),
            "permission",
            1,
            "AuditLog.Read.All",
        ),
        (Reply::error(403, "Authorization_RequestDenied"), "permission", 1, "admin consent"),
        (Reply::error(403, NO_LICENCE).retry_now(), "license", 6, "Directory.Read.All"),
        (Reply::error(429, "UnknownError").retry_now(), "throttled", 6, "--graph.rate-limit"),
        (
            Reply::error(429, "UnknownError").header("Retry-After", "86400"),
            "throttled",
            1,
            "--graph.rate-limit",
        ),
        (Reply::new(502, "<html>").retry_now(), "unavailable", 6, "service health"),
        (Reply::ok(json!({"other": []})).retry_now(), "invalid_response", 6, "--graph.url"),
        (
            Reply::ok(json!({"value": []})).retry_now().delivered(Delivery::CutOff),
            "network",
            6,
            "firewall",
        ),
        (Reply::error(404, "NotFound"), "invalid_response", 1, "--graph.url"),
        (Reply::new(204, ""), "invalid_response", 1, "--graph.url"),
    ] {
        let entra = three_pages();
        entra.disturb_later_pages(vec![reply; 20]);
        let log = entra.exporter().once_fails(reason);
        assert_contains(&log, remedy);
        assert_contains(&log, " request_id=request-");
        assert_eq!(offsets(&entra).len(), 1 + tries, "{log}");
    }
}

#[test]
fn a_report_without_users_is_a_failure() {
    Entra::new(Vec::new()).exporter().once_fails("empty_report");
}

#[test]
fn a_link_seen_before_fails_the_collection() {
    let entra = three_pages();
    entra.always(Reply::ok(
        json!({"value": users(2, 2), "@odata.nextLink": format!("{}{REPORT}?again", entra.url())}),
    ));
    assert_contains(&entra.exporter().once_fails("invalid_response"), "already read");
    assert_eq!(offsets(&entra).len(), 2);
}

#[test]
fn the_token_never_goes_to_another_origin() {
    let (entra, elsewhere) = (three_pages(), three_pages());
    let roots =
        [&entra, &elsewhere].map(|fake| std::fs::read_to_string(&fake.ca_file).unwrap()).concat();
    let exporter =
        entra.exporter().file("roots", roots).env("ENTRA_EXPORTER_GRAPH_CA_FILE", "roots");
    let address = elsewhere.server.address;
    let without_tls = entra.url().replace("https", "http");
    for origin in
        [elsewhere.url(), format!("//{address}"), format!("{}@{address}", entra.url()), without_tls]
    {
        let link = format!("{origin}{REPORT}");
        for reply in [
            Reply::ok(json!({"value": [], "@odata.nextLink": link})),
            Reply::new(307, "").header("Location", &link),
        ] {
            entra.always(reply);
            assert_contains(&exporter.once_fails("invalid_response"), "another origin");
        }
    }
    entra.intercept(move |_| {
        Some(Reply::new(307, "").header("Location", &format!("https://{address}/")))
    });
    exporter.once_fails("auth");
    assert!(elsewhere.requests(|_| true).is_empty());
}

#[test]
fn a_redirect_within_the_origin_is_followed_but_not_for_ever() {
    let entra = three_pages();
    let redirect =
        Reply::new(302, "").header("Location", &format!("{REPORT}?$skiptoken=0_10&moved"));
    entra.disturb_later_pages([redirect.clone()]);
    assert_exact(entra.exporter());
    entra.always(redirect);
    assert_contains(&entra.exporter().once_fails("invalid_response"), "keeps redirecting");
}

#[test]
fn a_collection_that_takes_too_long_times_out() {
    let entra = three_pages();
    entra.disturb_later_pages([Reply::new(200, "").delivered(Delivery::Hang)]);
    let log = entra.exporter().env("ENTRA_EXPORTER_COLLECTOR_TIMEOUT", "1s").once_fails("timeout");
    assert_contains(&log, "--collector.timeout");
}

#[test]
fn the_sign_in_is_retried_and_its_reply_checked() {
    let entra = three_pages();
    let mut outages = vec![Reply::new(503, "").retry_now(), Reply::new(429, "").retry_now()];
    entra.intercept(move |_| outages.pop());
    assert_exact(entra.exporter());
    for body in [
        json!({}),
        json!({"access_token": "a\nb"}),
        json!({"access_token": "a", "expires_in": i64::MAX}),
    ] {
        entra.intercept(move |_| Some(Reply::ok(body.clone())));
        assert_contains(&entra.exporter().once_fails("invalid_response"), "no usable token");
    }
}

#[test]
fn no_secret_token_or_name_is_ever_shown() {
    let echo = format!(r#"{{"value": "{SECRET} {TOKEN_PREFIX} user7@contoso.example"}}"#);
    let for_reports = |request: &Request| request.is_for_report();
    for (reply, applies) in [
        (token_refusal(7_000_215), Request::is_for_token as fn(&Request) -> bool),
        (Reply::new(200, format!(r#"{{"expires_in": "{SECRET}"}}"#)), Request::is_for_token),
        (Reply::error(403, "user7@contoso.example"), for_reports),
        (Reply::new(200, echo).retry_now(), for_reports),
    ] {
        let entra = three_pages();
        let serving = entra.exporter().serve("--log.level trace --collector.interval 1s");
        serving.scrape_when("entra_users", 25);
        entra.intercept(move |request| applies(request).then(|| reply.clone()));
        let scrape = serving.scrape_when("entra_collector_up", 0);
        let shown = [scrape.0, serving.get("/").text().unwrap(), serving.process.log()].concat();
        for private in ["hush", TOKEN_PREFIX, "contoso.example", "Person "] {
            assert!(!shown.contains(private), "{private} in:\n{shown}");
        }
    }
}

#[test]
fn the_licence_error_ends_no_walk_and_gets_two_retries_on_the_first_page() {
    let (entra, refusal) = (three_pages(), Reply::error(403, NO_LICENCE).retry_now());
    entra.disturb_later_pages(vec![refusal.clone(); 5]);
    assert_exact(entra.exporter());
    let entra = three_pages();
    entra.always(refusal);
    entra.exporter().once_fails("license");
    assert_eq!(offsets(&entra), [0, 0, 0]);
}

#[test]
fn a_wait_that_is_too_long_for_a_collection_puts_off_the_next_even_past_a_reload() {
    for (seconds, next) in [("10900", "in 3 h"), ("1e9", "in 23 h")] {
        let entra = three_pages();
        entra.always(Reply::error(429, "TooManyRequests").header("Retry-After", seconds));
        let exporter = entra.exporter().config("tenants: [{tenant_id: t, interval: 1s}]");
        let serving = exporter.serve("");
        let is_put_off = || serving.get("/").text().unwrap().contains(next).then_some(());
        eventually(next, is_put_off);
        exporter.folder.write("config.yml", "tenants: [{tenant_id: t, interval: 2s}]");
        serving.process.signal(Signal::SIGHUP);
        serving.scrape_when("entra_collector_interval_seconds", 2);
        eventually(next, is_put_off);
        assert_eq!(offsets(&entra), [0]);
    }
}

#[test]
fn a_throttled_group_is_left_alone_while_the_report_goes_on() {
    let (entra, is_for_group) =
        (three_pages(), |request: &Request| request.path().contains("/groups/"));
    let throttled = Reply::error(429, "TooManyRequests").header("Retry-After", "3600");
    entra.intercept(move |request| is_for_group(request).then(|| throttled.clone()));
    let exporter = entra
        .exporter()
        .config("tenants: [{tenant_id: t, interval: 1s, groups: [{name: g, id: g}]}]");
    exporter
        .serve("")
        .scrape_past("entra_collector_runs_total", 1)
        .assert(&[("entra_users", 25), ("entra_group_up", 0)]);
    assert_eq!(entra.requests(is_for_group).len(), 1);
}

#[test]
fn sign_in_errors_that_pass_are_retried() {
    let entra = three_pages();
    let mut outages =
        Vec::from([90_024, 90_033, 90_055].map(|code| token_refusal(code).retry_now()));
    entra.intercept(move |_| outages.pop());
    assert_exact(entra.exporter());
}
