"""Plans side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import shapely

from pcarp_adapters.messages import all_of, counted
from pcarp_gis.demand.tasks.table import most_households
from pcarp_gis.results.changes import DAY, TRUCK, against, changes_of
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.records import FIGURES_BEFORE
from pcarp_gis.results.summary import FIGURES

AGAINST_CURRENT = ("households_moved", "households_changed_round")
COMPARED = {key: FIGURES[key] for key in FIGURES_BEFORE}


def comparison(plans: Sequence[tuple[str, PlanData]]) -> list[list[str]]:
    """A table of text with a column per plan. Changes are against the first."""
    base, *others = (plan for _, plan in plans)
    rows = [["", *(name for name, _ in plans)]]
    if any(costs := [plan.summary["cost"] for _, plan in plans]):
        rows.append(["Cost", *(_cost_cell(cost, costs[0] if at else None) for at, cost in enumerate(costs))])
    for key, (label, decimals) in COMPARED.items():
        before = round(base.summary[key], decimals)
        values = (round(plan.summary[key], decimals) for plan in others)
        changed = (f"{value:,.{decimals}f} ({value - before:+,.{decimals}f})" for value in values)
        rows.append([label, f"{before:,.{decimals}f}", *changed])
    summaries = [compared(plan, plans[0]).summary for plan in others]
    labels = ("Households moved to other days", "Households moved to other rounds")
    for label, key in zip(labels, AGAINST_CURRENT, strict=True):
        rows.append([label, "-", *(f"{summary[key]:,}" for summary in summaries)])
    rows.append(["Within its limits", *("yes" if plan.summary["feasible"] else "no" for _, plan in plans)])
    return rows


def _cost_cell(cost: float | None, base: float | None) -> str:
    return (
        "-"
        if cost is None
        else f"{cost:,.0f}" + ("" if base is None else f" ({round(cost) - round(base):+,})")
    )


def compared(plan: PlanData, base: tuple[str, PlanData]) -> PlanData:
    """The plan as if the other, with its name, had been its `current`."""
    plan = against(plan, base[1], base[0])
    kinds = changes_of(plan)
    counts = (round(most_households(plan.streets, kinds.isin(which))) for which in ([DAY], [DAY, TRUCK]))
    return replace(plan, summary=plan.summary | dict(zip(AGAINST_CURRENT, counts, strict=True)))


def savings_sentence(plan: PlanData) -> str:
    """Against the rounds that were `current`, if there were any."""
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
        if change := round(
            round(plan.summary[key], decimals) - round(before.figures[key], decimals), decimals
        ):
            (saved if change < 0 else added).append(
                f"{abs(change):,.{decimals}f} {one if abs(change) == 1 else many}"
            )
    clauses = [f"{verb} {all_of(each)}" for verb, each in (("saves", saved), ("adds", added)) if each]
    sentence = (
        f"Against {before.name!r}, this {', and '.join(clauses) or 'has the same trucks, hours and km'}."
    )
    if plan.summary["cost"] is not None and (
        extra := round(plan.summary["cost"] - before.figures.get("cost", plan.summary["cost"]))
    ):
        sentence += f" It costs {abs(extra):,} {'more' if extra > 0 else 'less'}."
    if more := plan.summary["households"] - before.figures["households"]:
        word = "more" if more > 0 else "fewer"
        sentence += f" It serves {counted(abs(more), f'{word} household')}."
    return sentence


def unlike(plans: Sequence[tuple[str, PlanData]]) -> Iterator[str]:
    """Warnings for plans whose totals cannot fairly be compared with the first's."""
    (first, base), *others = plans
    for name, plan in others:
        if plan.scenario.calendar.days != base.scenario.calendar.days:
            yield (
                f"{name} covers {plan.scenario.calendar.days} days and {first} covers "
                f"{base.scenario.calendar.days}. Each total is for the plan's own horizon."
            )
        if not shapely.box(*plan.streets.total_bounds).intersects(shapely.box(*base.streets.total_bounds)):
            yield f"{name} and {first} are for different places, so no household counts as moved."
