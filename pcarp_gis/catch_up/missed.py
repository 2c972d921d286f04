"""A missed list names steps of a plan. A phone writes it, or the office types it from a sheet."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.reader import read_table
from pcarp_adapters.tables.table import Table
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.rounds.round_view import RoundView, plan_rounds
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.days import day_number

COLUMNS = {"day": ("weekday",), "vehicle": ("truck",), "step": ("steps",), "stream": (), "tasks": ("task",)}


def missed_visits(paths: Sequence[Path], plan: PlanData) -> pd.DataFrame:
    """Return the `task`, `day`, `kg` and `compartment_kg` of each visit that the lists name, once each."""
    reader = _Reader(plan)
    named = [pair for path in paths for pair in reader.visits(read_table(path, COLUMNS, "missed"))]
    if not named:
        raise InputError(f"{paths[0].name}: it has no rows, so there is nothing to catch up.")
    legs = pd.DataFrame(plan.routes.dropna(subset="task")[["task", "day", "kg", "compartment_kg"]]).fillna(0)
    # After a replan, a task may have other days. Its heaviest visit then stands in.
    heaviest = legs.sort_values("kg").drop_duplicates("task", keep="last").drop(columns="day")
    visits = pd.DataFrame(list(dict.fromkeys(named)), columns=["task", "day"], dtype=object).astype(
        {"day": int}
    )
    return visits.merge(legs, how="left").fillna(visits.merge(heaviest, how="left"))


class _Reader:
    """This finds the tasks that the rows of missed lists stand for."""

    def __init__(self, plan: PlanData) -> None:
        self._plan = plan
        self._tasks = set(plan.routes["task"].dropna())

    @cached_property
    def _rounds(self) -> dict[tuple[int, float], RoundView]:
        rounds = plan_rounds(self._plan, Basemap(self._plan).projection)
        return {(round_.day, round_.vehicle): round_ for round_ in rounds}

    def visits(self, table: Table) -> Iterator[tuple[str, int]]:
        """Yield the task and day of each visit. A row's `tasks`, which outlive a replan, come first."""
        if not all(column in table for column in ("day", "vehicle", "step")):
            raise InputError(
                f"{table.path.name}: give it columns named day, vehicle and step. {table.account[0]}"
            )
        numbers = (table.numbers(column, least=1, whole=True).tolist() for column in ("vehicle", "step"))
        rows = zip(*map(table.texts, ("day", "stream", "tasks")), *numbers, strict=True)
        for row, (day_text, stream, listed, vehicle, step) in enumerate(rows):
            try:
                day = day_number(day_text)
            except ValueError:
                raise table.fault(row, "day", "is not a day. Write it like 2, Tue or Tue 2.") from None
            if listed:
                tasks = self._listed(table, row, stream, listed)
            else:
                tasks = self._of_step(table, row, day, vehicle, step)
            yield from ((task, day) for task in tasks)

    def _listed(self, table: Table, row: int, stream: str, listed: str) -> list[str]:
        # The phone puts an apostrophe before a name that looks like a formula.
        prefixes = (f"{stream}/", f"{stream[1:]}/") if stream.startswith("'") else (stream and f"{stream}/",)
        for prefix in prefixes:
            if self._tasks.issuperset(tasks := [prefix + task for task in listed.split()]):
                return tasks
        raise table.fault(row, "tasks", "is not collected in this plan. Name the plan that the crew drove.")

    def _of_step(self, table: Table, row: int, day: int, vehicle: float, step: float) -> list[str]:
        """Return the tasks of a row's step. `vehicle` and `step` are NaN for an empty cell."""
        if (round_ := self._rounds.get((day, vehicle))) is None:
            problem = f"is no truck with a round on {self._plan.scenario.calendar.day_name(day)}."
            raise table.fault(row, "vehicle", f"{problem} Copy its number from the sheet.")
        if not step <= len(round_.steps):
            raise table.fault(row, "step", f"is not a step. Write one number from 1 to {len(round_.steps)}.")
        if not (tasks := round_.steps[int(step) - 1].tasks):
            raise table.fault(row, "step", "collects nothing. Give a step that has a box on the sheet.")
        return list(tasks)
