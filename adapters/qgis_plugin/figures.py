"""A plan's figures are shown beside those of the plan that it was made from. Nothing here needs QGIS."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Sequence

from .stored_plan import StoredPlan

_TOTALS = {
    "cost": ("Cost", 0),
    "vehicles": ("Trucks", 0),
    "rounds": ("Rounds", 0),
    "hours": ("Hours", 1),
    "longest_round_hours": ("Longest (h)", 1),
    "km": ("km", 1),
    "reversals": ("Reversals", 0),
    "households_unserved": ("Not served", 0),
}
_CHANGES = {
    "households_moved": "Households that change day",
    "households_changed_round": "Households that change round",
}
_PAGES = {"changes.html": "What changed", "index.html": "The week"}
BREAKS_A_LIMIT = "The plan was written, but it breaks a limit. See the warnings."


def link(path: Path, text: str | None = None) -> str:
    """Return a link to a file or a folder, as HTML."""
    return f'<a href="{escape(path.as_uri())}">{escape(text or str(path))}</a>'


def _totals(plan: StoredPlan, before: StoredPlan | None) -> list[list[str]]:
    """Return rows of a label and a figure. With an earlier plan, they have before, after and the change."""
    plans = [before, plan] if before else [plan]
    rows = []
    for key, (label, decimals) in _TOTALS.items():
        if any(each.summary.get(key) is None for each in plans):
            continue
        values = [round(each.summary[key], decimals) for each in plans]
        row = [label, *(f"{value:,.{decimals}f}" for value in values)]
        if before:
            change = values[1] - values[0]
            row.append(f"{change:+,.{decimals}f}" if change else "")
        rows.append(row)
    return rows


def _changes(plan: StoredPlan) -> list[str]:
    return [
        f"{label}: {plan.summary[key]:,.0f}"
        for key, label in _CHANGES.items()
        if plan.summary.get(key) is not None
    ]


def figure_lines(plan: StoredPlan, before: StoredPlan) -> list[str]:
    """Return the figures before and after, as lines for the log."""
    totals = [f"{label}: {old} before, {new} after" for label, old, new, _ in _totals(plan, before)]
    return totals + _changes(plan)


def _new_warnings(plan: StoredPlan, warnings: Sequence[str]) -> list[str]:
    before = plan.before()
    return [text for text in warnings if not before or text not in before.warnings]


def outcome_html(plan: StoredPlan, warnings: Sequence[str]) -> str:
    """Return a few sentences on a plan that has just been written."""
    count = len(_new_warnings(plan, warnings))
    sentences = [
        f"Saved in {link(plan.folder, f'{plan.folder.parent.name}/{plan.folder.name}')}.",
        "" if plan.summary["feasible"] else f"<b>{BREAKS_A_LIMIT}</b>",
        *(f"{line}." for line in _changes(plan)),
        f"<b>New warnings under Results: {count}.</b>" if count else "",
    ]
    return " ".join(filter(None, sentences))


def figures_html(plan: StoredPlan, warnings: Sequence[str]) -> str:
    """Return the figures for the panel. Warnings that the earlier plan also had are only counted."""
    before = plan.before()
    new = _new_warnings(plan, warnings)
    rows = [["", "Before", "After", "Change"]] if before else []
    table = "".join(
        f"<tr><td>{label}</td>" + "".join(f'<td align="right">&nbsp;{cell}</td>' for cell in cells) + "</tr>"
        for label, *cells in rows + _totals(plan, before)
    )
    links = [
        link(plan.folder / name, text) for name, text in _PAGES.items() if (plan.folder / name).is_file()
    ]
    paragraphs = [
        "" if plan.summary["feasible"] else f"<b>{BREAKS_A_LIMIT}</b>",
        "<br>".join(_changes(plan)),
        " · ".join([*links, link(plan.folder, "The folder")]),
        *(f"Warning: {escape(text)}" for text in new),
        f"Warnings as before: {len(warnings) - len(new)}. See the week." if len(new) < len(warnings) else "",
    ]
    return f'<table width="100%">{table}</table>' + "".join(f"<p>{text}</p>" for text in paragraphs if text)
