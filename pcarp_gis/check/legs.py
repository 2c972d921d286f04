"""Joins a plan's legs, in driving order, to the stored model."""

from collections.abc import Iterator
from functools import cached_property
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
    """One thing that is wrong with a plan: a short kind such as `payload`, and a sentence."""

    kind: str
    text: str


class Legs:
    """The legs of a plan in driving order. Every array has one value per leg."""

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
        type_index = {truck.name: index for index, truck in enumerate(plan.scenario.all_trucks)}
        self.truck_type = np.array([type_index.get(name, 0) for name in table["truck"][self.first]])[
            self.round
        ]
        self.kinds = kinds_of(self.instance)
        self.network = self.kinds.table["network"][self.kinds.first_of_type][self.truck_type]
        self.ends_trip = (self.trip > 0) & (self.last | (self.trip != np.roll(self.trip, -1)))

    def faults(self, kind: str, wrong: Any, text: str) -> Iterator[Fault]:
        """Yield a fault for each leg that is `wrong`. `text` may name the leg's properties in braces."""
        for leg in self.table[np.asarray(wrong, bool)].to_dict("records"):
            street = leg["street"] or f"way {leg['osm_way']}"
            where = f"{round_label(self.plan, leg['day'], leg['vehicle'])}, leg {leg['seq']} ({street})"
            yield Fault(kind, f"{where} {text.format(**leg)}")

    def unknown(self) -> Iterator[Fault]:
        """Yield faults for values that the model does not have. Nothing else can be checked with them."""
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
        """Return the ticks of a turn for each leg's truck, or -1 where the turn is not allowed."""
        ticks = np.full(len(self.arc), -1)
        origins, targets, _ = np.broadcast_arrays(origins, targets, self.arc)
        for index, network in enumerate(self.kinds.networks):
            on_network = self.network == index
            turn = turn_index(network, origins[on_network], targets[on_network])
            ticks[on_network] = np.where(turn < 0, -1, network.turn_cost[turn])
        return ticks

    @cached_property
    def depot(self) -> IntArray:
        """Return the arc of each leg's depot: one that its type of truck may use.

        Among several, it is the first that the round can leave from.
        """
        depot = self.kinds.table["depot"][self.kinds.first_of_type][self.truck_type]
        for truck_type, arc in (
            self.kinds.table[["truck_type", "depot"]].tolist()[::-1] if len(self.kinds) > 1 else ()
        ):
            leaves = (self.truck_type == truck_type) & (self.turns(arc, self.arc) >= 0)
            depot = np.where(leaves[self.first][self.round], arc, depot)
        return np.asarray(depot)

    @cached_property
    def start_ticks(self) -> IntArray:
        """Return when each leg starts, in ticks from midnight."""
        starts = np.array([minute_ticks(truck.shift_minutes[0]) for truck in self.plan.scenario.all_trucks])
        return np.asarray(
            starts[self.truck_type] + np.rint(self.table["start_s"] * TICKS_PER_SECOND), np.int64
        )

    @cached_property
    def tip_accepts(self) -> BoolArray:
        """Return, per leg and tip, whether the tip accepts the stream and the truck of the leg's round."""
        stream = np.zeros(self.round[-1] + 1, int)
        stream[self.round[self.collects]] = streams_of(self.instance)[self.task[self.collects]]
        accepts = np.ones((len(self.arc), len(self.instance.tips)), bool)
        for index, tip in enumerate(self.instance.tips):
            if tip.streams is not None:
                accepts[:, index] &= np.isin(stream, tip.streams)[self.round]
            if tip.depot is not None:
                accepts[:, index] &= self.depot == tip.depot
        return accepts

    @cached_property
    def tipping(self) -> pd.DataFrame:
        """Return the `name`, `start_s` and `duration_s` of the tipping that follows each leg, or NaN."""
        tips = self.plan.stops[self.plan.stops["kind"] == "tip"].groupby(["day", "vehicle", "after_seq"])
        tipping = tips.agg({"name": "first", "start_s": "first", "duration_s": "sum"})
        return tipping.reindex(pd.MultiIndex.from_frame(self.table[["day", "vehicle", "seq"]])).reset_index(
            drop=True
        )

    @cached_property
    def tip(self) -> IntArray:
        """Return the tip that the last leg of each trip leads into, and -1 for all other legs.

        Among tips on one spot, the right tipping time counts most, then the name, then accepting the load.
        """
        score = np.zeros((len(self.arc), len(self.instance.tips)), np.int8)
        for index, site in enumerate(self.instance.tips):
            score[:, index] = 1
            score[np.isclose(self.tipping["duration_s"], site.cost / TICKS_PER_SECOND), index] += 4
            if index < len(self.plan.scenario.tips):
                score[self.tipping["name"] == self.plan.scenario.tips[index].name, index] += 2
            score[self.tip_accepts[:, index], index] += 1
            reaches = self.ends_trip & (self.turns(self.arc, site.arc) >= 0)
            score[~reaches, index] = 0
        return np.where(score.any(axis=1), score.argmax(axis=1), -1)

    @cached_property
    def days_served(self) -> IntArray:
        """Return the days on which each task is collected, as bits. This has one value per task."""
        return days_served(self.instance.tasks, self.task[self.collects], self.day[self.collects])

    @cached_property
    def choice(self) -> IntArray:
        """Return the row of each leg's day combination, or -1 if it only drives or has none allowed."""
        return np.where(self.collects, choice_with(self.instance.tasks, self.days_served)[self.task], -1)
