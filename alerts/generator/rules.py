"""An alert, and a group of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

Severity = Literal["critical", "warning", "info"]


@dataclass(frozen=True, kw_only=True)
class Alert:
    name: str
    severity: Severity
    summary: str
    # What is at stake, why, and then one command.
    description: str
    # `$name` stands for that threshold.
    expr: str
    # A last clause whose threshold is 1 by default. Only the tunable file has it, since it changes nothing then.
    at_least_one: str = ""
    # For an alert with thresholds: series that each tenant has for which it can fire.
    tenants: str = ""
    wait: str = ""
    # Rules of one name and severity differ in these, or promtool takes them for duplicates.
    labels: Mapping[str, str] = field(default_factory=dict)
    why: str = ""

    def all_labels(self) -> dict[str, str]:
        return {"severity": self.severity, **self.labels}

    def annotations(self, runbook_base_url: str) -> dict[str, str]:
        runbook = f"docs/runbooks.md#{self.name.lower()}"
        annotations = {"summary": self.summary, "description": " ".join(self.description.split()), "runbook": runbook}
        if runbook_base_url:
            annotations["runbook_url"] = f"{runbook_base_url.removesuffix('/')}/{runbook}"
        return annotations


@dataclass(frozen=True)
class Group:
    """An alert is in the group of those that inhibit it, so that they begin and end in the same round."""

    name: str
    alerts: Sequence[Alert]


def indented(expr: str) -> list[str]:
    """Indents each line by the lines before it whose brackets are still open."""
    lines: list[str] = []
    # For each open bracket, how far its contents are indented.
    depths = [0]
    for line in filter(None, map(str.strip, expr.splitlines())):
        depth = depths[-1] - line.startswith(")")
        lines.append("  " * depth + line)
        for character in line:
            if character == "(":
                depths.append(depth + 1)
            elif character == ")":
                depths.pop()
    return lines
