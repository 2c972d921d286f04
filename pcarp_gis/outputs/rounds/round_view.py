"""A round view holds what the pages show of a round: numbered steps, lines to draw and places to mark."""

import math
from dataclasses import dataclass
from datetime import time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from pcarp_gis.outputs.polylines import Polylines, Projection
from pcarp_gis.outputs.rounds.directions import directions
from pcarp_gis.outputs.rounds.phrases import describe_hours, split_at_name
from pcarp_gis.outputs.rounds.steps import DRIVE, Step
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.units import Unit
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.fleet import TruckSettings
from pcarp_gis.text.credit import Credit
from pcarp_gis.text.phrasebook import Phrasebook, phrase
from pcarp_gis.text.wording import clock, duration, plain
from pcarp_solver.arrays import BoolArray, IntArray

_STOP_INSTRUCTIONS = {
    "start": phrase("Start at %(name)s"),
    "tip": phrase("Unload at %(name)s"),
    "break": "%(name)s",
    "wait": phrase("Wait at %(name)s"),
    "finish": phrase("Finish at %(name)s"),
}
PAUSES = {"break": phrase("Break"), "wait": phrase("Wait")}
"""These stops are at no site, so a map shows them under these names."""
TURNS = ("reverse", "turn")
"""At these kinds of place, a truck starts to reverse or turns round."""


class Place(NamedTuple):
    """A place is where a round starts, tips, has its break, waits, finishes, reverses or turns round."""

    kind: str
    name: str
    step: int
    x: float
    y: float
    is_long: bool = False
    """This is true at the start of a long reversal."""


class HouseMark(NamedTuple):
    """A house is marked on the crew's maps if it has a note, or if its step takes only some doors."""

    step: int
    kind: str
    """The kind is "note", "taken" or "left"."""
    label: str
    x: float
    y: float


class TripView(NamedTuple):
    number: int
    start_s: float
    end_s: float
    amount: float
    kg: float
    tip: str


@dataclass(frozen=True, eq=False)
class Route:
    """A route is lines in driving order, each with its step's number and the work on it."""

    lines: Polylines
    step: IntArray
    work: IntArray

    def take(self, which: BoolArray) -> "Route":
        return Route(self.lines.take(which), self.step[which], self.work[which])

    @property
    def collecting(self) -> Polylines:
        """Return the lines that are collected, or all lines if none is."""
        return self.lines.take(self.work != DRIVE) if self.work.any() else self.lines

    def encoded(self) -> dict[str, object]:
        return {"lines": self.lines.encoded(), "step": self.step.tolist(), "work": self.work.tolist()}


@dataclass(frozen=True, eq=False)
class RoundView:
    day: int
    vehicle: int
    title: str
    day_title: str
    truck: TruckSettings
    service: str
    """This names the round's streams, truck type and depot, where the scenario has several."""
    totals: dict[str, Any]
    """This is the round's row of `PlanData.rounds`."""
    steps: list[Step]
    """Step number `n` is `steps[n - 1]`."""
    route: Route
    places: list[Place]
    houses: list[HouseMark]
    legs: slice
    """These are the round's rows of `PlanData.routes`."""
    unit: Unit
    credit: Credit

    @property
    def slug(self) -> str:
        return round_slug(self.day, self.vehicle)

    @property
    def name(self) -> str:
        """Return the name that the user has given the round, or ""."""
        return plain(self.totals["name"])

    @property
    def trips(self) -> list[TripView]:
        trips, start_s, amount = [], 0.0, 0.0
        for step in self.steps:
            amount += step.amount
            if step.kind == "tip":
                trips.append(TripView(step.trip, start_s, step.start_s, amount, step.kg, step.name))
                start_s, amount = step.start_s, 0.0
        return trips

    @property
    def noted_steps(self) -> list[int]:
        """Return the numbers of the steps that have a note."""
        return [number for number, step in enumerate(self.steps, 1) if step.notes]

    def clock(self, seconds: float) -> str:
        return clock(self.truck.start, seconds)

    @property
    def missed_steps(self) -> list[int]:
        """Return the numbers of the steps that are outside their street's or tip's hours."""
        return [number for number, step in enumerate(self.steps, 1) if step.is_missed]

    @property
    def long_reversals(self) -> list[int]:
        """Return the numbers of the steps that have a long reversal."""
        return [number for number, step in enumerate(self.steps, 1) if step.caution]

    def trip_of(self, step: int) -> int:
        """Return the trip that a step is drawn with. The way home goes with the last trip."""
        return self.steps[step - 1].trip or int(self.totals["trips"])

    def trip_route(self, trip: int) -> Route:
        return self.route.take(np.array([self.trip_of(step) == trip for step in self.route.step.tolist()]))


