"""PromQL that is right with several tenants and replicas, whatever labels a target adds.

A series is matched with its replica by ignoring its own labels, since the target's are not known.
"""

PROCESS = 'job=~"$job", instance=~"$instance"'
SCOPE = f'{PROCESS}, tenant=~"$tenant"'
MEMBERS = 'user_type!="guest"'
GUESTS = 'user_type="guest"'
UNCOVERED = 'is_mfa_capable="false"'
ADMINS = 'is_admin="true"'
# `exported_tenant` is our label where the target has a `tenant` of its own.
TENANT = "tenant, exported_tenant"
POPULATION = "user_type, is_admin"
OWN_LABELS = {
    "entra_users": f"{POPULATION}, is_mfa_registered, is_mfa_capable, is_passwordless_capable, is_sspr_registered,"
    " is_sspr_enabled, is_sspr_capable, is_system_preferred_enabled",
    "entra_strength_users": f"{POPULATION}, strength",
    **{f"entra_{kind}method_users": f"{POPULATION}, method" for kind in ["", "default_"]},
    **{f"entra_{who}_preferred_method_users": f"{POPULATION}, method" for who in ["user", "system"]},
    "entra_group_users": "group, user_type, is_mfa_capable, strength",
    "entra_phone_users": f"{POPULATION}, fallback, is_mfa_capable, is_external",
    "entra_admin_finding": "finding, admin, reason, in_report",
    "entra_admin_methods_finding": "admin, reason, methods",
    "entra_group_up": "group",
    "entra_excluded_users": "rule, is_admin, is_mfa_capable",
    "entra_uncovered_users": f"{POPULATION}, cause, age",
    "entra_recent_change_users": f"{POPULATION}, change, window",
    "entra_enforcement_users": f"{POPULATION}, enforcement, is_mfa_capable",
    "entra_required_strength_users": f"{POPULATION}, required, strength",
    "entra_weakened_policy_users": "policy_id",
    "entra_enforcement_falls": "reason",
    "entra_directory_users": "user_type, in_report",
    "entra_attribute_users": "attribute, value, user_type, is_mfa_capable, strength",
    "entra_mfa_policies": "state",
    "entra_security_defaults_enabled": "",
    "entra_mfa_transitions_total": f"{POPULATION}, from, to",
    "entra_strength_downgrades_total": POPULATION,
}


def series(metric: str, *matchers: str) -> str:
    return f"{metric}{{{', '.join([SCOPE, *matchers])}}}"


LAST_SUCCESS = series("entra_collector_last_success_timestamp_seconds")
# Each tenant is read from the replica that collected last.
FRESHEST = f"topk by ({TENANT}) (1, {LAST_SUCCESS})"
# Replicas see one change at different times, so a history of changes must stay with one of them.
LONGEST_RUNNING = (
    f"bottomk by ({TENANT}) (1, 0 * ({LAST_SUCCESS} > 0) + ignoring ({TENANT}) group_left ()"
    f" entra_config_last_reload_success_timestamp_seconds{{{PROCESS}}})"
)


def current(metric: str, *matchers: str) -> str:
    return f"{series(metric, *matchers)} and ignoring ({OWN_LABELS[metric]}) {FRESHEST}"


def total(metric: str, *matchers: str, by: str = "") -> str:
    grouping = f" by ({by}) " if by else ""
    return f"sum{grouping}({current(metric, *matchers)})"


def share(flag: str, *matchers: str, by: str = "", metric: str = "entra_users") -> str:
    """Of those for whom the flag is known; empty where the source can say no but never yes."""
    have = total(metric, *matchers, f'{flag}="true"', by=by)
    known = total(metric, *matchers, f'{flag}!="unknown"', by=by)
    unknown = total(metric, *matchers, f'{flag}="unknown"', by=by)
    return f"{have} / ({known} > 0) unless ({unknown} > 0 unless {have} > 0)"


def if_known(query: str, *labels: str, by: str = "", metric: str = "entra_users") -> str:
    """Empty, and not 0, where the source says nothing of these labels."""
    known = total(metric, *(f'{label}!="unknown"' for label in labels), by=by)
    return f"{query} and on ({by}) {known} > 0"


def count(*matchers: str, by: str = "", metric: str = "entra_users") -> str:
    """Users that match, provided that the source knows the labels that are matched on."""
    labels = [matcher.split("=")[0].rstrip("!") for matcher in matchers if matcher != MEMBERS]
    return if_known(total(metric, *matchers, by=by), *labels, by=by, metric=metric)


def changes_in_day(metric: str, *matchers: str, remembered: str = "") -> str:
    """`remembered` matches the changes whose gauge is exact, which is used once the memory is a day old."""
    increase = f"increase({series(metric, *matchers)}[24h])"
    by_tenant = f"max by ({TENANT}) (sum without ({OWN_LABELS[metric]}) ({increase}))"
    if remembered:
        gauge = series("entra_recent_change_users", f'change=~"{remembered}"', 'window="24h"')
        exact = f"max by ({TENANT}) (sum without ({OWN_LABELS['entra_recent_change_users']}) ({gauge}))"
        is_whole = f"time() - {series('entra_memory_start_timestamp_seconds')} >= 86400"
        by_tenant = f"({exact} and on ({TENANT}) {is_whole}) or {exact} > {by_tenant} or {by_tenant} or {exact}"
    return f"round(sum({by_tenant}))"


def changes_by_step(metric: str, *matchers: str) -> str:
    increase = f"increase({series(metric, *matchers)}[$__rate_interval])"
    return f"round(sum({increase} and ignoring ({OWN_LABELS[metric]}) {LONGEST_RUNNING}))"


def age(timestamps: str) -> str:
    """By tenant. One that was never collected must not vanish from a maximum: it shows as Never."""
    return f"time() - max by ({TENANT}) ({timestamps})"


# An export without dates is as old as its file.
REPORT_AGE = age(
    f"{series('entra_report_newest_update_timestamp_seconds')}"
    f" or {series('entra_source_file_modified_timestamp_seconds')}"
)
