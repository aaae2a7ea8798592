//! The page at `/`: counts and health, never people. `maud` escapes all text.

use std::time::Duration;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use strum::VariantArray;

use crate::{
    census::{Population, Tally},
    collector::{self, Health, Reloads, TenantView},
    enforcement::Class,
    history::{Change, DAY},
    registration::{Flag, Strength, UserType},
    state::Checkpoint,
};

const ADMINS: &str = "Admins";

pub fn render(tenants: &[TenantView], reloads: Reloads, telemetry_path: &str) -> String {
    let now = collector::now();
    let is_collecting = tenants.iter().any(|tenant| tenant.health.running_since.is_some());
    // Failing tenants first, then those without numbers.
    let mut in_order = Vec::from_iter(tenants);
    in_order.sort_by_key(|TenantView { health, .. }| {
        (health.up, health.last_failure.is_none() && !health.up)
    });
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="refresh" content=(if is_collecting { 5 } else { 60 });
                link rel="icon" href="data:,";
                title { "Entra MFA exporter" }
                style { (PreEscaped(include_str!("status_page.css"))) }
            }
            body {
                header {
                    h1 { "Entra MFA exporter" }
                    // Relative, so that the links survive a reverse proxy's prefix.
                    nav {
                        a href={ "." (telemetry_path) } { "Metrics" }
                        a href="./-/healthy" { "Healthy" }
                        a href="./-/ready" { "Ready" }
                    }
                }
                main {
                    @if !reloads.last_succeeded {
                        p.problem { "The last reload failed, so the earlier configuration still runs. The log says why." }
                    }
                    @for tenant in in_order { (card(tenant, now)) }
                }
                footer {
                    "MFA capable means registered for a method that policy allows. Who is asked for it "
                    "shows with --collector.enforcement. Disabled users are absent, and Microsoft's report can lag by 36 hours. "
                    "Version " (env!("CARGO_PKG_VERSION")) "."
                }
            }
        }
    }
    .into_string()
}

fn card(tenant: &TenantView, now: Duration) -> Markup {
    let health = &tenant.health;
    let (class, state) = match (health.up, &health.last_failure) {
        (true, _) => ("good", "Last collection succeeded"),
        (false, Some(_)) => ("bad", "Failing"),
        (false, None) => ("", "First collection"),
    };
    html! {
        section {
            div.title { h2 { (tenant.name) } span class={ "pill " (class) } { (state) } }
            (last_failure(health, now))
            @if health.running_since.is_some() { (progress(tenant)) }
            @if let Some(last) = &health.checkpoint {
                @let tally = &last.snapshot.tally;
                div.columns {
                    div {
                        h3 { "MFA capable" }
                        (coverage("Members", tally, |who| who.user_type != UserType::Guest))
                        (coverage(ADMINS, tally, |who| who.is_admin == Flag::True))
                        (coverage("Guests", tally, |who| who.user_type == UserType::Guest))
                        (losses(last, now))
                    }
                    div { h3 { "Strongest method" } (strength_mix(tally)) }
                    @if tally.policies.is_some() { div { h3 { "MFA required" } (enforcement_mix(tally)) } }
                }
                @for (part, _) in tally.parts.iter().filter(|(_, is_up)| !**is_up) {
                    p.problem { "The part " strong { (part.into_str()) } " could not be read. The log says why." }
                }
                @for (group, _) in tally.groups.iter().filter(|(_, counts)| counts.is_none()) {
                    p.problem { "Group " strong { (group) } " could not be read. The log says why." }
                }
            } @else {
                p.muted { "No numbers are shown until a collection is complete." }
            }
            (facts(health, now))
        }
    }
}

fn last_failure(health: &Health, now: Duration) -> Markup {
    html! {
        @if let Some((when, failure)) = &health.last_failure {
            div.problem.past[health.up] {
                strong { "Last error, " (span(now.saturating_sub(*when))) " ago: " }
                (failure.cause) "."
                p { "What to do: " (failure.remedy) "." }
                p.muted {
                    "Reason: " (failure.reason.into_str())
                    @if let Some(id) = &failure.request_id { " · Request id: " (id) }
                }
            }
        }
    }
}

fn progress(tenant: &TenantView) -> Markup {
    let rows = tenant.activity.rows_read();
    let expected =
        tenant.health.checkpoint.as_ref().map(|last| last.snapshot.users.len().max(rows));
    html! {
        p.progress {
            progress max=[expected] value=[expected.map(|_| rows)] {}
            "Collecting: " (grouped(rows as u64)) " rows read"
        }
    }
}

