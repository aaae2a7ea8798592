"""Users of whom less is required than before, and policies that were loosened."""

from enforcement import ENFORCED_SHARE, LIST_NOT_ENFORCED, NOT_ENFORCED
from figures import ALL_MEMBERS, MEMORY_AGE, OTHER_MEMORIES, STREAK, further, rising, streak
from idioms import ADMINS, COUNT, MEMBERS, TENANT, WAIT, command, lately, now, numbered, peak, points, query, recent
from rules import Alert, Record, Subject
from thresholds import at_least, many, threshold

SURE_ADMINS = "tenant:entra_admins_dropped:sum6h"
SURE_MEMBERS = "tenant:entra_members_dropped:sum6h"
SURE_GUEST_ADMINS = "tenant:entra_guest_admins_dropped:sum6h"
MAYBE_LEFT = "tenant:entra_members_maybe_left:sum6h"
MANY_MAYBE_LEFT = "tenant:entra_members_maybe_left:many6h"
SEEN_DROP = "tenant:entra_enforcement_drop:seen"
DROP = "tenant:entra_enforcement_drop:users"
MEMBER_STREAK = "tenant:entra_enforcement_drop:member_streak"
BATCH = "tenant:entra_enforcement_drop:further_batch"
NOTIFIED = "tenant:entra_enforcement_drop:members_notified"
DROP_NTH = "tenant:entra_enforcement_drop:nth"
ADMIN_STREAK = f'{STREAK}{{change="enforcement_dropped"}}'

EXEMPTED = "tenant:entra_users_exempted:sum6h"
EXEMPTED_MEMBERS = "tenant:entra_members_exempted:sum6h"
EXEMPTED_ADMINS = "tenant:entra_admins_exempted:sum6h"
GRAVELY_EXEMPTED = "tenant:entra_users_exempted:grave6h"

AFFECTED = "tenant_policy:entra_weakened_policy_users:max"
POLICY_STREAK = "tenant_policy:entra_weakened_policy:streak"
POLICY_NTH = "tenant_policy:entra_weakened_policy:nth"
POLICY = "policy_id"


def in_six_hours(change: str, who: str = "") -> str:
    return now(f"\n{recent(change, '6h', who)}\n")


def surely_dropped(who: str) -> str:
    dropped = recent("enforcement_dropped", "6h", who)
    return now(f"\n{dropped}\n- ignoring (change) {recent('maybe_left', '6h', who)}\nor ignoring (change) {dropped}\n")


def many_members(users: str, share: str = "enforcement_drop_share") -> str:
    return many(users, "enforcement_drop_members", lately(ALL_MEMBERS), share)


def plus(one: str, other: str) -> str:
    return f"(\n{one}\n+ {other}\nor {one}\n)"


def is_recorded(name: str) -> str:
    return f"({query(name + '{tenant=%q}')})"


DROPS = [
    Record("tenant:entra_admins_no_longer_enforced:sum6h", in_six_hours("enforcement_dropped", ADMINS)),
    Record("tenant:entra_members_no_longer_enforced:sum6h", in_six_hours("enforcement_dropped", MEMBERS)),
    Record(SURE_ADMINS, surely_dropped(ADMINS), "Without those who may be leavers."),
    Record(SURE_MEMBERS, surely_dropped(MEMBERS)),
    Record(SURE_GUEST_ADMINS, surely_dropped(f'user_type="guest", {ADMINS}')),
    Record(MAYBE_LEFT, in_six_hours("maybe_left", MEMBERS)),
    Record(MANY_MAYBE_LEFT, many_members(lately(MAYBE_LEFT), "enforcement_left_share")),
    Record(
        SEEN_DROP,
        f"""
        {plus(f"{lately(SURE_MEMBERS)} + {lately(SURE_GUEST_ADMINS)}", now(MANY_MAYBE_LEFT))}
        and (
            {many_members(lately(SURE_MEMBERS))}
            or {at_least(SURE_ADMINS, "enforcement_drop_admins")}
            or {now(MANY_MAYBE_LEFT)}
        )
        """,
    ),
    Record(
        DROP,
        f"""
        {now(SEEN_DROP)}
        or {lately(NOT_ENFORCED)}
        and {points(f"{peak(ENFORCED_SHARE, '6h')} - {lately(ENFORCED_SHARE)}")}
        >= {threshold("enforcement_drop_points")}
        and {lately(MEMORY_AGE)} < 6 * 3600
        """,
        "The share stands in for an exporter that was replaced without its state.",
    ),
    Record(MEMBER_STREAK, plus(now("entra_member_drop_streak"), now(MANY_MAYBE_LEFT))),
    Record(
        BATCH,
        f"{many_members(f'({now(MEMBER_STREAK)} - {lately(NOTIFIED)})')}\nunless on (tenant) {OTHER_MEMORIES}",
        "Enough members for the alert have dropped since it last notified.",
    ),
    Record(
        NOTIFIED,
        f"""
        {lately(NOTIFIED)}
        < {now(MEMBER_STREAK)}
        and on (tenant) {DROP}
        unless on (tenant) {BATCH}
        unless on (tenant) {OTHER_MEMORIES}
        or {now(MEMBER_STREAK)}
        """,
    ),
    rising(
        DROP_NTH,
        f"{further(ADMIN_STREAK)}\nor {now(BATCH)} > bool 0",
        f"{now(ADMIN_STREAK)}\nor 0 * {now(DROP)}",
        DROP,
    ),
]

