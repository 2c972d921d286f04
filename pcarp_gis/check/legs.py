"""A plan's legs in driving order, joined to the stored model."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pcarp_gis.instance.units import TICKS_PER_SECOND
from pcarp_gis.results.plan_data import PlanData, round_label
from pcarp_gis.results.solved_model import turn_index
from pcarp_solver.arrays import IntArray
from pcarp_solver.model.choices import choice_with, days_served
from pcarp_solver.model.solution import MAX_NUMBER


class Fault(NamedTuple):
    kind: str
    text: str


class Legs:
    """Every array has one value per leg."""

    def __init__(self, plan: PlanData) -> None:
        self.plan, self.model, self.instance = plan, plan._model, plan._model.instance
        self.table = table = plan.routes.sort_values(["day", "vehicle", "seq"], ignore_index=True)
        self.day, self.arc = table["day"].to_numpy(), table["arc"].to_numpy()
        self.trip = table["trip"].to_numpy(np.int64, na_value=0)
        self.collects = (table["action"] == "collect").to_numpy()
        self.task = pd.Index(self.model.task_ids).get_indexer(table["task"])
        self.first = ~table.duplicated(["day", "vehicle"]).to_numpy()
        self.last = np.roll(self.first, -1)
        self.ends_trip = (self.trip > 0) & (self.last | (self.trip != np.roll(self.trip, -1)))

    def faults(self, kind: str, wrong: Any, text: str) -> Iterator[Fault]:
        """A fault for each leg that is `wrong`. `text` may name the leg's properties in braces."""
        for leg in self.table[np.asarray(wrong, bool)].to_dict("records"):
            street = leg["street"] or f"way {leg['osm_way']}"
            where = f"{round_label(self.plan, leg['day'], leg['vehicle'])}, leg {leg['seq']} ({street})"
            yield Fault(kind, f"{where} {text.format(**leg)}")

    def unknown(self) -> Iterator[Fault]:
        """Values that the model does not have; nothing else can be checked until they are mended."""
        instance, known_action = self.instance, self.table["action"].isin(["collect", "drive"])
        yield from self.faults("days", (self.day < 1) | (self.day > instance.days), "is outside the horizon")
        truck = self.table["vehicle"]
        yield from self.faults("fleet", (truck < 1) | (truck > MAX_NUMBER), "has no truck's number")
        yield from self.faults(
            "move", (self.arc < 0) | (self.arc >= len(instance.network.cost)), "is not on the map"
        )
        yield from self.faults("service", ~known_action, "has the unknown action {action}")
        yield from self.faults(
            "service", self.collects & (self.task < 0), "collects {task}, which is not a task"
        )

    def turns(self, origins: IntArray | int, targets: IntArray | int) -> IntArray:
        return turn_index(self.instance.network, *np.broadcast_arrays(origins, targets))

    @cached_property
    def tip_seconds(self) -> Any:
        """The tipping that the stops layer puts after the leg; NaN for none."""
        stops = self.plan.stops
        tipping = stops[stops["kind"] == "tip"].groupby(["day", "vehicle", "after_seq"])["duration_s"].sum()
        return tipping.reindex(pd.MultiIndex.from_frame(self.table[["day", "vehicle", "seq"]])).to_numpy()

    @cached_property
    def tip(self) -> IntArray:
        """The tip that a trip's last leg leads into; else -1. Tips on one spot differ in their time."""
        tip = np.full(len(self.arc), -1)
        for index, (arc, cost) in enumerate((site.arc, site.cost) for site in self.instance.tips):
            reaches = self.ends_trip & (self.turns(self.arc, arc) >= 0)
            tip[reaches & ((tip < 0) | np.isclose(self.tip_seconds, cost / TICKS_PER_SECOND))] = index
        return tip

    @cached_property
    def days_served(self) -> IntArray:
        """Per task, as bits."""
        return days_served(self.instance.tasks, self.task[self.collects], self.day[self.collects])

    @cached_property
    def choice(self) -> IntArray:
        """The row of the task's day combination; -1 when driving, or if the task has no such days."""
        return np.where(self.collects, choice_with(self.instance.tasks, self.days_served)[self.task], -1)
