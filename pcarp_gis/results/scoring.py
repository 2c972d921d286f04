"""Given rounds beside their limits, and beside their real hours and tonnes."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from pcarp_adapters.messages import counted, some_of
from pcarp_gis.demand.editing.round_cells import name_key
from pcarp_gis.demand.tasks.todays_rounds import Measured
from pcarp_gis.instance.town import Town
from pcarp_gis.results.plan_data import PlanData, round_label
from pcarp_gis.results.records import KnownRound, Scoring
from pcarp_gis.text.wording import duration

KEYS = ["day", "vehicle"]


def scored(plan: PlanData, town: Town, measured: Measured | None = None) -> PlanData:
    """With no table of `measured` figures, those in today's layer count."""
    figures, doubts = measured or town.tasks.measured
    if figures is not None and len(figures):
        real, lost = _real_figures(plan.rounds, figures)
        doubts = (*doubts, *lost)
        known = (
            plan.rounds[[*KEYS, "name"]]
            .merge(real, how="left")
            .dropna(how="all", subset=["name", "real_hours", "real_tonnes"])
        )
        rows = known.astype(object).where(known.notna(), None).to_dict("records")
        plan = replace(plan, known_rounds=tuple(map(KnownRound.model_validate, rows)))
    advice = (*_weight_advice(plan), *_stop_advice(plan, town))
    warnings = (*_breaches(plan), *plan.warnings, *doubts)
    # The first note says what sets the fleet, and this one was given.
    return replace(plan, scoring=Scoring(advice=advice), notes=plan.notes[1:], warnings=warnings)


def _real_figures(rounds: pd.DataFrame, measured: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Several figures for one round, such as those of several weeks, give their mean."""
    own = rounds[KEYS].assign(own_name=[name_key(name or "") for name in rounds["name"]])
    pairs = measured.rename(columns={"day": "given_day"}).reset_index(names="record").merge(own, how="cross")
    pairs = pairs[
        (pairs["given_day"] == pairs["day"].where(~pairs["weekly"], (pairs["day"] - 1) % 7 + 1))
        & (pairs["name"] == pairs["own_name"]).where(pairs["name"] != "", pairs["truck"] == pairs["vehicle"])
    ]
    real = pairs.groupby(KEYS, as_index=False).agg(
        real_hours=("hours", "mean"), real_tonnes=("tonnes", "mean")
    )
    lost = measured["where"][~measured.index.isin(pairs["record"])].unique()
    return real, [f"{some_of(lost, 5)}: no such round, so these figures are not used."] * bool(len(lost))


def _breaches(plan: PlanData) -> Iterator[str]:
    fleet, rounds = plan.scenario.fleet, plan.rounds
    over = rounds.assign(over=rounds["hours"] - fleet.planned_hours).query("over > 1e-6")
    if len(over):
        rows = over.sort_values("over", ascending=False).to_dict("records")
        each = [
            f"{round_label(plan, row['day'], row['vehicle'])} by {duration(max(60, 3600 * row['over']))}"
            for row in rows
        ]
        late = counted(len(over), "round runs", "rounds run")
        yield f"{late} over {fleet.planned_hours:g} h: {some_of(each, 6)}."
    if len(many := rounds[rounds["trips"] > (fleet.max_trips or float("inf"))]):
        labels = some_of([round_label(plan, *key) for key in many[KEYS].to_numpy().tolist()], 6)
        yield f"{labels}: the load takes more trips than max_trips allows."
    if plan.summary["vehicles"] > (fleet.vehicles or plan.summary["vehicles"]):
        yield f"These rounds need {plan.summary['vehicles']} trucks, and the fleet has {fleet.vehicles}."


def _weight_advice(plan: PlanData) -> Iterator[str]:
    known, demand = plan.rounds.dropna(subset="real_tonnes"), plan.scenario.demand
    if not known["tonnes"].sum():
        return
    factor = known["real_tonnes"].sum() / known["tonnes"].sum()
    key = next(
        key for key in ("kg_per_km", "tonnes_per_week", "kg_per_household_week") if getattr(demand, key)
    )
    setting = f"To fit them, set {key} = {getattr(demand, key) * factor:.4g} under [demand]."
    if demand.addresses and key == "kg_per_household_week":
        setting += f" If the addresses give their own weights, multiply those by {factor:.2f}."
    yield f"{_compared(known, 'tonnes')} {setting}"


def _stop_advice(plan: PlanData, town: Town) -> Iterator[str]:
    """Hours rise in step with the time at bins, as long as the trips stay as they are."""
    known, times = plan.rounds.dropna(subset="real_hours"), plan.scenario.times
    if known.empty:
        return
    legs = plan.routes[[*KEYS, "task"]].merge(known[KEYS]).merge(town.tasks.served[["task", "stop_s"]])
    at_bins = legs["stop_s"].sum() / 3600
    factor = 1 + (known["real_hours"].sum() - known["hours"].sum()) / at_bins if at_bins else 0
    if factor <= 0:
        yield f"{_compared(known, 'hours')} No stop time fits them. Check [speeds], the break and the tips."
        return
    first = " Set the weight first and score again, since it can change the trips." * bool(
        plan.rounds["real_tonnes"].notna().any()
    )
    yield (
        f"{_compared(known, 'hours')} To fit them, set household_s = {times.household_s * factor:.1f} and "
        f"flat_s = {times.flat_s * factor:.1f} under [times].{first}"
    )


def _compared(known: pd.DataFrame, measure: str) -> str:
    return (
        f"You gave {known[f'real_{measure}'].sum():,.1f} {measure} for {counted(len(known), 'round')}, "
        f"where we count {known[measure].sum():,.1f}."
    )
