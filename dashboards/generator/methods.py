"""How strong the registered methods are, and which are in use."""

import panels as p
import queries as q

STRENGTH = "entra_strength_users"
COLOURS = dict(p.STRENGTHS.values())
PHISHABLE = 'strength!~"phishing_resistant|unknown"'


def with_strength(name: str, *matchers: str) -> str:
    """Empty for a source without method lists, where only `unknown` has a meaning."""
    users = q.total(STRENGTH, f'strength="{name}"', *matchers)
    return users if name == "unknown" else q.if_known(users, "strength", metric=STRENGTH)


def share_of(name: str) -> str:
    return f"({with_strength(name)}) / ({q.total(STRENGTH)} > 0)"


def ranked(title: str, description: str, metric: str) -> p.Json:
    return p.bars(title, description, {"{{method}}": f"sort_desc({q.total(metric, by='method')} > 0)"})


BOARD = p.Board(
    "methods",
    "Methods",
    "Which methods people have, and how well they resist phishing.",
    "now-7d",
    [
        p.Row(
            4,
            [
                (
                    6,
                    p.stat(
                        "Admins without a phishing-resistant method",
                        "List them with `entra-mfa-exporter users --admins --missing phishing-resistant`.",
                        q.if_known(q.total(STRENGTH, q.ADMINS, PHISHABLE), "is_admin", "strength", metric=STRENGTH),
                        steps=p.ZERO_OR_RED,
                    ),
                ),
                (
                    6,
                    p.stat(
                        "Users with only SMS or voice",
                        "Microsoft retires its own SMS and voice delivery from 2027-02-01. List them with"
                        " `entra-mfa-exporter users --strength telephony`, or everyone who has a phone"
                        " with `--any-method telephony`.",
                        with_strength("telephony"),
                        steps=p.ZERO_OR_ORANGE,
                    ),
                ),
                (
                    6,
                    p.stat(
                        "Users with a phishing-resistant method",
                        "The share of all users with a passkey, security key, Windows Hello or macOS key.",
                        share_of("phishing_resistant"),
                        p.PERCENT,
                    ),
                ),
                (
                    6,
                    p.stat(
                        "Downgraded, 24 h",
                        "Users whose strongest method got weaker."
                        " List them with `entra-mfa-exporter changes --kind downgraded`.",
                        q.if_known(q.changes_in_day("entra_strength_downgrades_total"), "strength", metric=STRENGTH),
                        steps=p.ZERO_OR_ORANGE,
                    ),
                ),
            ],
        ),
        p.Row(
            9,
            [
                (
                    9,
                    p.bars(
                        "Strongest method now",
                        "Each user once, under the strongest method that they registered.",
                        {title: with_strength(name) for name, (title, _) in p.STRENGTHS.items()},
                        COLOURS,
                    ),
                ),
                (
                    15,
                    p.graph(
                        "Strongest method over time",
                        "The share of users at each strength, strongest at the bottom.",
                        {title: share_of(name) for name, (title, _) in p.STRENGTHS.items()},
                        p.PERCENT,
                        COLOURS,
                        "stacked",
                    ),
                ),
            ],
        ),
        p.Row(
            10,
            [
                (
                    14,
                    ranked(
                        "Users per method",
                        "A user counts under each method that they registered.",
                        "entra_method_users",
                    ),
                ),
                (
                    10,
                    p.graph(
                        "Users with only SMS or voice, towards 2027-02-01",
                        "These users need another method before Microsoft retires its SMS and voice delivery.",
                        {"SMS or voice": with_strength("telephony")},
                        colours={"SMS or voice": p.ORANGE},
                    ),
                ),
            ],
        ),
        p.Row(
            7,
            [
                (
                    8,
                    ranked(
                        "Default method",
                        "What users are prompted for: the system's choice where that is on, else their own.",
                        "entra_default_method_users",
                    ),
                ),
                (8, ranked("Preferred by the user", "Each user's own choice.", "entra_user_preferred_method_users")),
                (
                    8,
                    ranked(
                        "Preferred by the system", "What Entra would choose.", "entra_system_preferred_method_users"
                    ),
                ),
            ],
        ),
    ],
)
