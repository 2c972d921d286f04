"""Turns the hours of tasks and tips into time windows for the search.

The search times the stops, and not the streets between them. So all that lies behind a street with hours
gets those hours, less the time that it can take to drive in or out.
"""

import math
from functools import cache

import numpy as np
import pandas as pd

from pcarp_adapters.streets.types import Access, Streets
from pcarp_adapters.weekly import ALWAYS, Minutes, spans, stretch, union, widened
from pcarp_gis.instance.travel_times import RoadNetwork, turn_seconds
from pcarp_gis.instance.units import TICKS_PER_MINUTE
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.sizes import on_duty, sizes_of
from pcarp_solver.arrays import IntMatrix
from pcarp_solver.model.instance import ANY_TIME, Window

MAX_MARGIN_MINUTES = 15
"""At most this long is allowed for driving from a street with hours to a stop behind it."""

Windows = tuple[Window, ...]


class Hours:
    """Works out the time windows of a town's tasks and tips."""

    def __init__(self, streets: Streets, roads: RoadNetwork, scenario: Scenario) -> None:
        self.streets, self.scenario = streets, scenario
        starts, ends = zip(*(truck.shift_minutes for truck in scenario.all_trucks), strict=True)
        self.first, self.last = min(starts), max(ends)
        self.turn_minutes = np.full(
            len(roads.drive_ticks), math.ceil(turn_seconds(scenario.times).max() / 60)
        )
        """This is the longest that a turn onto each arc can take."""
        for network in roads.networks:
            long = network.turn_cost > TICKS_PER_MINUTE * self.turn_minutes.min()
            np.maximum.at(
                self.turn_minutes, network.successor[long], 1 + network.turn_cost[long] // TICKS_PER_MINUTE
            )
        self.shut = [self._shut_off(access, roads) for access in streets.sizes]

    def of_tasks(self, served: pd.DataFrame) -> tuple[IntMatrix | None, tuple[Windows, ...]]:
        """Return the values of `Tasks.hours` and `Instance.hours`."""
        # A leg begins with its turn, and the search's service after it.
        after_turning = cache(lambda minutes, turning: widened(minutes, 0, turning) if minutes else 0)
        turning = np.append(self.turn_minutes, 0)[served[["arc", "opposite_arc"]].to_numpy()].max(axis=1)
        closed = np.array(list(map(after_turning, served["avoid"].tolist(), turning.tolist())), object)
        for truck_type, size in enumerate(sizes_of(self.scenario)):
            allowed = (served["trucks"].to_numpy() & (1 << truck_type)) != 0
            for arcs in served[["arc", "opposite_arc"]].to_numpy().T:
                for task in np.flatnonzero(allowed & np.isin(arcs, list(self.shut[size]))).tolist():
                    closed[task] |= self.shut[size][arcs[task]]
        distinct = {minutes: index for index, minutes in enumerate(dict.fromkeys(closed))}
        calendar, window_index = self.scenario.calendar, dict[Windows, int]()
        table = np.full((len(distinct), calendar.days), ANY_TIME, np.int32)
        for minutes, index in distinct.items():
            for day in calendar.working_days:
                if (windows := self._windows(ALWAYS & ~minutes, (day - 1) % 7)) is not None:
                    table[index, day - 1] = window_index.setdefault(windows, len(window_index))
        return table[[distinct[minutes] for minutes in closed]] if window_index else None, tuple(window_index)

    def of_tip(self, index: int) -> tuple[Windows | None, ...]:
        """Return a tip's windows on each day of the horizon.

        Behind a street with hours it keeps those too, if that leaves it any.
        """
        tip, arc, barred = self.scenario.tips[index], self.streets.tips[index].arc, 0
        for access, shut in zip(self.streets.sizes, self.shut, strict=True):
            onward = access.turns.successor[access.turns.first[arc] : access.turns.first[arc + 1]]
            if (exits := [shut.get(item, 0) for item in onward.tolist() if item != arc]) and all(exits):
                barred |= union(exits)
        opened = tip.open_minutes
        both = opened & ~widened(barred, math.ceil(tip.minutes), 0)
        return tuple(
            self._windows(both if both & stretch(day, self.first, self.last) else opened, day % 7)
            for day in range(self.scenario.calendar.days)
        )

    def _windows(self, opened: Minutes, weekday: int) -> Windows | None:
        """Return the open periods that a shift can meet, or None if every shift lies within one of them."""
        met = [
            (start, end) for start, end in spans(opened, weekday) if start < self.last and end > self.first
        ]
        if met and met[0][0] <= self.first and met[0][1] >= self.last:
            return None
        return tuple((start * TICKS_PER_MINUTE, end * TICKS_PER_MINUTE) for start, end in met)

    def _shut_off(self, access: Access, roads: RoadNetwork) -> dict[int, Minutes]:
        """Return when to keep away from each arc that lies behind streets with hours.

        Where those streets are never all open at once, each has only its own hours.
        """
        shift_minutes, zones, shut = on_duty(self.scenario), dict[int, Minutes](), dict[int, Minutes]()
        for arc, minutes in access.shut.items():
            zones[access.behind[arc]] = zones.get(access.behind[arc], 0) | minutes
        for zone, minutes in zones.items():
            arcs = np.flatnonzero(access.behind == zone)
            driving = roads.drive_ticks[arcs[access.stop_only[arcs]]].sum() / TICKS_PER_MINUTE
            turning = int(self.turn_minutes[arcs].max())
            margin = min(MAX_MARGIN_MINUTES, math.ceil(driving) + turning)
            if not minutes & shift_minutes:
                continue
            if shift_minutes & ~(closed := widened(minutes, margin, margin)):
                shut |= dict.fromkeys(arcs.tolist(), closed)
            else:
                by_arc = ((arc, access.shut.get(arc, 0)) for arc in arcs.tolist())
                shut |= {arc: widened(arc_minutes, 0, turning) for arc, arc_minutes in by_arc if arc_minutes}
        return shut
