"""PromQL that is right with several tenants and several replicas, without recording rules."""

PROCESS = 'job=~"$job", instance=~"$instance"'
SCOPE = f'{PROCESS}, tenant=~"$tenant"'
MEMBERS = 'user_type!="guest"'
GUESTS = 'user_type="guest"'
UNCOVERED = 'is_mfa_capable="false"'
ADMINS = 'is_admin="true"'


def series(metric: str, *matchers: str) -> str:
    return f"{metric}{{{', '.join([SCOPE, *matchers])}}}"


LAST_SUCCESS = series("entra_collector_last_success_timestamp_seconds")
# Each tenant is read from the replica that collected last.
FRESHEST = f"topk by (tenant) (1, {LAST_SUCCESS})"
# Replicas see one change at different times, so a history of changes must stay with one of them.
LONGEST_RUNNING = (
    f"bottomk by (tenant) (1, 0 * ({LAST_SUCCESS} > 0) + on (job, instance) group_left ()"
    f" entra_config_last_reload_success_timestamp_seconds{{{PROCESS}}})"
)


def current(metric: str, *matchers: str) -> str:
    return f"{series(metric, *matchers)} and on (job, instance, tenant) {FRESHEST}"


def total(metric: str, *matchers: str, by: str = "") -> str:
    grouping = f" by ({by}) " if by else ""
    return f"sum{grouping}({current(metric, *matchers)})"


def share(flag: str, *matchers: str, by: str = "", metric: str = "entra_users") -> str:
    """Of those for whom the flag is known; empty if it is known for nobody."""
    have = total(metric, *matchers, f'{flag}="true"', by=by)
    known = total(metric, *matchers, f'{flag}!="unknown"', by=by)
    return f"{have} / ({known} > 0)"


def if_known(query: str, *labels: str, by: str = "", metric: str = "entra_users") -> str:
    """Empty, and not 0, where the source says nothing of these labels."""
    known = total(metric, *(f'{label}!="unknown"' for label in labels), by=by)
    return f"{query} and on ({by}) {known} > 0"


def count(*matchers: str, by: str = "", metric: str = "entra_users") -> str:
    """Users that match, provided that the source knows the labels that are matched on."""
    labels = [matcher.split("=")[0].rstrip("!") for matcher in matchers if matcher != MEMBERS]
    return if_known(total(metric, *matchers, by=by), *labels, by=by, metric=metric)


def changes_in_day(metric: str, *matchers: str) -> str:
    increase = f"increase({series(metric, *matchers)}[24h])"
    return f"round(sum(max by (tenant) (sum by (job, instance, tenant) ({increase}))))"


def changes_by_step(metric: str, *matchers: str) -> str:
    increase = f"increase({series(metric, *matchers)}[$__rate_interval])"
    return f"round(sum({increase} and on (job, instance, tenant) {LONGEST_RUNNING}))"


def age(timestamps: str) -> str:
    """By tenant. One that was never collected must not vanish from a maximum: it shows as Never."""
    return f"time() - max by (tenant) ({timestamps})"
