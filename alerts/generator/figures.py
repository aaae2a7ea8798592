"""Each tenant's figures, and what the exporter remembers of its users."""

from idioms import ADMINS, LAST_SUCCESS, MEMBERS, by, has_risen, keeping_up, lately, newest, now, recent, total
from rules import Record, Subject

POPULATION = "user_type, is_admin, is_mfa_capable"
USERS = "tenant_population:entra_users:sum"
ALL_MEMBERS = "tenant:entra_members:sum"
UNCOVERED = "tenant:entra_members_without_mfa:sum"
COVERAGE = "tenant:entra_members_mfa_capable:ratio"
MEMORY_AGE = "tenant:entra_memory_age:seconds"
BY_CAUSE = "tenant_cause:entra_uncovered_members:sum"
NO_ADMIN_IS_KNOWN = "tenant:entra_admins_known:bool == 0"
STREAK = "tenant_change:entra_admin_setbacks:streak"
HIGHEST_STREAK = "tenant_change:entra_admin_setbacks:highest_streak"
MEMORIES = "tenant:entra_memory_start_timestamp_seconds:sum"
OTHER_MEMORIES = f"idelta({MEMORIES}[1h]) != 0"


def users(matchers: str) -> str:
    return total(f"{USERS}{{{matchers}}}", POPULATION)


def losses(who: str, hours: int) -> str:
    return now(f"""
        {recent("lost", f"{hours}h", who)}
        or round(sum without (user_type, is_admin) (
            increase(entra_mfa_transitions_total{{{who}, from="capable", to="not_capable"}}[{hours}h])
        )) unless on (tenant) {MEMORY_AGE} >= {hours * 3600}
    """)


def streak(change: str) -> str:
    return f'{HIGHEST_STREAK}{{change="{change}"}}'


def rising(name: str, steps: str, first: str, while_: str, labels: str = "") -> Record:
    """An alert's `nth`. It begins at `first`, adds each of the `steps`, and never falls."""
    return Record(
        name,
        f"""
        (
            {lately(name, labels)} + (
                {steps}
                or 0 * {lately(name, labels)}
            )
            or {first}
        )
        and on ({by(labels)}) {while_}
        """,
    )


def further(streak: str, labels: str = "") -> str:
    """By how much a streak has risen. One that rises only because another replica now gives it has not."""
    return f"{has_risen(streak, labels)}\nunless on (tenant) {OTHER_MEMORIES}"


SUBJECT = Subject(
    "Each tenant's figures",
    [
        Record(
            f"instance_tenant:{LAST_SUCCESS}:newest",
            f"topk by (tenant) (1, {LAST_SUCCESS})",
            "Of a tenant's replicas only the one that collected last is counted. `unless ignoring` drops the others.",
        ),
        Record(
            USERS,
            newest(
                """sum without (
                    is_mfa_registered, is_passwordless_capable, is_sspr_registered,
                    is_sspr_enabled, is_sspr_capable, is_system_preferred_enabled
                ) (entra_users)""",
                POPULATION,
                POPULATION,
            ),
        ),
        Record(
            ALL_MEMBERS,
            users(f'{MEMBERS}, is_mfa_capable!="unknown"'),
            "Members are all but guests, since some exports carry no user type.",
        ),
        Record(UNCOVERED, users(f'{MEMBERS}, is_mfa_capable="false"')),
        Record(
            COVERAGE,
            f"""
            ({now(ALL_MEMBERS)} - {now(UNCOVERED)})
            / ({now(ALL_MEMBERS)} > 0)
            unless on (tenant) (
                {USERS}{{{MEMBERS}, is_mfa_capable="unknown"}} > 0
                unless on (tenant) {USERS}{{{MEMBERS}, is_mfa_capable="true"}} > 0
            )
            unless count by (tenant) (count by (tenant, exported_tenant) (entra_collector_up)) > 1
            """,
            """There is none where the source only tells who is not capable, or where several tenants share one
            label. EntraCoverageUnknown then fires.""",
        ),
        Record(
            "tenant:entra_admins_known:bool",
            now(f'{USERS}{{is_admin!="unknown", is_mfa_capable="true"}} > bool 0'),
            "A count of admins is only recorded as 0 where this is 1.",
        ),
        Record(
            "tenant:entra_admins_without_mfa:sum",
            f"""
            {users(f'{ADMINS}, is_mfa_capable="false"')} > 0
            or {users(f'{ADMINS}, is_mfa_capable="false"')}
            unless on (tenant) {NO_ADMIN_IS_KNOWN}
            """,
        ),
        Record(
            "tenant:entra_admins_without_phishing_resistant_mfa:sum",
            newest(
                f"""sum without (user_type, strength) (
                    entra_strength_users{{{ADMINS}, strength!~"phishing_resistant|unknown"}}
                )""",
                "is_admin",
            )
            + '\nand max by (tenant) (entra_strength_users{is_admin!="unknown", strength!="unknown"} > 0)',
        ),
        Record(
            MEMORY_AGE,
            "time() - min by (tenant) (entra_memory_start_timestamp_seconds)",
            "What comes from the memory is the greatest of the replicas, since a new one remembers nothing.",
        ),
        Record(
            BY_CAUSE,
            now(
                keeping_up(
                    f'\nsum without (user_type, is_admin) (entra_uncovered_users{{{MEMBERS}, cause!="preexisting"}})',
                    "cause, age",
                )
                + "\n",
                "cause, age",
            ),
            "But not of one that is two collections behind, whose people may have registered since.",
        ),
        Record(
            "tenant:entra_members_lost_mfa:increase24h",
            losses(MEMBERS, 24),
            "The counters stand in while the memory is younger than the window, or there is none.",
        ),
        Record(
            "tenant:entra_admins_lost_mfa:increase6h",
            f"""
            {losses(ADMINS, 6)} > 0
            or 0 * max by (tenant) (entra_mfa_transitions_total{{{ADMINS}, from="capable", to="not_capable"}})
            unless on (tenant) {NO_ADMIN_IS_KNOWN}
            """,
        ),
        Record(
            STREAK,
            now(
                """
                entra_admin_setback_streak
                or label_replace(tenant:entra_admins_lost_mfa:increase6h, "change", "lost", "", "")
                """,
                "change",
            ),
        ),
        Record(
            HIGHEST_STREAK,
            f"""
            {lately(HIGHEST_STREAK, "change")}
            > ({now(STREAK, "change")} > 0)
            or {now(STREAK, "change")}
            """,
            """Becomes the alerts' label `nth`, so that each further admin is a new notification. It never falls
            while it is above 0, since that would notify too.""",
        ),
        Record(
            MEMORIES,
            f"sum by (tenant) (\n{keeping_up('entra_memory_start_timestamp_seconds', '')}\n)",
            "It changes when a replica comes, goes, or has lost its state.",
        ),
    ],
)
