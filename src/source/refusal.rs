//! What Graph's refusals mean. Matched by status and code; its wording changes and can name users.

use serde::Deserialize;

use super::retry::{Mishap, Next};
use crate::{
    failure::{Failure, Reason},
    source::Throttle,
};

const NO_LICENCE: &str = "Authentication_RequestFromNonPremiumTenantOrB2CTenant";
const NO_ROLE: &str = "Authentication_RequestFromUnsupportedUserRole";
const NO_PERMISSION: [&str; 3] =
    ["Authentication_MSGraphPermissionMissing", "Authorization_RequestDenied", NO_ROLE];
const LESS_LOAD: &str =
    "lower --graph.rate-limit, or give other tools and replicas their own app registration";

/// The two have their own permission and their own throttle.
#[derive(Clone, Copy, PartialEq)]
pub enum Api {
    Report,
    Group,
}

impl Api {
    pub fn throttle(self) -> Throttle {
        if self == Self::Report { Throttle::Reports } else { Throttle::Directory }
    }
}

#[derive(Default, Deserialize)]
struct Reply {
    error: GraphError,
}

#[derive(Default, Deserialize)]
struct GraphError {
    code: Option<String>,
    message: Option<String>,
    #[serde(rename = "innerError", alias = "innererror")]
    inner: Option<InnerError>,
}

#[derive(Deserialize)]
struct InnerError {
    #[serde(rename = "request-id")]
    request_id: Option<String>,
}

/// Lets a server's code or id through only if it cannot be anything else.
pub(super) fn identifier(text: &str) -> Option<&str> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-.".contains(c);
    ((1..=80).contains(&text.len()) && text.chars().all(is_plain)).then_some(text)
}

pub(super) fn unexpected(cause: impl Into<String>) -> Failure {
    Failure::new(
        Reason::InvalidResponse,
        cause,
        "check --graph.url and any proxy in between; if it lasts, give Microsoft the request id",
    )
}

pub(super) fn still_throttled(wait: std::time::Duration) -> Failure {
    let cause = format!("Graph asked not to be called for another {} min", wait.as_secs() / 60);
    Failure::new(Reason::Throttled, cause, LESS_LOAD)
}

/// Explains the `error` of a reply that was saved to a file, where the status is lost.
pub fn explain_saved(error: &str) -> Option<Failure> {
    let error: GraphError = serde_json::from_str(error).ok()?;
    let status = match error.code.as_deref()? {
        code if code == NO_LICENCE || NO_PERMISSION.contains(&code) => 403,
        "InvalidAuthenticationToken" => 401,
        "TooManyRequests" => 429,
        _ => return None,
    };
    Some(classify(status, &error, Api::Report, true).into())
}

pub(super) fn explain(status: u16, body: &str, api: Api, signs_in_user: bool) -> Mishap {
    let reply: Reply = serde_json::from_str(body).unwrap_or_default();
    classify(status, &reply.error, api, signs_in_user)
}

fn classify(status: u16, error: &GraphError, api: Api, signs_in_user: bool) -> Mishap {
    let code = error.code.as_deref().and_then(identifier);
    let mentions_token = [&error.code, &error.message]
        .into_iter()
        .flatten()
        .any(|text| text.to_ascii_lowercase().contains("token"));
    let (reason, meaning, remedy, next) = match status {
        401 => (
            Reason::Auth,
            "Graph rejects the token",
            "check that --cloud is the tenant's cloud and that the clock is right",
            Next::NewToken,
        ),
        403 if code == Some(NO_LICENCE) => (
            Reason::License,
            "Graph sees no Entra ID P1 or P2 licence",
            "the report needs one; if the tenant has it, also grant Directory.Read.All, \
             without which this error comes and goes",
            Next::RetryLicence(None),
        ),
        403 if api == Api::Group => (
            Reason::Permission,
            "the app may not read groups",
            "grant it the application permission GroupMember.Read.All, with admin consent, \
             and Member.Read.Hidden too for a group whose members are hidden; \
             new consent takes up to a minute to work",
            Next::GiveUp,
        ),
        403 if code == Some(NO_ROLE) && signs_in_user => (
            Reason::Permission,
            "the signed-in user may not read the report",
            "give the user Reports Reader, or another role that may read it, and run `az login` again",
            Next::GiveUp,
        ),
        403 => (
            Reason::Permission,
            "the app may not read the report",
            "grant it the application permission AuditLog.Read.All, with admin consent; \
             new consent takes up to a minute to work, and for a managed identity up to 24 hours",
            Next::GiveUp,
        ),
        404 if api == Api::Group => (
            Reason::InvalidResponse,
            "there is no such group",
            "check the group's object id, or take it out of the configuration",
            Next::GiveUp,
        ),
        429 => (Reason::Throttled, "Graph is throttling", LESS_LOAD, Next::Retry(None)),
        408 | 500..=599 => (
            Reason::Unavailable,
            "Graph is unavailable",
            "this usually passes; if not, see Microsoft 365 service health",
            Next::Retry(None),
        ),
        400 | 410 if status == 410 || mentions_token => (
            Reason::InvalidResponse,
            "the page token keeps expiring",
            "the next attempt starts afresh; if it lasts, give Microsoft the request id",
            Next::Restart,
        ),
        _ => (
            Reason::InvalidResponse,
            "Graph gave an unexpected answer",
            "check --cloud, --graph.url and any proxy in between",
            Next::GiveUp,
        ),
    };
    let code = code.map(|code| format!(" {code}")).unwrap_or_default();
    let mut failure = Failure::new(reason, format!("{meaning} ({status}{code})"), remedy);
    let request_id = error.inner.as_ref().and_then(|inner| inner.request_id.as_deref());
    failure.request_id = request_id.and_then(identifier).map(Box::from);
    Mishap::new(failure, next)
}
