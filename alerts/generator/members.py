"""Members who lose MFA, or never get it."""

from figures import ALL_MEMBERS, BY_CAUSE
from idioms import COUNT, LONGER_WAIT, TENANT, WAIT, command, lately, total
from rules import Alert, Record, Subject
from thresholds import at_least, many, threshold

NOT_RESTORED = "tenant:entra_members_not_restored:sum"


def many_lost(recorded: str) -> str:
    return f"""
        {many(lately(recorded), "lost_members", lately(ALL_MEMBERS), "lost_members_share")}
        or {at_least(recorded, "lost_members")}
        >= {threshold("lost_members_at_any_share")}
    """


SUBJECT = Subject(
    "Members",
    [Record(NOT_RESTORED, total(f'{BY_CAUSE}{{cause="lost", age=~"week|month"}}', "age"))],
    [
        Alert(
            "EntraManyUsersLostMfa",
            "warning",
            "Many members have lost MFA",
            f"""
            {COUNT} members in {TENANT} went from capable to not capable in the last 24 h.
            List them: {command("changes --members --kind lost")}
            """,
            many_lost("tenant:entra_members_lost_mfa:increase24h"),
            LONGER_WAIT,
        ),
        Alert(
            "EntraLostMfaNotRestored",
            "warning",
            "Members who lost MFA still have none",
            f"""
            {COUNT} members in {TENANT} lost MFA over a day ago and still have none.
            List them: {command("users --members --cause lost --age week,month")}
            """,
            many_lost(NOT_RESTORED),
            WAIT,
        ),
        Alert(
            "EntraNewUsersWithoutMfa",
            "warning",
            "New members have not registered for MFA",
            f"""
            {COUNT} members joined {TENANT} over a week ago and still have no MFA.
            List them: {command("users --members --cause joined --age month")}
            """,
            many(
                lately(f'{BY_CAUSE}{{cause="joined", age="month"}}'),
                "new_members",
                lately(ALL_MEMBERS),
                "new_members_share",
            ),
            WAIT,
        ),
    ],
)
