"""Compares given rounds with their limits, and with their real hours and tonnes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pcarp_adapters.messages import counted, some_of
from pcarp_gis.demand.tasks.todays_rounds import Measured
from pcarp_gis.instance.town import Town
from pcarp_gis.results.plan_data import PlanData, per_round, round_label
from pcarp_gis.results.real_rounds.fit_advice import time_advice, weight_advice
from pcarp_gis.results.real_rounds.real_figures import ROUND_KEYS, figures_by_round
from pcarp_gis.results.records import KnownRound, Scoring
from pcarp_gis.results.warnings import truck_count_warnings
from pcarp_gis.text.wording import duration


def scored(plan: PlanData, town: Town, measured: Measured | None = None) -> PlanData:
    """Return the plan as scored rounds: with real figures, advice on settings, and warnings on limits.

    With no table of `measured` figures, those in today's layer count.
    """
    figures, figure_warnings = measured or town.tasks.measured
    if figures is not None and len(figures):
        real, unmatched = _real_figures(plan.rounds, figures)
        figure_warnings = (*figure_warnings, *unmatched)
        known = (
            plan.rounds[[*ROUND_KEYS, "name"]]
            .merge(real, how="left")
            .dropna(how="all", subset=["name", "real_hours", "real_tonnes"])
            .merge(_stop_hours(plan, town))
        )
        rows = known.astype(object).where(known.notna(), None).to_dict("records")
        plan = replace(plan, known_rounds=tuple(map(KnownRound.model_validate, rows)))
    advice = (*weight_advice(plan), *time_advice(plan))
    warnings = (*_limit_warnings(plan), *plan.warnings, *figure_warnings)
    # The first note says what sets the fleet, and this one was given.
    return replace(plan, scoring=Scoring(advice=advice), notes=plan.notes[1:], warnings=warnings)


def _real_figures(rounds: pd.DataFrame, measured: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return each round's real hours and tonnes, and a warning for figures that match no round.

    Several figures for one round, such as those of several weeks, give their mean. A 0 says that the round
    did not go out, or was not measured.
    """
    matched = figures_by_round(rounds, measured).replace({"hours": 0, "tonnes": 0}, np.nan)
    real = matched.groupby(ROUND_KEYS, as_index=False).agg(
        real_hours=("hours", "mean"), real_tonnes=("tonnes", "mean")
    )
    unmatched = measured["where"][~measured.index.isin(matched["record"])].unique()
    if len(unmatched):
        return real, [f"{some_of(unmatched, 5)}: no such round, so these figures are not used."]
    return real, []


def _stop_hours(plan: PlanData, town: Town) -> pd.DataFrame:
    """Return the hours for which each round stands at bins."""
    legs = plan.routes[[*ROUND_KEYS, "task"]].merge(town.tasks.served[["task", "stop_s"]])
    return (legs.groupby(ROUND_KEYS)["stop_s"].sum() / 3600).reset_index(name="stop_hours")


def _limit_warnings(plan: PlanData) -> Iterator[str]:
    fleet, rounds = plan.scenario.fleet, plan.rounds
    shifts = per_round(rounds, plan.scenario, "planned_hours")
    over = rounds.assign(over=rounds["hours"] - shifts).query("over > 1e-6")
    if len(over):
        rows = over.sort_values("over", ascending=False).to_dict("records")
        overruns = [
            f"{round_label(plan, row['day'], row['vehicle'])} by {duration(max(60, 3600 * row['over']))}"
            for row in rows
        ]
        late = counted(len(over), "round runs", "rounds run")
        limits = " or ".join(f"{hours:g} h" for hours in shifts[over.index].unique())
        yield f"{late} over {limits}: {some_of(overruns, 6)}."
    yield from truck_count_warnings(plan)
    if len(too_many_trips := rounds[rounds["trips"] > per_round(rounds, plan.scenario, "max_trips")]):
        labels = some_of(
            [round_label(plan, *key) for key in too_many_trips[ROUND_KEYS].to_numpy().tolist()], 6
        )
        yield f"{labels}: the load takes more trips than max_trips allows."
    if fleet.vehicles and plan.summary["vehicles"] > fleet.vehicles:
        yield f"These rounds need {plan.summary['vehicles']} trucks, and the fleet has {fleet.vehicles}."
