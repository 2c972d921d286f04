"""Plans side by side."""

from collections.abc import Iterator, Sequence

import geopandas as gpd
import pandas as pd
import shapely

from pcarp_gis.demand.editing.current import rows_of_lines
from pcarp_gis.demand.editing.matching import overlap
from pcarp_gis.demand.street_lines import StreetLines
from pcarp_gis.demand.tasks.today import weekdays_of
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.summary import FIGURES
from pcarp_solver.arrays import IntArray
from pcarp_solver.model.calendar import to_bits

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
    horizon = base.scenario.calendar.days
    moved = (
        f"{households_moved(plan.streets, base.streets, plan.scenario.calendar.days != horizon):,.0f}"
        for plan in others
    )
    rows.append(["Households moved to other days", "-", *moved])
    rows.append(["Within its limits", *("yes" if plan.summary["feasible"] else "no" for _, plan in plans)])
    return rows


def households_moved(streets: gpd.GeoDataFrame, before: gpd.GeoDataFrame, by_weekday: bool = False) -> float:
    """The households of a plan's streets layer that had other days `before`, even on another map."""
    now, then = (layer[layer["days"].fillna("") != ""] for layer in (streets, before))
    if now.empty or then.empty:
        return 0.0

    def days_of(layer: gpd.GeoDataFrame) -> IntArray:
        days = to_bits(tuple(map(int, str(text).split(","))) for text in layer["days"])
        return weekdays_of(days) if by_weekday else days

    # The tasks of one segment share their line and their days.
    line = pd.factorize(now.geometry.to_wkb())[0]
    distinct = now[~pd.Series(line).duplicated().to_numpy()]
    lines, old, new = StreetLines.of(distinct, "street"), days_of(then), days_of(distinct)
    pairs = rows_of_lines(overlap(StreetLines.of(then, "street", lines.crs), lines), old, lines)
    stays = pd.Series(old[pairs["row"]] == new[pairs["line"]]).groupby(pairs["line"].to_numpy()).any()
    return float(now["households"].to_numpy(float)[pd.Series(line).isin(stays.index[~stays])].sum())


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
