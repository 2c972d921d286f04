"""The preview puts a selection's figures, and the effect of sending it, into words."""

from __future__ import annotations

from html import escape
from typing import Sequence

from .rounds import Round
from .transfer import Effect, Workload

_RED = "#d73027"


def round_title(round_: Round) -> str:
    """Return a short title for a round, which begins with its name if it has one."""
    label = ", ".join(filter(None, (round_.label, round_.stream)))
    return f"{round_.name} ({label})" if round_.name else label


def preview_html(workload: Workload, collections: int, effects: Sequence[Effect] | None) -> str:
    """Return the preview. `effects` is None with no destination, and `collections` is 0 with no days."""
    lines = [
        f"<b>Selected: {workload.households:,.0f} homes, {workload.tonnes:,.2f} tonnes, "
        f"{workload.minutes:,.0f} minutes</b>"
    ]
    if collections and workload.collections != {collections}:
        now = " or ".join(map(str, sorted(workload.collections)))
        lines.append(_in_red(f"Their number of collections would go from {now} to {collections}."))
    if effects is None:
        return "<br>".join([*lines, "Click the round that should take them, or choose days or a truck."])
    if not effects:
        return "<br>".join([*lines, "They are there already. Sending them pins them there."])
    if any(effect.breaks_a_limit for effect in effects):
        lines.append(_in_red("That is too much, so the replan must move others too."))
    effects = sorted(effects, key=lambda effect: effect.after.hours < effect.before.hours)  # Takers first.
    header = _table_row("Estimate", "Hours", "Tonnes", "Homes")
    return f'{"<br>".join(lines)}<table width="100%">{header}{"".join(map(_effect_row, effects))}</table>'


def _effect_row(effect: Effect) -> str:
    round_, before, after = effect
    title = escape(round_.name or round_.label)
    if not before.trips:
        title += " (new)"
    elif after.trips and after.trips != before.trips:
        title += f" ({after.trips - before.trips:+} trip)"
    hours = f"{before.hours:.1f}→{after.hours:.1f}"
    return _table_row(
        title,
        _in_red(hours) if effect.breaks_a_limit else hours,
        f"{before.tonnes:.1f}→{after.tonnes:.1f}",
        f"{before.households:,.0f}→{after.households:,.0f}",
    )


def _table_row(title: str, *cells: str) -> str:
    return (
        f"<tr><td>{title}</td>"
        + "".join(f'<td align="right"><nobr>{cell}</nobr></td>' for cell in cells)
        + "</tr>"
    )


def _in_red(html: str) -> str:
    return f'<span style="color: {_RED}">{html}</span>'
