"""Every figure that a team may want to change. docs/alerts.md says what each means."""

from idioms import lately, now
from rules import Record, Subject

# Only recorded for the tenants that have that part on.
OF_ENFORCEMENT = {
    "admins_not_enforced": 1,
    "enforcement_drop_admins": 1,
    "enforcement_drop_members": 10,
    "enforcement_drop_share": 0.005,
    "enforcement_left_share": 0.2,
    "enforcement_drop_points": 20,
    "enforcement_low": 0.9,
    "enforcement_unknown_share": 0.1,
    "weakened_policy_users": 1,
    "exempted_users": 1,
    "exempted_admins": 1,
    "exempted_members": 10,
    "exempted_share": 0.005,
}
DEFAULTS = {
    "coverage_low": 0.9,
    "coverage_drop_points": 2,
    "coverage_drop_members": 3,
    "coverage_erosion_points": 5,
    "coverage_erosion_members": 3,
    "lost_members": 10,
    "lost_members_share": 0.005,
    "lost_members_at_any_share": 250,
    "new_members": 3,
    "new_members_share": 0.005,
    "admins_without_mfa": 1,
    "admins_lost_mfa": 1,
    "admins_downgraded": 1,
    "admins_phishable": 1,
    "report_shrink_users": 10,
    "report_shrink_share": 0.2,
    "excluded_admins": 1,
    "excluded_users": 10,
    "excluded_share": 0.05,
    "unreported_users": 2,
    "unreported_share": 0.05,
    "report_stale_days": 14,
    "collection_failing_minutes": 30,
    "collection_stale_intervals": 3,
    "collection_stale_minutes": 60,
    "credential_days": 21,
    **OF_ENFORCEMENT,
}

TENANTS = "tenant:entra_watched:bool"
ENFORCED_TENANTS = "tenant:entra_enforcement_watched:bool"
# Several, so that a metric that is dropped at the scrape does not silence the alerts on the others.
SIGNS_OF_A_TENANT = [
    "entra_collector_up",
    "entra_credential_expiry_timestamp_seconds",
    "entra_report_newest_update_timestamp_seconds",
    "tenant:entra_members:sum",
    "tenant:entra_admins_without_mfa:sum",
    "tenant:entra_admins_lost_mfa:increase6h",
    "tenant:entra_admins_without_phishing_resistant_mfa:sum",
]


def recorded(name: str) -> str:
    if name not in DEFAULTS:
        raise KeyError(name)
    return f"tenant:entra_threshold:{name}"


def threshold(name: str) -> str:
    return now(recorded(name))


def at_least(figure: str, name: str) -> str:
    return f"{lately(figure)}\n>= {threshold(name)}"


def many(users: str, least: str, of: str, share: str) -> str:
    """The share is behind `unless`, so that it alerts where the whole is not known."""
    return f"{users}\n>= {threshold(least)}\nunless {users}\n/ {of}\n< {threshold(share)}"


def tenants_with(signs: list[str]) -> str:
    return "group by (tenant) (\n" + "\nor ".join(lately(sign, window="90m") for sign in signs) + "\n)"


def record(name: str) -> Record:
    return Record(
        recorded(name),
        f"""
        max by (tenant) (entra:threshold:override{{name="{name}", tenant!=""}})
        or {now(ENFORCED_TENANTS if name in OF_ENFORCEMENT else TENANTS)}
        * scalar(max(entra:threshold:override{{name="{name}", tenant=""}}) or vector({DEFAULTS[name]}))
        """,
    )


SUBJECT = Subject(
    "Thresholds",
    [
        Record(
            TENANTS,
            tenants_with(SIGNS_OF_A_TENANT),
            "Each of these tenants gets each threshold: its own override, else the one for all, else the default.",
        ),
        Record(
            ENFORCED_TENANTS,
            tenants_with(['entra_collector_part_up{part="enforcement"}', "entra_security_defaults_enabled"]),
        ),
        *map(record, DEFAULTS),
    ],
)
