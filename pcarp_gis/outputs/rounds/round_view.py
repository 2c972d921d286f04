"""Each round as its pages show it: numbered steps, lines to draw, and places to mark."""

from dataclasses import dataclass
from datetime import time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from pcarp_gis.outputs.polylines import Frame, Polylines
from pcarp_gis.outputs.rounds.directions import DRIVE, Step, directions
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.fleet import TruckSettings
from pcarp_gis.text.wording import clock, day_title, duration, plain, with_riders
from pcarp_solver.arrays import BoolArray, IntArray

_STOP_LEADS = {
    "start": "Start at",
    "tip": "Unload at",
    "break": "Take the",
    "wait": "Wait at",
    "finish": "Finish at",
}
PAUSES = {"break": "Break", "wait": "Wait"}
"""The stops that are at no site, and their names on a map."""


class Mark(NamedTuple):
    """Where a round starts, tips, breaks, waits, finishes or turns round (`reverse`)."""

    kind: str
    name: str
    step: int
    x: float
    y: float


class TripView(NamedTuple):
    number: int
    start_s: float
    end_s: float
    households: float
    kg: float
    tip: str


@dataclass(frozen=True, eq=False)
class Route:
    """Lines in driving order, each with its step's number and the work on it."""

    lines: Polylines
    step: IntArray
    work: IntArray

    def take(self, which: BoolArray) -> "Route":
        return Route(self.lines.take(which), self.step[which], self.work[which])

    @property
    def collecting(self) -> Polylines:
        """The lines that are collected; all of them if none is."""
        return self.lines.take(self.work != DRIVE) if self.work.any() else self.lines

    def packed(self) -> dict[str, object]:
        return {"lines": self.lines.packed(), "step": self.step.tolist(), "work": self.work.tolist()}


@dataclass(frozen=True, eq=False)
class RoundView:
    day: int
    vehicle: int
    day_title: str
    truck: TruckSettings
    service: str
    """Its streams, its type of truck and its depot, as far as the scenario has several."""
    totals: dict[str, Any]
    """Its row of `PlanData.rounds`."""
    steps: list[Step]
    """Step number `n` is `steps[n - 1]`."""
    route: Route
    places: list[Mark]
    legs: slice
    """Its rows of `PlanData.routes`."""

    @property
    def slug(self) -> str:
        return round_slug(self.day, self.vehicle)

    @property
    def title(self) -> str:
        name = plain(self.totals["name"])
        return f"{self.day_title}, truck {self.vehicle}" + f" ({name})" * bool(name)

    @property
    def trips(self) -> list[TripView]:
        trips, start_s, households = [], 0.0, 0.0
        for step in self.steps:
            households += step.households
            if step.kind == "tip":
                trips.append(TripView(step.trip, start_s, step.start_s, households, step.kg, step.name))
                start_s, households = step.start_s, 0.0
        return trips

    @property
    def noted_steps(self) -> list[int]:
        """The numbers of the steps that have a note."""
        return [number for number, step in enumerate(self.steps, 1) if step.notes]

    def clock(self, seconds: float) -> str:
        return clock(self.truck.start, seconds)

    @property
    def missed_steps(self) -> list[int]:
        return [number for number, step in enumerate(self.steps, 1) if step.is_missed]

    def trip_of(self, step: int) -> int:
        """The trip that a step is drawn with. The way home goes with the last."""
        return self.steps[step - 1].trip or int(self.totals["trips"])

    def trip_route(self, trip: int) -> Route:
        return self.route.take(np.array([self.trip_of(step) == trip for step in self.route.step.tolist()]))


def round_slug(day: int, vehicle: int) -> str:
    """The name of a round's files."""
    return f"day-{day}-truck-{vehicle}"


def plan_rounds(plan: PlanData, frame: Frame) -> list[RoundView]:
    legs = plan.routes
    lines = Polylines.of(frame.shapes(legs.geometry))
    told = directions(plan, lines)
    begins = (np.diff(told.step, prepend=-1) != 0) | (np.diff(told.work, prepend=-1) != 0)
    whole = Route(lines.joined(begins).simplified(0.6), told.step[begins], told.work[begins])
    first_legs = np.flatnonzero(np.diff(told.step, prepend=-1))
    first_seq = legs["seq"].to_numpy()[first_legs].tolist()
    first_points = lines.points[lines.first[first_legs]].tolist()

    x, y = frame.project(shapely.get_coordinates(np.asarray(plan.stops.geometry))).T
    stops: dict[tuple[int, int], list[Any]] = {}
    for stop in plan.stops.drop(columns="geometry").assign(x=x, y=y).itertuples():
        stops.setdefault((stop.day, stop.vehicle), []).append(stop)

    rounds = []
    rows = legs.groupby(["day", "vehicle"]).indices
    for totals in plan.rounds.to_dict("records"):
        day, vehicle = int(totals["day"]), int(totals["vehicle"])
        own, truck = rows[day, vehicle], plan.scenario.truck(totals["truck"])
        low, high = int(told.step[own[0]]), int(told.step[own[-1]]) + 1
        # The sort is stable, so stops at one place keep their order.
        events = [(stop.after_seq + 0.5, stop) for stop in stops[day, vehicle]]
        events += [(first_seq[index], index) for index in range(low, high)]
        steps: list[Step] = []
        places, numbers = [], []
        for _, event in sorted(events, key=lambda pair: pair[0]):
            if isinstance(event, int):
                steps.append(told.steps[event])
                numbers.append(len(steps))
                if steps[-1].turn in ("dead_end", "u_turn"):
                    places.append(Mark("reverse", "", len(steps), *first_points[event]))
            else:
                steps.append(_stop_step(event, steps[-1].trip if steps else 1, truck.start))
                name = PAUSES.get(event.kind, steps[-1].name)
                places.append(Mark(event.kind, name, len(steps), event.x, event.y))
        drawn = np.arange(*np.searchsorted(whole.step, [low, high]))
        route = Route(whole.lines.take(drawn), np.array(numbers)[whole.step[drawn] - low], whole.work[drawn])
        title, service = day_title(day, plan.scenario.calendar.days), _service(totals, plan.scenario)
        rounds.append(
            RoundView(
                day, vehicle, title, truck, service, totals, steps, route, places, slice(own[0], own[-1] + 1)
            )
        )
    return rounds


def _service(totals: dict[str, Any], scenario: Scenario) -> str:
    streams = scenario.all_streams
    riders = [streams[at].name for each in streams if each.name == totals["stream"] for at in each.riders]
    depot = totals["depot"] if len(scenario.all_depots) > 1 else None
    words = [
        with_riders(totals["stream"], ", ".join(map(str, riders))),
        totals["truck"],
        depot and f"from {depot}",
    ]
    return " \u00b7 ".join(filter(None, map(plain, words)))


def _stop_step(stop: Any, trip: int, start: time) -> Step:
    name = "break" if stop.kind == "break" else plain(stop.name)
    kg = float(stop.kg) if stop.kind == "tip" else 0.0
    details = [f"{kg / 1000:,.1f} t" if kg else "", duration(stop.duration_s) if stop.duration_s else ""]
    detail = ", ".join(filter(None, details))
    if stop.kind == "wait":
        name, detail = name or "a safe place", f"until {clock(start, stop.start_s + stop.duration_s)}"
    step = Step(stop.kind, stop.kind, _STOP_LEADS[stop.kind], name, detail, float(stop.start_s), trip, kg=kg)
    return step._replace(
        hours=plain(stop.hours), is_missed=bool(pd.notna(stop.hours_missed) and stop.hours_missed)
    )
