"""Compares given rounds with their limits, and with their real hours and tonnes."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from pcarp_adapters.messages import counted, some_of
from pcarp_gis.demand.editing.round_cells import name_key
from pcarp_gis.demand.tasks.todays_rounds import Measured
from pcarp_gis.instance.town import Town
from pcarp_gis.results.plan_data import PlanData, per_round, round_label
from pcarp_gis.results.records import KnownRound, Scoring
from pcarp_gis.results.warnings import truck_count_warnings
from pcarp_gis.scenario.streams import Stream
from pcarp_gis.text.wording import duration

KEYS = ["day", "vehicle"]


def scored(plan: PlanData, town: Town, measured: Measured | None = None) -> PlanData:
    """Return the plan as scored rounds: with real figures, advice on settings, and warnings on limits.

    With no table of `measured` figures, those in today's layer count.
    """
    figures, figure_warnings = measured or town.tasks.measured
    if figures is not None and len(figures):
        real, unmatched = _real_figures(plan.rounds, figures)
        figure_warnings = (*figure_warnings, *unmatched)
        known = (
            plan.rounds[[*KEYS, "name"]]
            .merge(real, how="left")
            .dropna(how="all", subset=["name", "real_hours", "real_tonnes"])
        )
        rows = known.astype(object).where(known.notna(), None).to_dict("records")
        plan = replace(plan, known_rounds=tuple(map(KnownRound.model_validate, rows)))
    advice = (
        *_weight_advice(plan),
        *(text for stream in plan.scenario.all_streams for text in _stop_advice(plan, town, stream)),
    )
    warnings = (*_limit_warnings(plan), *plan.warnings, *figure_warnings)
    # The first note says what sets the fleet, and this one was given.
    return replace(plan, scoring=Scoring(advice=advice), notes=plan.notes[1:], warnings=warnings)


def _real_figures(rounds: pd.DataFrame, measured: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return each round's real hours and tonnes, and a warning for figures that match no round.

    Several figures for one round, such as those of several weeks, give their mean.
    """
    named = rounds[KEYS].assign(own_name=[name_key(name or "") for name in rounds["name"]])
    pairs = (
        measured.rename(columns={"day": "given_day"}).reset_index(names="record").merge(named, how="cross")
    )
    pairs = pairs[
        (pairs["given_day"] == pairs["day"].where(~pairs["weekly"], (pairs["day"] - 1) % 7 + 1))
        & (pairs["name"] == pairs["own_name"]).where(pairs["name"] != "", pairs["truck"] == pairs["vehicle"])
    ]
    real = pairs.groupby(KEYS, as_index=False).agg(
        real_hours=("hours", "mean"), real_tonnes=("tonnes", "mean")
    )
    unmatched = measured["where"][~measured.index.isin(pairs["record"])].unique()
    if len(unmatched):
        return real, [f"{some_of(unmatched, 5)}: no such round, so these figures are not used."]
    return real, []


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
        labels = some_of([round_label(plan, *key) for key in too_many_trips[KEYS].to_numpy().tolist()], 6)
        yield f"{labels}: the load takes more trips than max_trips allows."
    if fleet.vehicles and plan.summary["vehicles"] > fleet.vehicles:
        yield f"These rounds need {plan.summary['vehicles']} trucks, and the fleet has {fleet.vehicles}."


def _weight_advice(plan: PlanData) -> Iterator[str]:
    for stream in plan.scenario.all_streams:
        known = _of_stream(plan, stream, "real_tonnes")
        if (known["tonnes"] - known["compartment_tonnes"]).sum() > 0:
            yield _weight_sentence(stream, known)


def _of_stream(plan: PlanData, stream: Stream, given: str) -> pd.DataFrame:
    """Return a stream's rounds that have a value in the column `given`."""
    return plan.rounds[plan.rounds["stream"].isin([stream.name])].dropna(subset=given)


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


def _stop_advice(plan: PlanData, town: Town, stream: Stream) -> Iterator[str]:
    """Yield advice on a stream's stop times.

    Hours rise in step with the time at bins, as long as the trips stay as they are.
    """
    known, times = _of_stream(plan, stream, "real_hours"), stream.times
    if known.empty:
        return
    legs = plan.routes[[*KEYS, "task"]].merge(known[KEYS]).merge(town.tasks.served[["task", "stop_s"]])
    at_bins = legs["stop_s"].sum() / 3600
    factor = 1 + (known["real_hours"].sum() - known["hours"].sum()) / at_bins if at_bins else 0
    comparison = _real_against_model(known, "hours")
    if factor <= 0:
        yield f"{comparison} No stop time fits them. Check [speeds], the break and the tips."
        return
    first = ""
    if plan.rounds["real_tonnes"].notna().any():
        first = " Set the weight first and score again, since it can change the trips."
    yield (
        f"{comparison} To fit them, set household_s = {times.household_s * factor:.1f} and "
        f"flat_s = {times.flat_s * factor:.1f} {_where_to_set(stream, '[times]')}.{first}"
    )


def _real_against_model(known: pd.DataFrame, measure: str) -> str:
    return (
        f"You gave {known[f'real_{measure}'].sum():,.1f} {measure} for {counted(len(known), 'round')}, "
        f"where we count {known[measure].sum():,.1f}."
    )
