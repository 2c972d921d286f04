"""A plan's legs in driving order, joined to the stored model."""

from collections.abc import Iterator
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pcarp_gis.instance.units import TICKS_PER_SECOND, minute_ticks
from pcarp_gis.results.plan_data import PlanData, round_label
from pcarp_gis.results.solved_model import turn_index
from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.model.choices import choice_with, days_served
from pcarp_solver.model.kinds import kinds_of, streams_of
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
        self.round = np.cumsum(self.first) - 1
        places = {truck.name: at for at, truck in enumerate(plan.scenario.all_trucks)}
        self.truck_type = np.array([places.get(name, 0) for name in table["truck"][self.first]])[self.round]
        self.kinds = kinds_of(self.instance)
        self.network = self.kinds.table["network"][self.kinds.first_of_type][self.truck_type]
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
        """The time of a turn for each leg's truck, or -1 where it may not take it."""
        ticks = np.full(len(self.arc), -1)
        origins, targets, _ = np.broadcast_arrays(origins, targets, self.arc)
        for at, network in enumerate(self.kinds.networks):
            own = self.network == at
            turn = turn_index(network, origins[own], targets[own])
            ticks[own] = np.where(turn < 0, -1, network.turn_cost[turn])
        return ticks

    @cached_property
    def depot(self) -> IntArray:
        """The arc of its round's depot: one that its type may have, and that the round leaves if it can."""
        depot = self.kinds.table["depot"][self.kinds.first_of_type][self.truck_type]
        for truck_type, arc in (
            self.kinds.table[["truck_type", "depot"]].tolist()[::-1] if len(self.kinds) > 1 else ()
        ):
            leaves = (self.truck_type == truck_type) & (self.turns(arc, self.arc) >= 0)
            depot = np.where(leaves[self.first][self.round], arc, depot)
        return np.asarray(depot)

    @cached_property
    def start_ticks(self) -> IntArray:
        """From midnight."""
        starts = np.array([minute_ticks(truck.shift_minutes[0]) for truck in self.plan.scenario.all_trucks])
        return np.asarray(
            starts[self.truck_type] + np.rint(self.table["start_s"] * TICKS_PER_SECOND), np.int64
        )

    @cached_property
    def takes(self) -> BoolArray:
        """With a column per tip: whether that takes the stream and the truck of the leg's round."""
        stream = np.zeros(self.round[-1] + 1, int)
        stream[self.round[self.collects]] = streams_of(self.instance)[self.task[self.collects]]
        columns = [
            (tip.streams is None or np.isin(stream, tip.streams)[self.round])
            & (self.depot == (self.depot if tip.depot is None else tip.depot))
            for tip in self.instance.tips
        ]
        return np.column_stack(columns)

    @cached_property
    def tipping(self) -> pd.DataFrame:
        """The `name`, `start_s` and `duration_s` of the tipping that the stops layer puts after the leg."""
        tips = self.plan.stops[self.plan.stops["kind"] == "tip"].groupby(["day", "vehicle", "after_seq"])
        tipping = tips.agg({"name": "first", "start_s": "first", "duration_s": "sum"})
        return tipping.reindex(pd.MultiIndex.from_frame(self.table[["day", "vehicle", "seq"]])).reset_index(
            drop=True
        )

    @cached_property
    def tip(self) -> IntArray:
        """The tip that a trip's last leg leads into; else -1.
        Of several on one spot, the one that fits best."""
        fits = np.zeros((len(self.arc), len(self.instance.tips)), np.int8)
        for at, (site, given) in enumerate(
            zip_longest(self.instance.tips, self.plan.scenario.tips[: fits.shape[1]])
        ):
            has_time = np.isclose(self.tipping["duration_s"], site.cost / TICKS_PER_SECOND)
            is_named = (self.tipping["name"] == given.name).to_numpy() if given else 0
            reaches = self.ends_trip & (self.turns(self.arc, site.arc) >= 0)
            fits[:, at] = reaches * (1 + 4 * has_time + 2 * is_named + self.takes[:, at])
        return np.where(fits.any(axis=1), fits.argmax(axis=1), -1)

    @cached_property
    def days_served(self) -> IntArray:
        """Per task, as bits."""
        return days_served(self.instance.tasks, self.task[self.collects], self.day[self.collects])

    @cached_property
    def choice(self) -> IntArray:
        """The row of the task's day combination; -1 when driving, or if the task has no such days."""
        return np.where(self.collects, choice_with(self.instance.tasks, self.days_served)[self.task], -1)
