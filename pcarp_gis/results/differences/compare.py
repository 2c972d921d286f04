"""Compares plans side by side."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import shapely

from pcarp_adapters.messages import all_of, counted
from pcarp_gis.results.differences.changes import against
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.records import FIGURES_BEFORE
from pcarp_gis.results.summary import FIGURES
from pcarp_gis.results.units import Served, Unit

_MOVED = {
    "households_moved": "Households moved to other days",
    "households_changed_round": "Households moved to other rounds",
}
COMPARED = {key: FIGURES[key] for key in FIGURES_BEFORE}


PER_HORIZON = (
    "cost",
    "rounds",
    "hours",
    "overtime_hours",
    "km",
    "fuel_l",
    "co2_kg",
    "tonnes",
    "reversals",
    "reverse_km",
)
"""These figures are totals over a plan's horizon."""


def on_one_scale(figures: Sequence[Mapping[str, Any]], horizons: Sequence[int]) -> list[dict[str, Any]]:
    """Return the figures of several plans, with their totals per week if their horizons differ."""
    if len(set(horizons)) == 1:
        return [dict(summary) for summary in figures]
    return [
        {key: value * 7 / days if value and key in PER_HORIZON else value for key, value in summary.items()}
        for summary, days in zip(figures, horizons, strict=True)
    ]


def headings(horizons: Sequence[int]) -> dict[str, tuple[str, int]]:
    """Return the heading and the decimals of each figure that `on_one_scale` gives."""
    per_week = PER_HORIZON if len(set(horizons)) > 1 else ()
    return {
        key: (f"{label} per week" if key in per_week else label, decimals)
        for key, (label, decimals) in FIGURES.items()
    }


def comparison(plans: Sequence[tuple[str, PlanData]]) -> list[list[str]]:
    """Return a table of text with a column per plan. Changes are against the first."""
    horizons, others = [plan.scenario.calendar.days for _, plan in plans], [plan for _, plan in plans[1:]]
    figures, heading = on_one_scale([plan.summary for _, plan in plans], horizons), headings(horizons)
    rows = [["", *(name for name, _ in plans)]]
    if any(costs := [summary["cost"] for summary in figures]):
        cells = (_cost_cell(cost, costs[0] if index else None) for index, cost in enumerate(costs))
        rows.append([heading["cost"][0], *cells])
    has_households = any(Served.of(plan).unit is Unit.HOUSEHOLDS for _, plan in plans)
    for key in COMPARED:
        if any(summary[key] is None for summary in figures) or ("households" in key and not has_households):
            continue
        label, decimals = heading[key]
        before, *values = (round(summary[key], decimals) for summary in figures)
        changed = (f"{value:,.{decimals}f} ({value - before:+,.{decimals}f})" for value in values)
        rows.append([label, f"{before:,.{decimals}f}", *changed])
    if has_households:
        summaries = [against(plan, plans[0][1], plans[0][0]).summary for plan in others]
        for key, label in _MOVED.items():
            rows.append([label, "-", *(f"{summary[key]:,}" for summary in summaries)])
    rows.append(["Within its limits", *("yes" if plan.summary["feasible"] else "no" for _, plan in plans)])
    return rows


def _cost_cell(cost: float | None, base: float | None) -> str:
    if cost is None:
        return "-"
    if base is None:
        return f"{cost:,.0f}"
    return f"{cost:,.0f} ({round(cost) - round(base):+,})"


def savings_sentence(plan: PlanData) -> str:
    """Return what the plan saves or adds against the rounds that were `current`, or "" if there were none."""
    if (before := plan.before) is None or before.horizon != plan.scenario.calendar.days:
        return ""
    saved: list[str] = []
    added: list[str] = []
    for key, one, many in (
        ("vehicles", "truck", "trucks"),
        ("hours", "hour", "hours"),
        ("overtime_hours", "hour of overtime", "hours of overtime"),
        ("km", "km", "km"),
    ):
        decimals = FIGURES[key][1]
        change = round(round(plan.summary[key], decimals) - round(before.figures[key], decimals), decimals)
        amount = f"{abs(change):,.{decimals}f} {one if abs(change) == 1 else many}"
        if change < 0:
            saved.append(amount)
        elif change > 0:
            added.append(amount)
    clauses = [
        f"{verb} {all_of(amounts)}" for verb, amounts in (("saves", saved), ("adds", added)) if amounts
    ]
    sentence = (
        f"Against {before.name!r}, this {', and '.join(clauses) or 'has the same trucks, hours and km'}."
    )
    if plan.summary["cost"] is not None and (
        extra := round(plan.summary["cost"] - before.figures.get("cost", plan.summary["cost"]))
    ):
        sentence += f" It costs {abs(extra):,} {'more' if extra > 0 else 'less'}."
    key = Served.of(plan).unit.column
    if key in before.figures and (more := plan.summary[key] - before.figures[key]):
        word = "more" if more > 0 else "fewer"
        sentence += f" It serves {counted(abs(more), word + ' ' + key.removesuffix('s'))}."
    return sentence


def unlike(plans: Sequence[tuple[str, PlanData]]) -> Iterator[str]:
    """Yield a warning for each plan that is for another place than the first."""
    (first, base), *others = plans
    for name, plan in others:
        if not shapely.box(*plan.streets.total_bounds).intersects(shapely.box(*base.streets.total_bounds)):
            yield f"{name} and {first} are for different places, so no household counts as moved."