fn coverage(label: &str, tally: &Tally, includes: fn(&Population) -> bool) -> Markup {
    let count = |flag| tally.users.sum(|(who, flags)| includes(who) && flags.mfa_capable == flag);
    let (capable, known) =
        (count(Flag::True), count(Flag::True).saturating_add(count(Flag::False)));
    // Rounded down: 100% must mean everyone.
    // A source that can only say no gives no share.
    let has_share = known > 0 && (capable > 0 || count(Flag::Unknown) == 0);
    let percent = has_share.then(|| (capable as f64 * 1000.0 / known as f64).floor() / 10.0);
    let is_alarming = label == ADMINS && capable < known;
    html! {
        div.figure.bad[is_alarming] {
            span { (label) }
            @if let Some(percent) = percent {
                span.muted { (grouped(capable)) " of " (grouped(known)) }
                strong { (format!("{percent:.1}%")) }
            } @else if known > 0 {
                span.muted { (grouped(known)) " without, the rest unknown" }
            } @else {
                span.muted { "none known" }
            }
        }
        div.bar.short[is_alarming] { @if let Some(percent) = percent { i.covered style={ "width:" (percent) "%" } {} } }
    }
}

fn losses(last: &Checkpoint, now: Duration) -> Markup {
    let now = last.memory_time(now);
    let recent = last.summary.recent.within(DAY, now);
    let lost = recent.sum(|(change, _)| *change == Change::Lost);
    let admins = recent.sum(|(change, who)| *change == Change::Lost && who.is_admin == Flag::True);
    let watched = now.saturating_sub(last.memory.started).min(DAY);
    html! {
        @if last.snapshot.tally.users.sum(|(_, flags)| flags.mfa_capable != Flag::Unknown) > 0 {
            div.figure.bad[admins > 0] {
                span { "Lost MFA in the last " (span(Duration::from_secs(watched.into()))) }
                @if admins > 0 { span { "(" (grouped(admins)) " with an admin role)" } }
                strong { (grouped(lost)) }
            }
        }
    }
}

fn strength_mix(tally: &Tally) -> Markup {
    mix(Strength::VARIANTS.iter().rev().map(|wanted| {
        (
            wanted.into_str(),
            strength_name(*wanted),
            tally.strengths.sum(|(_, strength)| strength == wanted),
        )
    }))
}

fn enforcement_mix(tally: &Tally) -> Markup {
    mix(Class::VARIANTS.iter().map(|wanted| {
        let name = match wanted {
            Class::Always => "Always",
            Class::WithExceptions => "With exceptions",
            Class::Sometimes => "Sometimes",
            Class::ReportOnly => "Report-only",
            Class::NoneFound => "No policy found",
            Class::Unknown => "Unknown",
        };
        (wanted.into_str(), name, tally.enforcement.sum(|(_, class, _)| class == wanted))
    }))
}

/// Each share has its CSS class, its name and its users.
fn mix(shares: impl Iterator<Item = (&'static str, &'static str, u64)>) -> Markup {
    let shares = Vec::from_iter(shares.filter(|(.., users)| *users > 0));
    html! {
        div.bar.mix { @for (class, _, users) in &shares { i class=(class) style={ "flex:" (users) } {} } }
        ul { @for (class, name, users) in &shares { li { i class=(class) {} span { (name) } (grouped(*users)) } } }
    }
}

fn strength_name(strength: Strength) -> &'static str {
    match strength {
        Strength::None => "No MFA method",
        Strength::Unknown => "Unknown",
        Strength::Temporary => "Temporary pass",
        Strength::Telephony => "SMS or voice",
        Strength::AppOrToken => "App or token",
        Strength::Passwordless => "Passwordless",
        Strength::PhishingResistant => "Phishing-resistant",
    }
}

fn facts(health: &Health, now: Duration) -> Markup {
    let ago = |time: Duration| format!("{} ago", span(now.saturating_sub(time)));
    let fact = |name: &str, value: String| html! { div { dt { (name) } dd { (value) } } };
    html! {
        dl {
            @if let Some(last) = &health.checkpoint {
                @let tally = &last.snapshot.tally;
                (fact("Users", grouped(tally.total())))
                @if let excluded @ 1.. = tally.excluded.sum(|_| true) { (fact("Excluded", grouped(excluded))) }
                @if let missing @ 1.. = tally.directory.sum(|(_, in_report)| *in_report == Flag::False) { (fact("Not in the report", grouped(missing))) }
                (fact("Collected", ago(last.provenance.finished())))
                @if let Some((_, newest)) = tally.updated {
                    (fact("Microsoft's newest row", ago(Duration::from_secs(newest.into()))))
                }
            }
            @if let (None, Some(next)) = (health.running_since, health.next_attempt) {
                (fact("Next collection", format!("in {}", span(next.saturating_sub(now)))))
            }
        }
    }
}

fn span(duration: Duration) -> String {
    match duration.as_secs() {
        seconds @ ..120 => format!("{seconds} s"),
        seconds @ 120..7200 => format!("{} min", seconds / 60),
        seconds @ 7200..172_800 => format!("{} h", seconds / 3600),
        seconds => format!("{} days", seconds / 86_400),
    }
}

fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}
