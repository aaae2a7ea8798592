"""The page that a security lead reads first."""

import enforcement
import panels as p
import queries as q

TRANSITIONS = "entra_mfa_transitions_total"
LOST = ('from="capable"', 'to="not_capable"')
GAINED = ('from="not_capable"', 'to="capable"')
JOINED = ('from="absent"',)
KNOWN = q.total("entra_users", 'is_mfa_capable!="unknown"')
SCRAPED = "It has no change from before the first scrape."
LIST_ADDED = "`entra-mfa-exporter changes --kind method_added --audit` lists every new method of an admin."
CAUSES = {"lost": ("Lost it", p.RED), "joined": ("Joined without", p.BLUE), "preexisting": ("Preexisting", p.GREY)}
AGES = {"day": "Under a day", "week": "1 to 7 days", "month": "7 to 30 days", "older": "Longer"}


def headline(title: str, flag: str, meaning: str) -> p.Json:
    return p.stat(
        f"{title}, all users",
        f"{meaning} Members and guests together, as on the admin center's Authentication methods"
        " activity page. Add any excluded users to reconcile the two.",
        {"Share": q.share(flag), "Users": q.count(f'{flag}="true"'), "Out of": q.count(f'{flag}!="unknown"')},
        overrides=[p.override("Share", p.field(p.PERCENT, [(0, p.BLUE)]))],
    )


def changed(title: str, description: str, matchers: tuple[str, ...], steps: p.Steps) -> p.Json:
    changes = q.changes_in_day(TRANSITIONS, *matchers, remembered="lost" if matchers == LOST else "")
    return p.stat(f"{title}, 24 h", description, q.if_known(changes, "is_mfa_capable"), steps=steps)


def admins_with(title: str, description: str, finding: str, steps: p.Steps) -> p.Json:
    """A tenant without the finding has no series of it."""
    return p.stat(f"{title}, 24 h", description, q.if_known(f"({finding} or vector(0))", "is_admin"), steps=steps)


def uncovered(*matchers: str, by: str = "") -> str:
    return q.total("entra_uncovered_users", q.MEMBERS, *matchers, by=by) + " and on () " + KNOWN + " > 0"


def by_cause(age: str) -> str:
    """With the causes' titles in place of their labels."""
    query = uncovered(f'age="{age}"', by="cause")
    for cause, (title, _) in CAUSES.items():
        query = f'label_replace({query}, "cause", "{title}", "cause", "{cause}")'
    return query


