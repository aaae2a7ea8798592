"""What admins have registered."""

from figures import streak
from idioms import ADMINS, COUNT, TENANT, command, now, numbered, recent
from rules import Alert, Record, Subject
from thresholds import at_least

DOWNGRADED = "tenant:entra_admins_downgraded:sum6h"
PHISHABLE = "tenant:entra_admins_without_phishing_resistant_mfa:sum"


SUBJECT = Subject(
    "Admins",
    [Record(DOWNGRADED, now(f"\n{recent('downgraded', '6h', ADMINS)}\n") + f"\nand on (tenant) {PHISHABLE}")],
    [
        Alert(
            "EntraAdminLostMfa",
            "critical",
            "An admin has lost MFA",
            f"""
            {COUNT} admin(s) in {TENANT} went from capable to not capable in the last 6 h.
            List them: {command("changes --admins --kind lost --since 6h")}
            """,
            numbered(at_least("tenant:entra_admins_lost_mfa:increase6h", "admins_lost_mfa"), streak("lost")),
        ),
        Alert(
            "EntraAdminDowngraded",
            "warning",
            "An admin has a weaker method than before",
            f"""
            The strongest method of {COUNT} admin(s) in {TENANT} got weaker in the last 6 h.
            List them: {command("changes --admins --counted downgraded --since 6h")}
            """,
            numbered(at_least(DOWNGRADED, "admins_downgraded"), streak("downgraded")),
        ),
        Alert(
            "EntraAdminWithoutPhishingResistantMfa",
            "info",
            "An admin has no phishing-resistant method",
            f"""
            {COUNT} admin(s) in {TENANT} have no passkey, security key or Windows Hello.
            List them: {command("users --admins --missing phishing-resistant")}
            """,
            at_least(PHISHABLE, "admins_phishable"),
            "24h",
        ),
    ],
)
