"""The planner's page lists how often each round runs over."""

from typing import NamedTuple

from pcarp_gis.results.plan_data import PlanData, round_label
from pcarp_gis.results.real_rounds.overruns import ACCEPTED_CHANCE, overrun_sentence
from pcarp_gis.results.records import RoundOverrun


class OverrunTable(NamedTuple):
    """Each row has a round's label and its chances. Those most likely to run over come first."""

    sentence: str
    rows: list[tuple[str, RoundOverrun]]
    accepted_chance: float = ACCEPTED_CHANCE


def overrun_table(plan: PlanData) -> OverrunTable | None:
    """Return the table, or None if the plan has no chances."""
    if plan.overruns is None:
        return None
    rounds = sorted(plan.overruns.rounds, key=lambda each: (-each.overtime_chance, -each.extra_trip_chance))
    rows = [(round_label(plan, each.day, each.vehicle), each) for each in rounds]
    return OverrunTable(overrun_sentence(plan.overruns), rows)