BOARD = p.Board(
    "overview",
    "Overview",
    "Who can do MFA, and whether that is getting better or worse.",
    "now-7d",
    [
        p.Row(
            4,
            [
                (
                    4,
                    p.stat(
                        "Members with MFA",
                        "The share of members who registered a strong method that policy allows.",
                        q.share("is_mfa_capable", q.MEMBERS),
                        p.PERCENT,
                        p.COVERAGE,
                    ),
                ),
                (4, enforcement.REQUIRED_OF_MEMBERS),
                (
                    4,
                    p.stat(
                        "Admins without MFA",
                        "Admins, guests among them, who are not MFA capable. List them with"
                        " `entra-mfa-exporter users --admins --missing mfa`.",
                        q.count(q.ADMINS, q.UNCOVERED),
                        steps=p.ZERO_OR_RED,
                    ),
                ),
                (
                    4,
                    p.stat(
                        "Members without MFA",
                        "List them with `entra-mfa-exporter users --members --missing mfa`.",
                        q.count(q.MEMBERS, q.UNCOVERED),
                    ),
                ),
                (
                    3,
                    changed(
                        "Lost MFA", "List them with `entra-mfa-exporter changes --kind lost`.", LOST, p.ZERO_OR_ORANGE
                    ),
                ),
                (
                    5,
                    p.stat(
                        "Data age",
                        "Time since the last complete collection, and since Microsoft last rebuilt any row, for the"
                        " tenant where each is longest. A few days are normal for the second.",
                        {
                            "Collected": f"max({q.age(q.LAST_SUCCESS)})",
                            "Newest row": f"max({q.REPORT_AGE})",
                        },
                        p.DURATION,
                        [(0, p.GREEN), (2 * 3600, p.ORANGE), (4 * 3600, p.RED)],
                        [p.override("Newest row", {"thresholds": p.thresholds(p.REPORT_AGE)})],
                    ),
                ),
            ],
        ),
        p.Row(
            3,
            [
                (
                    8,
                    admins_with(
                        "Admins with a pass or replaced methods",
                        f"Each may be a takeover. {LIST_ADDED}",
                        q.total("entra_admin_methods_finding", 'reason!="added"'),
                        p.ZERO_OR_RED,
                    ),
                ),
                (
                    8,
                    admins_with(
                        "Admins with a further method",
                        f"Ask each owner whether it is theirs. {LIST_ADDED}",
                        q.total("entra_admin_methods_finding", 'reason="added"'),
                        p.ZERO_OR_ORANGE,
                    ),
                ),
                (
                    8,
                    admins_with(
                        "New admins",
                        "List them with `entra-mfa-exporter changes --kind became_admin --audit`.",
                        q.total("entra_admin_finding", 'finding="new_admin"'),
                        p.ZERO_OR_ORANGE,
                    ),
                ),
            ],
        ),
        p.Row(
            9,
            [
                (
                    15,
                    p.graph(
                        "MFA coverage",
                        "The share of members and of admins who are MFA capable. The axis does not start at 0.",
                        {
                            "Members": q.share("is_mfa_capable", q.MEMBERS),
                            "Admins": q.share("is_mfa_capable", q.ADMINS),
                        },
                        p.PERCENT,
                        {"Members": p.BLUE, "Admins": p.PURPLE},
                    ),
                ),
                (
                    9,
                    p.graph(
                        "MFA coverage of guests",
                        "Guests often do MFA in their home tenant, which this report does not see.",
                        {"Guests": q.share("is_mfa_capable", q.GUESTS)},
                        p.PERCENT,
                        {"Guests": p.GREY},
                    ),
                ),
            ],
        ),
        p.Row(
            6,
            [
                (
                    12,
                    p.table(
                        "Members without MFA, by cause and age",
                        "Lost it: was capable when last known. Joined without: came after the exporter's first"
                        " collection and never had it. Preexisting: had none by then, and is aged from then."
                        " List them with `entra-mfa-exporter users --members --cause lost`.",
                        ["cause"],
                        [p.Column(title, by_cause(age)) for age, title in AGES.items()],
                        descending=True,
                    ),
                ),
                (
                    12,
                    p.graph(
                        "Members without MFA, by cause",
                        "New hires come and go here as they register. Losses should not stay.",
                        {title: uncovered(f'cause="{cause}"') for cause, (title, _) in CAUSES.items()},
                        colours=dict(CAUSES.values()),
                    ),
                ),
            ],
        ),
        p.Row(
            4,
            [
                (8, headline("MFA capable", "is_mfa_capable", "Users with a strong method that policy allows.")),
                (
                    8,
                    headline(
                        "Passwordless capable", "is_passwordless_capable", "Users with an allowed passwordless method."
                    ),
                ),
                (8, headline("SSPR capable", "is_sspr_capable", "Users who can reset their own password.")),
            ],
        ),
        p.Row(
            8,
            [
                (
                    15,
                    p.graph(
                        "Gained, lost and joined",
                        "Users whose MFA state changed between two collections. Losses show here even"
                        " where gains keep the coverage flat. A bar appears once its period has ended.",
                        {
                            "Lost MFA": q.changes_by_step(TRANSITIONS, *LOST),
                            "Gained MFA": q.changes_by_step(TRANSITIONS, *GAINED),
                            "Joined": q.changes_by_step(TRANSITIONS, *JOINED),
                        },
                        colours={"Lost MFA": p.RED, "Gained MFA": p.GREEN, "Joined": p.BLUE},
                        style="bars",
                    ),
                ),
                (
                    9,
                    p.bars(
                        "Self-service password reset",
                        "Enabled: policy lets them. Registered: they have enough methods. Capable: both.",
                        {
                            "All users": q.total("entra_users"),
                            "Enabled": q.count('is_sspr_enabled="true"'),
                            "Registered": q.count('is_sspr_registered="true"'),
                            "Capable": q.count('is_sspr_capable="true"'),
                        },
                    ),
                ),
            ],
        ),
        p.Row(
            4,
            [
                (
                    5,
                    p.stat(
                        "Registered but not capable",
                        "Users whose only strong methods are ones that policy does not allow.",
                        q.if_known(
                            "(" + q.total("entra_users", 'is_mfa_registered="true"', q.UNCOVERED) + " or vector(0))",
                            "is_mfa_registered",
                            "is_mfa_capable",
                        ),
                        steps=p.ZERO_OR_ORANGE,
                    ),
                ),
                (5, changed("Gained MFA", f"Users who went from not capable to capable. {SCRAPED}", GAINED, p.NEUTRAL)),
                (
                    5,
                    changed(
                        "Joined", f"Users who are new in the report, with or without MFA. {SCRAPED}", JOINED, p.NEUTRAL
                    ),
                ),
                (
                    9,
                    p.text(
                        "Reading these figures",
                        "What the report does not say.",
                        "**Capable** says who could do MFA; the *Enforcement* dashboard says who must."
                        " Disabled and excluded users are not counted. Microsoft's report can lag by 36 hours.",
                    ),
                ),
            ],
        ),
    ],
)
