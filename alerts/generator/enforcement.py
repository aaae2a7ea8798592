"""Of whom MFA is required, as things stand. This and weakening.py need --collector.enforcement."""

from admins import STANDING, WHO, each_admin, enough_admins, series, who_did_it
from idioms import LONGER_WAIT, TENANT, command, last, ratio, standing, users
from rules import Alert

ENFORCED = ratio("members_enforced")
UNKNOWN = ratio("members_enforcement_unknown")
LIST_NOT_ENFORCED = command("users --members --not-required")

ALERTS = [
    Alert(
        name="EntraAdminMfaNotEnforced",
        severity="warning",
        summary="MFA is not required of an admin",
        description=f"""
            {WHO} can sign in with a password alone: no policy requires MFA of them.
            {{{{- if $labels.in_report }}}} They are not yet in the report.{{{{ end }}}}
            {who_did_it("users{{ if $labels.in_report }} --not-in-report{{ end }} --admins --not-required")}
        """,
        expr=each_admin("not_enforced", STANDING, "in_report"),
        at_least_one=enough_admins("not_enforced", STANDING, "admins_not_enforced"),
        tenants=last(series("not_enforced"), STANDING),
        wait=LONGER_WAIT,
    ),
    Alert(
        name="EntraMfaEnforcementLow",
        severity="warning",
        summary="MFA is required of too few members",
        description=f"""
            MFA is required of only {{{{ humanizePercentage $value }}}} of the members in {TENANT} whose class is known.
            List the rest: {LIST_NOT_ENFORCED}
        """,
        expr=f"""
            {standing(ENFORCED, "min")} < $enforcement_low
            unless {standing(users("members_under_security_defaults"), "min")} > 0
            unless round(1 - 2 * {standing(ratio("members_not_enforced"))}, 0.000001)
            > $enforcement_low
        """,
        tenants=last(ENFORCED),
        wait="2h",
        why="At least half the members count as known, so that a few exemptions do not pass for a large share.",
    ),
    Alert(
        name="EntraMfaEnforcementUnknown",
        severity="info",
        summary="It is unknown whether MFA is required",
        description=f"""
            For {{{{ humanizePercentage $value }}}} of the members in {TENANT} the policies cannot be judged.
            `check` says why. List them: {command("users --members --enforcement unknown")}
        """,
        expr=f"{standing(UNKNOWN)} >= $enforcement_unknown_share",
        tenants=last(UNKNOWN),
        wait="2h",
    ),
]
