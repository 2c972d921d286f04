"""Tells the user which settings fit the real tonnes and hours of scored rounds."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pcarp_adapters.messages import all_of, counted
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.real_rounds.fitting import SPEEDS_KMH, Settings, TimedRounds
from pcarp_gis.scenario.streams import Stream

MIN_STOP_FACTOR = 0.02
"""A fit that leaves less of the time at bins than this has found no stop time."""
WEIGHT_TOLERANCE = 0.02
"""The weight is fitted well enough if the total is within this share of the real tonnes."""


def weight_advice(plan: PlanData) -> Iterator[str]:
    """Yield the weight with which each stream's total agrees with its real tonnes."""
    for stream in plan.scenario.all_streams:
        known = plan.rounds[plan.rounds["stream"].isin([stream.name])].dropna(subset="real_tonnes")
        if (known["tonnes"] - known["compartment_tonnes"]).sum() > 0:
            yield _weight_sentence(stream, known)


def _weight_sentence(stream: Stream, known: pd.DataFrame) -> str:
    """Return advice on a stream's weight. What goes in compartments is taken to be right."""
    demand, in_compartments = stream.demand, known["compartment_tonnes"].sum()
    factor = max(0, known["real_tonnes"].sum() - in_compartments) / (known["tonnes"].sum() - in_compartments)
    key = next(
        key for key in ("kg_per_km", "tonnes_per_week", "kg_per_household_week") if getattr(demand, key)
    )
    setting = (
        f"To fit them, set {key} = {getattr(demand, key) * factor:.4g} {_where_to_set(stream, '[demand]')}."
    )
    if demand.addresses and key == "kg_per_household_week":
        setting += f" If the addresses give their own weights, multiply those by {factor:.2f}."
    return f"{_real_against_model(known, 'tonnes')} {setting}"


def _where_to_set(stream: Stream, heading: str) -> str:
    return f"for the stream {stream.name}" if stream.name else f"under {heading}"


def time_advice(plan: PlanData) -> Iterator[str]:
    """Yield the times and the speed that fit the real hours, and how well they predict them."""
    if plan.rounds["real_hours"].isna().all():
        return
    timed = TimedRounds.of(plan)
    fit, comparison = timed.fit(), _real_against_model(timed.rounds, "hours")
    changes = list(_changes(plan, timed, fit.settings))
    if not changes or fit.settings.stop_factors.min() < MIN_STOP_FACTOR:
        yield f"{comparison} No stop time fits them. Check [speeds], the break and the tips."
        return
    sentence = f"{comparison} To fit them, set {'; '.join(changes)}."
    weighed = plan.rounds.dropna(subset="real_tonnes")
    if not np.isclose(weighed["tonnes"].sum(), weighed["real_tonnes"].sum(), rtol=WEIGHT_TOLERANCE):
        sentence += " Set the weight first and score again, since it can change the trips."
    speed = fit.settings.collecting_kmh
    if speed in SPEEDS_KMH and speed != timed.scored_with.collecting_kmh:
        sentence += " That speed is at the limit of the fit, so check the depot, the tips and the households."
    yield sentence
    if fit.left_out_error is not None:
        error = np.median(timed.errors(timed.rounds["hours"].to_numpy()))
        yield (
            f"The median error of a round's hours is {error:.1%} now. With those settings it is "
            f"{fit.left_out_error:.1%}, on rounds that were left out of the fit."
        )


def _changes(plan: PlanData, timed: TimedRounds, fitted: Settings) -> Iterator[str]:
    """Yield the keys to set, with their values and their places in the scenario."""
    for index in np.unique(timed.rounds.query("stop_hours > 0")["stream_index"]).tolist():
        stream, factor = plan.scenario.all_streams[index], fitted.stop_factors[index]
        keys, own_times = ["household_s", "flat_s"], ""
        if stream.demand.addresses:
            keys.append("bin_s")
            own_times = f", and multiply any stop_s of the addresses by {factor:.2f}"
        values = all_of([f"{key} = {getattr(stream.times, key) * factor:.1f}" for key in keys])
        yield f"{values} {_where_to_set(stream, '[times]')}{own_times}"
    if fitted.collecting_kmh != timed.scored_with.collecting_kmh:
        yield f"collecting = {fitted.collecting_kmh:.1f} under [speeds]"
    if fitted.fixed_minutes != timed.scored_with.fixed_minutes:
        yield f"fixed_minutes = {fitted.fixed_minutes:.0f} under [fleet]"


def _real_against_model(known: pd.DataFrame, measure: str) -> str:
    return (
        f"You gave {known[f'real_{measure}'].sum():,.1f} {measure} for {counted(len(known), 'round')}, "
        f"where we count {known[measure].sum():,.1f}."
    )