def round_slug(day: int, vehicle: int) -> str:
    """Return the name of a round's files, without an extension."""
    return f"day-{day}-truck-{vehicle}"


def plan_rounds(plan: PlanData, projection: Projection) -> list[RoundView]:
    """Return a view of each round of the plan."""
    legs, translator = plan.routes, plan.scenario.output.phrasebook
    lines = Polylines.from_shapes(projection.shapes(legs.geometry))
    merged_legs = directions(plan, projection, lines)
    begins = (np.diff(merged_legs.step, prepend=-1) != 0) | (np.diff(merged_legs.work, prepend=-1) != 0)
    all_routes = Route(
        lines.joined(begins).simplified(0.6), merged_legs.step[begins], merged_legs.work[begins]
    )
    first_legs = np.flatnonzero(np.diff(merged_legs.step, prepend=-1))
    first_seq = legs["seq"].to_numpy()[first_legs].tolist()
    turning_places, stops = _turning_places(plan, lines, merged_legs.step), _stops_by_round(plan, projection)
    rounds, credit = [], plan.scenario.credit
    rows = legs.groupby(["day", "vehicle"]).indices
    for totals in plan.rounds.to_dict("records"):
        day, vehicle = int(totals["day"]), int(totals["vehicle"])
        leg_rows, truck = rows[day, vehicle], plan.scenario.truck(totals["truck"])
        first_step, end_step = int(merged_legs.step[leg_rows[0]]), int(merged_legs.step[leg_rows[-1]]) + 1
        # An event is a stop or the index of a street step. The sort is stable, so
        # stops at one place keep their order.
        events = [(stop.after_seq + 0.5, stop) for stop in stops[day, vehicle]]
        events += [(first_seq[index], index) for index in range(first_step, end_step)]
        steps: list[Step] = []
        places, numbers = [], []
        for _, event in sorted(events, key=lambda pair: pair[0]):
            if isinstance(event, int):
                steps.append(merged_legs.steps[event])
                numbers.append(len(steps))
                places += [
                    Place(kind, "", len(steps), *position)
                    for kind, *position in turning_places.get(event, ())
                ]
            else:
                steps.append(_stop_step(translator, event, steps[-1].trip if steps else 1, truck.start))
                name = translator.gettext(PAUSES[event.kind]) if event.kind in PAUSES else steps[-1].name
                places.append(Place(event.kind, name, len(steps), event.x, event.y))
        drawn = np.arange(*np.searchsorted(all_routes.step, [first_step, end_step]))
        route = Route(
            all_routes.lines.take(drawn),
            np.array(numbers)[all_routes.step[drawn] - first_step],
            all_routes.work[drawn],
        )
        titles, service = _titles(totals, plan.scenario), _service(totals, plan.scenario)
        leg_slice = slice(leg_rows[0], leg_rows[-1] + 1)
        houses, unit = _house_marks(steps, projection), merged_legs.unit[leg_rows[0]]
        rounds.append(
            RoundView(
                day,
                vehicle,
                *titles,
                truck,
                service,
                totals,
                steps,
                route,
                places,
                houses,
                leg_slice,
                unit,
                credit,
            )
        )
    return rounds