EXEMPTIONS = [
    Record(EXEMPTED, in_six_hours("exempted")),
    Record(EXEMPTED_MEMBERS, in_six_hours("exempted", MEMBERS)),
    Record(EXEMPTED_ADMINS, in_six_hours("exempted", ADMINS)),
    Record(
        GRAVELY_EXEMPTED,
        f"""
        {lately(EXEMPTED)}
        and (
            {many(lately(EXEMPTED_MEMBERS), "exempted_members", lately(ALL_MEMBERS), "exempted_share")}
            or {at_least(EXEMPTED_ADMINS, "exempted_admins")}
        )
        """,
    ),
]

POLICIES = [
    Record(
        AFFECTED,
        f"""
        {now("entra_weakened_policy_users", POLICY)}
        or {lately(AFFECTED, POLICY)}
        and on (tenant, {POLICY}) last_over_time(entra_weakened_policy_users[1h])
        unless on (tenant) entra_memory_start_timestamp_seconds
        """,
        "It is carried only while no exporter has the tenant's memory.",
    ),
    Record(POLICY_STREAK, now("entra_weakened_policy_streak", POLICY)),
    rising(POLICY_NTH, further(POLICY_STREAK, POLICY), now(POLICY_STREAK, POLICY), f"{AFFECTED} > 0", POLICY),
]


def exempted(severity: str, expr: str, wait: str = "", why: str = "") -> Alert:
    description = f"""
        In the last 6 h {COUNT} user(s) in {TENANT} were exempted from an MFA policy, or are admins who left its scope.
        List them: {command("changes --counted exempted --since 6h")}
    """
    return Alert("EntraUserExempted", severity, "A user was exempted from MFA", description, expr, wait, why)


LIST_DROPPED = (
    f"changes --counted dropped{{{{ if {is_recorded(MANY_MAYBE_LEFT)} }}}},maybe_left{{{{ end }}}} --since 6h"
)

ALERTS = [
    exempted("info", f"{at_least(EXEMPTED, 'exempted_users')}\nunless on (tenant) {GRAVELY_EXEMPTED}"),
    exempted(
        "warning",
        numbered(now(GRAVELY_EXEMPTED), streak("exempted"), wait=WAIT),
        WAIT,
        "It comes before the alert that inhibits it, so that it is the first to resolve.",
    ),
    Alert(
        "EntraMfaEnforcementDropped",
        "critical",
        "MFA is no longer required of some users",
        f"""
        {{{{ $seen := {is_recorded(SEEN_DROP)} }}}}
        {{{{- if $seen }}}}In the last 6 h {COUNT} user(s) in {TENANT} stopped being required to do MFA.
        {{{{- if {is_recorded(MANY_MAYBE_LEFT)} }}}} The directory was not read, so some may be leavers.{{{{ end }}}}
        {{{{- else }}}}MFA is not required of {COUNT} members in {TENANT}, far more than 6 h ago.{{{{ end }}}}
        List them:
        {command(f"{{{{ if $seen }}}}{LIST_DROPPED}{{{{ else }}}}{LIST_NOT_ENFORCED}{{{{ end }}}}")}
        """,
        numbered(now(DROP), DROP_NTH),
    ),
    Alert(
        "EntraMfaPolicyWeakened",
        "warning",
        "A policy that requires MFA was loosened",
        f"""
        In the last 24 h {{{{ $labels.policy_id }}}} was loosened for up to {COUNT} user(s) in {TENANT}.
        See its name and the edits: {command("changes --policies --policy {{ $labels.policy_id }}")}
        """,
        numbered(
            f"{now(AFFECTED, POLICY)}\n>= on (tenant) group_left () {threshold('weakened_policy_users')}",
            POLICY_NTH,
            POLICY,
        ),
    ),
]

SUBJECT = Subject("Weakening", [*DROPS, *EXEMPTIONS, *POLICIES], ALERTS)
