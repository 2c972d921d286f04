"""Works out how often each round needs another trip or overtime, and the reserve that prevents it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pcarp_adapters.messages import counted
from pcarp_gis.demand.tasks.todays_rounds import NOT_MEASURED, Measured
from pcarp_gis.instance.town import Town
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.real_rounds.heavy_weeks import round_loads
from pcarp_gis.results.real_rounds.real_figures import ROUND_KEYS, figures_by_round
from pcarp_gis.results.real_rounds.weekly_spread import MIN_WEIGHINGS, Spread, weekly_spread
from pcarp_gis.results.records import Overruns, RoundOverrun
from pcarp_solver.arrays import FloatArray

ACCEPTED_CHANCE = 0.1
"""A reserve is enough if a round runs over in at most this share of the weeks."""
MAX_SPARE_LOAD_SHARE = 0.5
"""A scenario cannot keep more of each load spare than this."""
TOLERANCE_S = 0.1


def with_overruns(plan: PlanData, town: Town, measured: Measured | None) -> PlanData:
    """Return the plan with each round's chance of running over.

    Work that meets the same quantity on every visit, such as gritting, has none.
    """
    figures, warnings = measured or NOT_MEASURED
    plan = replace(plan, warnings=tuple(dict.fromkeys((*plan.warnings, *warnings))))
    spread = weekly_spread(figures)
    varying = {stream.name for stream in plan.scenario.all_streams if stream.demand.accumulates}
    weeks = _weeks_of_rounds(plan, spread, figures)
    rounds = []
    for row, loads, factors in zip(
        plan.rounds.to_dict("records"), round_loads(plan, town), weeks, strict=True
    ):
        if row["stream"] not in varying:
            continue
        trips, seconds = loads.extra_trips_and_seconds(factors)
        over_s = seconds + 3600 * (row["hours"] - plan.scenario.truck(row["truck"]).shift_hours)
        rounds.append(
            RoundOverrun(
                day=row["day"],
                vehicle=row["vehicle"],
                extra_trip_chance=round(float(np.mean(trips > 0)), 3),
                overtime_chance=round(np.mean(over_s > TOLERANCE_S), 3),
                mean_overtime_minutes=round(over_s.clip(min=0).mean() / 60, 1),
                spare_minutes=math.ceil(max(0, _in_a_heavy_week(seconds)) / 60),
            )
        )
    if not rounds:
        return plan
    heavy = _in_a_heavy_week(spread.factors)
    overruns = Overruns(
        source=spread.source,
        heavy_week=round(heavy, 3),
        spare_load_share=math.ceil(100 * (1 - 1 / max(heavy, 1))) / 100,
        rounds=tuple(rounds),
    )
    return replace(plan, overruns=overruns)


def _in_a_heavy_week(values: FloatArray) -> float:
    """Return the least value that is exceeded in no more than the accepted share of the weeks."""
    return float(np.quantile(values, 1 - ACCEPTED_CHANCE, method="inverted_cdf"))


def _weeks_of_rounds(plan: PlanData, spread: Spread, figures: pd.DataFrame | None) -> Iterator[FloatArray]:
    """Yield the weights that each round can have, as multiples of its weight in the plan.

    A scored round with enough weighings has just those. One with fewer varies about their mean.
    """
    weighings = {}
    if plan.scoring and figures is not None:
        weighed = figures_by_round(plan.rounds, figures[figures["tonnes"] > 0])
        weighings = {key: tonnes.to_numpy() for key, tonnes in weighed.groupby(ROUND_KEYS)["tonnes"]}
    columns = plan.rounds[[*ROUND_KEYS, "tonnes", "real_tonnes"]]
    for day, vehicle, tonnes, real_tonnes in columns.itertuples(index=False):
        if not (tonnes > 0 and real_tonnes > 0):
            yield spread.factors
        elif len(own := weighings.get((day, vehicle), ())) >= MIN_WEIGHINGS:
            yield own / tonnes
        else:
            yield spread.factors * real_tonnes / tonnes


def overrun_sentence(overruns: Overruns | None) -> str:
    """Return how many rounds run over too often, and the reserve that would make nine weeks in ten fit."""
    if overruns is None:
        return ""
    rounds = overruns.rounds
    with_trip = sum(each.extra_trip_chance > ACCEPTED_CHANCE for each in rounds)
    with_overtime = sum(each.overtime_chance > ACCEPTED_CHANCE for each in rounds)
    if not (with_trip or with_overtime):
        return "Every round fits its trips and its shift in at least nine weeks of ten."
    needs = {"another trip": with_trip, "overtime": with_overtime}
    counts = " and ".join(
        f"{counted(count, 'round needs', 'rounds need')} {need}" for need, count in needs.items() if count
    )
    reserves = []
    if overruns.spare_load_share <= MAX_SPARE_LOAD_SHARE:
        setting = f"spare_load_share = {overruns.spare_load_share:g}"
        reserves.append(f"For nine weeks in ten to fit, plan with {setting} under [fleet].")
    if with_overtime and (minutes := max(each.spare_minutes for each in rounds)):
        reserves.append(f"To leave time for more tipping instead, plan with spare_minutes = {minutes}.")
    return " ".join([f"In more than one week of ten, {counts}.", *reserves])
