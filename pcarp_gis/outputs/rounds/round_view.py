"""Each round as its pages show it: numbered steps, lines to draw, and places to mark."""

from dataclasses import dataclass
from datetime import time
from typing import Any, NamedTuple

import numpy as np
import shapely

from pcarp_gis.outputs.polylines import Frame, Polylines
from pcarp_gis.outputs.rounds.directions import DRIVE, Step, directions
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.wording import clock, day_title, duration, plain
from pcarp_solver.arrays import BoolArray, IntArray

_STOP_LEADS = {"start": "Start at", "tip": "Unload at", "break": "Take the", "finish": "Finish at"}


class Mark(NamedTuple):
    """Where a round starts, tips, breaks, finishes or turns round (`reverse`)."""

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
    start: time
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
        return clock(self.start, seconds)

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
        own = rows[day, vehicle]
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
                steps.append(_stop_step(event, steps[-1].trip if steps else 1))
                name = "Break" if event.kind == "break" else steps[-1].name
                places.append(Mark(event.kind, name, len(steps), event.x, event.y))
        drawn = np.arange(*np.searchsorted(whole.step, [low, high]))
        route = Route(whole.lines.take(drawn), np.array(numbers)[whole.step[drawn] - low], whole.work[drawn])
        title, start = day_title(day, plan.scenario.calendar.days), plan.scenario.fleet.start
        rounds.append(
            RoundView(day, vehicle, title, start, totals, steps, route, places, slice(own[0], own[-1] + 1))
        )
    return rounds


def _stop_step(stop: Any, trip: int) -> Step:
    name = "break" if stop.kind == "break" else plain(stop.name)
    kg = float(stop.kg) if stop.kind == "tip" else 0.0
    details = [f"{kg / 1000:,.1f} t" if kg else "", duration(stop.duration_s) if stop.duration_s else ""]
    detail = ", ".join(filter(None, details))
    return Step(stop.kind, stop.kind, _STOP_LEADS[stop.kind], name, detail, float(stop.start_s), trip, kg=kg)
