"""Members who lose MFA, or never get it. An alert comes before those that inhibit it."""

from collections.abc import Callable

from idioms import (
    COUNT,
    LONGER_WAIT,
    TENANT,
    WAIT,
    carried,
    command,
    highest,
    last,
    lowest,
    many,
    newest,
    points,
    ratio,
    standing,
    unless_one_remembers,
    users,
)
from rules import Alert

COVERAGE = ratio("members_capable")
WITHOUT_MFA = users("members_without_mfa")
AFTER_GRACE = "members_without_mfa_after_grace"
FEWEST_WITHOUT_MFA = 'entra_young_memory_lowest_users{finding="members_without_mfa"}'
MEMBERS = 'entra_finding_users{finding=~"members_capable|members_without_mfa"}'
UNSIGNED_COUNT = '{{ printf "%.0f" $value | reReplaceAll "-" "" }}'
LIST_WITHOUT_MFA = command("users --members --missing mfa")


def at_peak(series: Callable[[str], str]) -> str:
    """The best of a week."""
    new, old = series(AFTER_GRACE), series("members_without_mfa")
    return f"min by (tenant) (\nmin_over_time({new}[7d:1h])\nor min_over_time({old}[7d:1d])\n)"


def many_lost(finding: str) -> str:
    return f"""
        {standing(users(finding))} >= $lost_members
        unless (
            {standing(ratio(finding))} < $lost_members_share
            and {standing(users(finding))} < $lost_members_at_any_share
        )
    """


def enough(finding: str, thresholds: str) -> str:
    """At least the members and the points of the two thresholds whose names begin so."""
    return f"""
        {standing(users(finding))} >= ${thresholds}_members
        unless {points(standing(ratio(finding)))} < ${thresholds}_points
    """


MANY_ARRIVED = enough("members_arrived", "coverage_arrival")
ARRIVED = f"""
    {COUNT} members arrived in {TENANT} without MFA in the last 24 h and still have none.
    List them: {command("changes --members --counted arrived --since 7d")}
"""

ALERTS = [
    Alert(
        name="EntraMfaCoverageEroding",
        severity="warning",
        summary="MFA coverage of members is slowly falling",
        description=f"""
            Coverage in {TENANT} is {{{{ printf "%.1f" $value }}}} points under its 7 d peak, not counting the accounts
            that arrived in the last 24 h. List who has no MFA: {LIST_WITHOUT_MFA}
        """,
        expr=f"""
            {points(f"{newest(ratio(AFTER_GRACE))} - {at_peak(ratio)}")} >= $coverage_erosion_points
            unless {standing(users(AFTER_GRACE))}
            - {at_peak(users)} < $coverage_erosion_members
        """,
        tenants=last(COVERAGE),
        wait=LONGER_WAIT,
        why="""The peak is sought at each full hour, which halves the cost of reading a week. It is also sought among
        all members, once a day, since an exporter before 0.6.0 served only that figure.""",
    ),
    Alert(
        name="EntraMfaCoverageLow",
        severity="warning",
        summary="MFA coverage of members is low",
        description=f"""
            Only {{{{ humanizePercentage $value }}}} of the members in {TENANT} are MFA capable.
            List the rest: {LIST_WITHOUT_MFA}
        """,
        expr=f"{standing(COVERAGE, 'min')} < $coverage_low",
        tenants=last(COVERAGE),
        wait="24h",
    ),
    Alert(
        name="EntraManyUsersLostMfa",
        severity="warning",
        summary="Many members have lost MFA",
        description=f"""
            {COUNT} members in {TENANT} lost MFA in the last 24 h, which points to a bulk reset or a policy change.
            List them: {command("changes --members --kind lost --since 7d")}
        """,
        expr=many_lost("members_lost"),
        tenants=last(users("members_lost")),
        wait=LONGER_WAIT,
    ),
    Alert(
        name="EntraLostMfaNotRestored",
        severity="warning",
        summary="Members who lost MFA still have none",
        description=f"""
            {COUNT} members in {TENANT} lost MFA over a day ago and still have none.
            List them: {command("users --members --cause lost --age week,month")}
        """,
        expr=many_lost("members_not_restored"),
        tenants=last(users("members_not_restored")),
        why="""It has no wait, so that it takes over in the round in which EntraMfaCoverageDropped ends, and what
        both inhibit does not notify in between.""",
    ),
    Alert(
        name="EntraMfaCoverageDiluted",
        severity="warning",
        summary="Many accounts without MFA have arrived",
        description=ARRIVED,
        expr=MANY_ARRIVED,
        tenants=last(users("members_arrived")),
        wait=WAIT,
    ),
    Alert(
        name="EntraMfaCoverageDiluted",
        severity="info",
        summary="Accounts without MFA have arrived",
        description=ARRIVED,
        expr=f"{enough('members_arrived', 'coverage_drop')}\nunless (\n{MANY_ARRIVED}\n)",
        tenants=last(users("members_arrived")),
        wait=WAIT,
    ),
    Alert(
        name="EntraMfaCoverageDropped",
        severity="critical",
        summary="MFA coverage of members has dropped",
        description=f"""
            A password may be enough for {UNSIGNED_COUNT} members in {TENANT}: they lost MFA within a day
            and still have none.
            Their methods were reset, or the authentication methods policy no longer allows them.
            {{{{ if lt $value 0.0 }}}}The exporter has started without state since then, and cannot tell which they
            are. List all who have none: {LIST_WITHOUT_MFA}
            {{{{- else }}}}List them: {command("users --members --cause lost --age day")}{{{{ end }}}}
        """,
        expr=f"""
            {enough("members_lost_today", "coverage_drop")}
            or on (tenant) -(
            {carried(FEWEST_WITHOUT_MFA, "1h", pick="min")}
            - {lowest(WITHOUT_MFA, "6h")}
            - {highest(users("members_arrived"), "6h")}
            >= $coverage_drop_members
            >= round($coverage_drop_points / 100 * max by (tenant) (
                sum without (finding) ({last(MEMBERS)})
            ), 0.001)
            {unless_one_remembers(WITHOUT_MFA, FEWEST_WITHOUT_MFA)}
            )
        """,
        tenants=last(users("members_lost_today")),
        wait=WAIT,
        why="""After `or`: for 6 h after a start without state, the exporter cannot know who lost MFA before, so the
        rise since then stands in, less the arrivals. It is one rule, so that a page outlasts such a start.
        The minus sign tells the description which case it is, where a label would notify anew.""",
    ),
    Alert(
        name="EntraNewUsersWithoutMfa",
        severity="warning",
        summary="New members have not registered for MFA",
        description=f"""
            {COUNT} members joined {TENANT} over a week ago and still have no MFA, so whoever has their first
            password can register a method. List them: {command("users --members --cause joined --age month")}
        """,
        expr=many("new_members_without_mfa", "new_members", "new_members_share"),
        tenants=last(users("new_members_without_mfa")),
        wait=WAIT,
    ),
]
