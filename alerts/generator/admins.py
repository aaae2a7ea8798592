"""What admins have registered, and the shape of every alert that is about one admin."""

from idioms import COUNT, TENANT, WAIT, carried, command, last, standing, users
from rules import Alert

# The subject of a sentence, whose verb must suit one admin and several.
WHO = (
    '{{ if match "^several-" $labels.admin }}'
    + COUNT
    + " admin(s){{ else }}An admin ({{ $labels.admin }}){{ end }} in "
    + TENANT
)
# How long a series is carried that says how things stand, and one that tells of an event.
STANDING, EVENT = "1h", "6h"


def series(finding: str) -> str:
    return f'entra_admin_finding{{finding="{finding}"}}'


def each_admin(finding: str, window: str, *labels: str) -> str:
    return f"{carried(series(finding), window, ', '.join(['tenant', 'admin', *labels]))} > 0"


def enough_admins(finding: str, window: str, least: str) -> str:
    """Whether the tenant's series of the finding together stand for enough admins."""
    return f"and on (tenant) sum by (tenant) {carried(series(finding), window, 'tenant, admin')} >= ${least}"


ALERTS = [
    Alert(
        name="EntraAdminWithoutMfa",
        severity="critical",
        summary="An admin is not MFA capable",
        description=f"""
            {WHO} cannot do MFA, so a password may be enough for the role.
            List them: {command("users --admins --missing mfa")}
        """,
        expr=each_admin("without_mfa", STANDING),
        at_least_one=enough_admins("without_mfa", STANDING, "admins_without_mfa"),
        tenants=last(series("without_mfa"), STANDING),
        wait=WAIT,
    ),
    Alert(
        name="EntraAdminLostMfa",
        severity="critical",
        summary="An admin has lost MFA",
        description=f"""
            {WHO} lost MFA in the last 6 h, which can be a step in taking over the account.
            List them: {command("changes --admins --kind lost --since 6h")}
        """,
        expr=each_admin("lost_mfa", EVENT),
        at_least_one=enough_admins("lost_mfa", EVENT, "admins_lost_mfa"),
        tenants=last(series("lost_mfa"), EVENT),
    ),
    Alert(
        name="EntraAdminDowngraded",
        severity="warning",
        summary="An admin has a weaker method than before",
        description=f"""
            {WHO} lost their strongest method in the last 6 h, which can be a step in taking over the account.
            List them: {command("changes --admins --counted downgraded --since 6h")}
        """,
        expr=each_admin("downgraded", EVENT),
        at_least_one=enough_admins("downgraded", EVENT, "admins_downgraded"),
        tenants=last(series("downgraded"), EVENT),
    ),
    Alert(
        name="EntraAdminWithoutPhishingResistantMfa",
        severity="info",
        summary="An admin has no phishing-resistant method",
        description=f"""
            {COUNT} admin(s) in {TENANT} can be phished: they have no passkey, security key or Windows Hello.
            List them: {command("users --admins --missing phishing-resistant")}
        """,
        expr=f"{standing(users('admins_phishable'))} >= $admins_phishable",
        tenants=last(users("admins_phishable")),
        wait="24h",
    ),
]
