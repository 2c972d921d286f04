"""Read the kim set (Kim, Kim and Sahoo), which has opening hours, a lunch break and daily limits."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pcarp_adapters.benchmarks.benchmark import Benchmark
from pcarp_adapters.benchmarks.lines import LineReader
from pcarp_adapters.benchmarks.stops import MAX_STOPS, matrix_network, single_visit_tasks
from pcarp_solver import Costs, Instance, Tip, TruckType
from pcarp_solver.model.instance import ANY_TIME, MAX_COST, Network, Tasks, Window
from pcarp_solver.validation import validate

FEET_PER_MILE = 5280
UNITS_PER_YARD = 1000
TICKS_PER_FOOT = 10
"""A tick is the time that a tenth of a foot takes, and the unit of cost. Rounding is against the truck."""
LUNCH_BEGINS_S = (11 * 3600, 12 * 3600)
DEPOT, CUSTOMER, TIP = range(3)
MAX_YARDS = 1e6
HEADER = (
    ("the yards of a load", 0.001, MAX_YARDS),
    ("the yards of a day", 0.001, MAX_YARDS),
    ("the stops of a day", 1, 1e6),
    ("the lunch time", 0, 86_400),
    ("the speed", 1, 200),
)
"""Each of the first lines has one number, with this name and these limits."""


class _TimedStop(NamedTuple):
    line: int
    id: int
    x: float
    y: float
    opens_s: int
    closes_s: int
    service_s: float
    yards: float
    type: int


def read_timed_stops(path: Path, text: str) -> Benchmark:
    """Return the benchmark in a file. Only the miles count, on any number of trucks."""
    lines = LineReader(path)
    (yards, day_yards, day_stops, lunch_s, mph), stops = _parse(lines, text)
    depots, customers, tips = (
        [index for index, stop in enumerate(stops) if stop.type == each] for each in (DEPOT, CUSTOMER, TIP)
    )
    if len(depots) != 1 or not tips or not customers:
        raise lines.error("give one stop of type 0 (the depot), and some of type 1 (customers) and 2 (tips).")
    per_second = mph * FEET_PER_MILE * TICKS_PER_FOOT / 3600
    depot = stops[depots[0]]

    def ticks(seconds: float) -> int:
        return math.ceil(seconds * per_second)

    def hours(stop: _TimedStop, duration: int) -> tuple[Window, ...] | None:
        if stop.opens_s <= depot.opens_s and stop.closes_s >= depot.closes_s:
            return None
        opens = ticks(stop.opens_s)
        closes = max(opens, math.floor(stop.closes_s * per_second))
        return ((opens, closes + duration),)

    service = np.array([ticks(stops[index].service_s) for index in customers])
    windows = [hours(stops[index], int(duration)) for index, duration in zip(customers, service, strict=True)]
    distinct = tuple(dict.fromkeys(filter(None, windows)))
    tasks = single_visit_tasks(
        np.array(customers), np.array([_units(stops[index].yards) for index in customers]), service
    )
    tasks = replace(tasks, hours=np.array([[distinct.index(each) if each else ANY_TIME] for each in windows]))
    tasks, day_limits = _with_day_limits(tasks, day_yards, day_stops)
    lunch = (
        max(ticks(LUNCH_BEGINS_S[0]), ticks(depot.opens_s)),
        max(math.floor(LUNCH_BEGINS_S[1] * per_second), ticks(depot.opens_s)),
    )
    instance = Instance(
        network=_network(stops),
        tasks=tasks,
        days=1,
        depot=depots[0],
        tips=tuple(Tip(index, ticks(stops[index].service_s), hours(stops[index], 0)) for index in tips),
        payload=_units(yards),
        shift=max(1, math.floor(depot.closes_s * per_second) - ticks(depot.opens_s)),
        max_trips=None,
        round_cost=ticks(lunch_s),
        truck_types=(
            TruckType(
                day_limits=day_limits, start=ticks(depot.opens_s), break_window=lunch, costs=Costs(driving=1)
            ),
        ),
        hours=distinct,
    )
    with lines.locating_errors(
        lambda index: (stops[customers[index]].line, f"stop {stops[customers[index]].id}"),
        stops[tips[0]].line,
    ):
        validate(instance)
    ends = tuple((stop.id, stop.id) for stop in stops)
    return Benchmark(
        instance, None, ends, tuple(stops[index].id for index in tips), TICKS_PER_FOOT * FEET_PER_MILE
    )


def _with_day_limits(tasks: Tasks, yards: float, stops: float) -> tuple[Tasks, tuple[int | None, ...]]:
    """Return the tasks, and the daily limits that a truck could reach. Stops count as a further load."""
    most = _units(yards) if tasks.demand.sum() > _units(yards) else None
    if len(tasks) <= stops:
        return tasks, (most,)
    return replace(tasks, loads=np.ones((len(tasks), 1, 1), int)), (most, int(stops))


def _network(stops: list[_TimedStop]) -> Network:
    points = np.array([(stop.x, stop.y) for stop in stops])
    feet = np.abs(points[:, None] - points).sum(axis=2)
    return matrix_network(np.minimum(np.ceil(feet * TICKS_PER_FOOT), MAX_COST).astype(np.int64))


def _units(yards: float) -> int:
    return round(yards * UNITS_PER_YARD)


def _parse(lines: LineReader, text: str) -> tuple[list[float], list[_TimedStop]]:
    """Return the numbers of the first five lines, and the stops that follow the line of titles."""
    rows = lines.filled_lines(text)
    header = [lines.decimal(row.split()[0], *field) for field, row in zip(HEADER, rows, strict=False)]
    if not next(rows, "").casefold().startswith("stop_id"):
        raise lines.error(
            "the titles are not here. Give five lines with one figure each, and then Stop_ID and the rest."
        )
    stops: dict[int, _TimedStop] = {}
    for row in rows:
        if len(cells := row.split()) != 8:
            raise lines.error(
                f"this stop has {len(cells)} figures. Give its id, x, y, two times, seconds, yards and type."
            )
        stop = _TimedStop(
            lines.line,
            lines.node(cells[0]),
            lines.decimal(cells[1], "x", -1e8, 1e8),
            lines.decimal(cells[2], "y", -1e8, 1e8),
            _seconds(lines, cells[3]),
            _seconds(lines, cells[4]),
            lines.decimal(cells[5], "the service time", 0, 86_400),
            lines.decimal(cells[6], "the load", 0, MAX_YARDS),
            lines.number(cells[7], "the type"),
        )
        if stop.type > TIP:
            raise lines.error(
                f"the type is {stop.type}. Write 0 for the depot, 1 for a customer or 2 for a tip."
            )
        if stop.closes_s < stop.opens_s:
            raise lines.error("the latest time is before the earliest. Swap them.")
        if (first := stops.setdefault(stop.id, stop)) is not stop:
            raise lines.error(f"line {first.line} has the id {stop.id} too. Give each stop its own.")
        if len(stops) > MAX_STOPS:
            raise lines.error(f"there are more than {MAX_STOPS:,} stops. Divide the file.")
    return header, list(stops.values())


def _seconds(lines: LineReader, text: str) -> int:
    """Return the seconds in HHMM. One published file has minutes above 59, which count as they stand."""
    hours, minutes = divmod(lines.number(text, "a time"), 100)
    if hours > 48:
        raise lines.error(f"a time is {text}. Write hours and minutes, as in 0730.")
    return 3600 * hours + 60 * minutes
