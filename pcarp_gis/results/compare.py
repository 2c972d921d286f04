"""Plans side by side."""

from collections.abc import Iterator, Sequence

import shapely

from pcarp_gis.demand.editing.current import households_moved
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.summary import FIGURES

SWEEP_ONLY = ("vehicles_lower_bound", "trips", "households_moved")


def comparison(plans: Sequence[tuple[str, PlanData]]) -> list[list[str]]:
    """A table of text with a column per plan. Changes are against the first."""
    base, *others = (plan for _, plan in plans)
    rows = [["", *(name for name, _ in plans)]]
    for key, (label, decimals) in FIGURES.items():
        if key in SWEEP_ONLY:
            continue
        before = round(base.summary[key], decimals)
        values = (round(plan.summary[key], decimals) for plan in others)
        changed = (f"{value:,.{decimals}f} ({value - before:+,.{decimals}f})" for value in values)
        rows.append([label, f"{before:,.{decimals}f}", *changed])
    moved = (f"{households_moved(plan.streets, base.streets):,.0f}" for plan in others)
    rows.append(["Households moved to other days", "-", *moved])
    rows.append(["Within its limits", *("yes" if plan.summary["feasible"] else "no" for _, plan in plans)])
    return rows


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