def _house_marks(steps: list[Step], projection: Projection) -> list[HouseMark]:
    """Return a mark for each house that has a position. A step's notes are labelled a, b, c and so on."""
    houses = [
        (number, "note", letters(index), note.lon, note.lat)
        for number, step in enumerate(steps, 1)
        for index, note in enumerate(step.notes)
        if not math.isnan(note.lon)
    ]
    houses += [
        (
            number,
            *(("taken", door.label) if door.taken else ("left", f"\u2715 {door.label}")),
            door.lon,
            door.lat,
        )
        for number, step in enumerate(steps, 1)
        for door in step.doors.marks
    ]
    points = projection.project(np.array([house[3:] for house in houses]).reshape(-1, 2)).round(1).tolist()
    return [HouseMark(*house[:3], x, y) for house, (x, y) in zip(houses, points, strict=True)]


def letters(index: int) -> str:
    """Return the letters that count from a to z, and then aa, ab and so on."""
    quotient, remainder = divmod(index, 26)
    prefix = letters(quotient - 1) if quotient else ""
    return prefix + chr(ord("a") + remainder)


def _turning_places(plan: PlanData, lines: Polylines, step: IntArray) -> dict[int, list[tuple[Any, ...]]]:
    """Return the kind, x and y of each step's `TURNS`, and whether each is a long reversal."""
    legs = plan.routes
    places: dict[int, list[tuple[Any, ...]]] = {}
    kinds = np.where(legs["reverse_m"] > 0, *TURNS).tolist()
    is_long = (legs["reverse_m"] > plan.scenario.fleet.long_reverse_m).tolist()
    for leg in np.flatnonzero(legs["turn"].isin(["dead_end", "entrance", "u_turn"])).tolist():
        x, y = lines.points[lines.starts[leg]].tolist()
        places.setdefault(step[leg], []).append((kinds[leg], x, y, is_long[leg]))
    return places


def _stops_by_round(plan: PlanData, projection: Projection) -> dict[tuple[int, int], list[Any]]:
    x, y = projection.project(shapely.get_coordinates(np.asarray(plan.stops.geometry))).T
    stops: dict[tuple[int, int], list[Any]] = {}
    for stop in plan.stops.drop(columns="geometry").assign(x=x, y=y).itertuples():
        stops.setdefault((stop.day, stop.vehicle), []).append(stop)
    return stops


def _titles(totals: dict[str, Any], scenario: Scenario) -> tuple[str, str]:
    """Return the title of a round and the title of its day."""
    translator, name = scenario.output.phrasebook, plain(totals["name"])
    day = translator.day_title(int(totals["day"]), scenario.calendar.days)
    title = translator.gettext("%(day)s, truck %(truck)s", day=day, truck=int(totals["vehicle"]))
    return (f"{title} ({name})" if name else title), day


def _service(totals: dict[str, Any], scenario: Scenario) -> str:
    streams, translator = scenario.all_streams, scenario.output.phrasebook
    in_compartments = [
        streams[index].name
        for stream in streams
        if stream.name == totals["stream"]
        for index in stream.carries
    ]
    depot = totals["depot"] if len(scenario.all_depots) > 1 else None
    words = [
        translator.with_compartments(totals["stream"], ", ".join(map(str, in_compartments))),
        totals["truck"],
        translator.gettext("from %(depot)s", depot=depot) if depot else "",
    ]
    return " \u00b7 ".join(filter(None, map(plain, words)))


def _stop_step(translator: Phrasebook, stop: Any, trip: int, start: time) -> Step:
    name = translator.gettext("Take the break") if stop.kind == "break" else plain(stop.name)
    kg = float(stop.kg) if stop.kind == "tip" else 0.0
    details = [
        f"{translator.number(kg / 1000, 1)} t" if kg else "",
        duration(stop.duration_s) if stop.duration_s else "",
    ]
    detail = ", ".join(filter(None, details))
    if stop.kind == "wait":
        name = name or translator.gettext("a safe place")
        detail = translator.gettext("until %(time)s", time=clock(start, stop.start_s + stop.duration_s))
    is_missed = bool(pd.notna(stop.hours_missed) and stop.hours_missed)
    step = Step(
        stop.kind,
        stop.kind,
        split_at_name(translator, _STOP_INSTRUCTIONS[stop.kind], name),
        detail,
        float(stop.start_s),
        trip,
    )
    return step._replace(
        kg=kg, hours=describe_hours(translator, [stop.hours], is_missed), is_missed=is_missed
    )
