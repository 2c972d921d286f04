"""Each round as its pages show it: numbered steps, lines to draw, and places to mark."""

from dataclasses import dataclass
from datetime import time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from pcarp_gis.outputs.polylines import Frame, Polylines
from pcarp_gis.outputs.rounds.directions import directions
from pcarp_gis.outputs.rounds.phrases import around_name, hours_words
from pcarp_gis.outputs.rounds.steps import DRIVE, Step
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.fleet import TruckSettings
from pcarp_gis.text.phrasebook import Phrasebook, phrase
from pcarp_gis.text.wording import clock, duration, plain
from pcarp_solver.arrays import BoolArray, IntArray

_STOP_LEADS = {
    "start": phrase("Start at %(name)s"),
    "tip": phrase("Unload at %(name)s"),
    "break": "%(name)s",
    "wait": phrase("Wait at %(name)s"),
    "finish": phrase("Finish at %(name)s"),
}
PAUSES = {"break": phrase("Break"), "wait": phrase("Wait")}
"""The stops that are at no site, and their names on a map."""
TURNS = ("reverse", "turn")
"""The marks at which a truck starts to reverse, or turns round."""


class Mark(NamedTuple):
    """Where a round starts, tips, breaks, waits, finishes, reverses or turns round."""

    kind: str
    name: str
    step: int
    x: float
    y: float
    is_long: bool = False
    """Whether it is the start of a long reversal."""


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
    title: str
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

    @property
    def long_reversals(self) -> list[int]:
        return [number for number, step in enumerate(self.steps, 1) if step.caution]

    def trip_of(self, step: int) -> int:
        """The trip that a step is drawn with. The way home goes with the last."""
        return self.steps[step - 1].trip or int(self.totals["trips"])

    def trip_route(self, trip: int) -> Route:
        return self.route.take(np.array([self.trip_of(step) == trip for step in self.route.step.tolist()]))


def round_slug(day: int, vehicle: int) -> str:
    """The name of a round's files."""
    return f"day-{day}-truck-{vehicle}"


def plan_rounds(plan: PlanData, frame: Frame) -> list[RoundView]:
    legs, book = plan.routes, plan.scenario.output.phrasebook
    lines = Polylines.of(frame.shapes(legs.geometry))
    told = directions(plan, frame, lines)
    begins = (np.diff(told.step, prepend=-1) != 0) | (np.diff(told.work, prepend=-1) != 0)
    whole = Route(lines.joined(begins).simplified(0.6), told.step[begins], told.work[begins])
    first_legs = np.flatnonzero(np.diff(told.step, prepend=-1))
    first_seq = legs["seq"].to_numpy()[first_legs].tolist()
    turns_round, stops = _turning_places(plan, lines, told.step), _stops_by_round(plan, frame)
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
                places += [Mark(kind, "", len(steps), *at) for kind, *at in turns_round.get(event, ())]
            else:
                steps.append(_stop_step(book, event, steps[-1].trip if steps else 1, truck.start))
                name = book.gettext(PAUSES[event.kind]) if event.kind in PAUSES else steps[-1].name
                places.append(Mark(event.kind, name, len(steps), event.x, event.y))
        drawn = np.arange(*np.searchsorted(whole.step, [low, high]))
        route = Route(whole.lines.take(drawn), np.array(numbers)[whole.step[drawn] - low], whole.work[drawn])
        titles, service = _titles(totals, plan.scenario), _service(totals, plan.scenario)
        own_legs = slice(own[0], own[-1] + 1)
        rounds.append(
            RoundView(day, vehicle, *titles, truck, service, totals, steps, route, places, own_legs)
        )
    return rounds


def _turning_places(plan: PlanData, lines: Polylines, step: IntArray) -> dict[int, list[tuple[Any, ...]]]:
    """Per step, the kind and place of each of the `TURNS`, and whether it is a long reversal."""
    legs = plan.routes
    turns_round: dict[int, list[tuple[Any, ...]]] = {}
    kinds = np.where(legs["reverse_m"] > 0, *TURNS).tolist()
    is_long = (legs["reverse_m"] > plan.scenario.fleet.long_reverse_m).tolist()
    for leg in np.flatnonzero(legs["turn"].isin(["dead_end", "entrance", "u_turn"])).tolist():
        x, y = lines.points[lines.first[leg]].tolist()
        turns_round.setdefault(step[leg], []).append((kinds[leg], x, y, is_long[leg]))
    return turns_round


def _stops_by_round(plan: PlanData, frame: Frame) -> dict[tuple[int, int], list[Any]]:
    x, y = frame.project(shapely.get_coordinates(np.asarray(plan.stops.geometry))).T
    stops: dict[tuple[int, int], list[Any]] = {}
    for stop in plan.stops.drop(columns="geometry").assign(x=x, y=y).itertuples():
        stops.setdefault((stop.day, stop.vehicle), []).append(stop)
    return stops


def _titles(totals: dict[str, Any], scenario: Scenario) -> tuple[str, str]:
    """Of a round and of its day."""
    book, name = scenario.output.phrasebook, plain(totals["name"])
    day = book.day_title(int(totals["day"]), scenario.calendar.days)
    title = book.gettext("%(day)s, truck %(truck)s", day=day, truck=int(totals["vehicle"]))
    return title + f" ({name})" * bool(name), day


def _service(totals: dict[str, Any], scenario: Scenario) -> str:
    streams, book = scenario.all_streams, scenario.output.phrasebook
    riders = [streams[at].name for each in streams if each.name == totals["stream"] for at in each.riders]
    depot = totals["depot"] if len(scenario.all_depots) > 1 else None
    words = [
        book.with_riders(totals["stream"], ", ".join(map(str, riders))),
        totals["truck"],
        depot and book.gettext("from %(depot)s", depot=depot),
    ]
    return " \u00b7 ".join(filter(None, map(plain, words)))


def _stop_step(book: Phrasebook, stop: Any, trip: int, start: time) -> Step:
    name = book.gettext("Take the break") if stop.kind == "break" else plain(stop.name)
    kg = float(stop.kg) if stop.kind == "tip" else 0.0
    details = [
        f"{book.number(kg / 1000, 1)} t" if kg else "",
        duration(stop.duration_s) if stop.duration_s else "",
    ]
    detail = ", ".join(filter(None, details))
    if stop.kind == "wait":
        name = name or book.gettext("a safe place")
        detail = book.gettext("until %(time)s", time=clock(start, stop.start_s + stop.duration_s))
    is_missed = bool(pd.notna(stop.hours_missed) and stop.hours_missed)
    step = Step(
        stop.kind,
        stop.kind,
        around_name(book, _STOP_LEADS[stop.kind], name),
        detail,
        float(stop.start_s),
        trip,
    )
    return step._replace(kg=kg, hours=hours_words(book, [stop.hours], is_missed), is_missed=is_missed)
