"""The kim set (Kim, Kim and Sahoo) as instances: stops and tips with hours, a lunch break and daily
limits."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pcarp_adapters.benchmarks.benchmark import Benchmark
from pcarp_adapters.benchmarks.lines import Lines
from pcarp_adapters.benchmarks.stops import MOST_STOPS, network_of, one_visit_each
from pcarp_solver import Costs, Instance, Tip, TruckType
from pcarp_solver.model.instance import ANY_TIME, MAX_COST, Network, Tasks, Window
from pcarp_solver.validation import validate

TICKS_PER_FOOT, FEET_PER_MILE, UNITS_PER_YARD = 10, 5280, 1000
"""The unit of cost is the time that a tenth of a foot takes. All rounding is against the truck."""
LUNCH_BEGINS_S = (11 * 3600, 12 * 3600)
DEPOT, CUSTOMER, TIP = range(3)
HEADER = ("the yards of a load", "the yards of a day", "the stops of a day", "the lunch time", "the speed")
MOST_YARDS, MOST_MPH = 1e6, 200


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
    """Only the miles count, on any number of trucks."""
    lines = Lines(path)
    (yards, day_yards, day_stops, lunch_s, mph), stops = _parsed(lines, text)
    depots, customers, tips = (
        [at for at, stop in enumerate(stops) if stop.type == each] for each in (DEPOT, CUSTOMER, TIP)
    )
    if len(depots) != 1 or not tips or not customers:
        raise lines.error("give one stop of type 0 (the depot), and some of type 1 (customers) and 2 (tips).")
    per_second, home = mph * FEET_PER_MILE * TICKS_PER_FOOT / 3600, stops[depots[0]]

    def ticks(seconds: float) -> int:
        return math.ceil(seconds * per_second)

    def hours(stop: _TimedStop, lasting: int) -> tuple[Window, ...] | None:
        if stop.opens_s <= home.opens_s and stop.closes_s >= home.closes_s:
            return None
        return (
            (ticks(stop.opens_s), max(ticks(stop.opens_s), math.floor(stop.closes_s * per_second)) + lasting),
        )

    service = np.array([ticks(stops[at].service_s) for at in customers])
    windows = [hours(stops[at], int(lasting)) for at, lasting in zip(customers, service, strict=True)]
    distinct = tuple(dict.fromkeys(filter(None, windows)))
    tasks = one_visit_each(
        np.array(customers), np.array([_units(stops[at].yards) for at in customers]), service
    )
    tasks = replace(tasks, hours=np.array([[distinct.index(each) if each else ANY_TIME] for each in windows]))
    tasks, day_limits = _with_day_limits(tasks, day_yards, day_stops)
    lunch = (
        max(ticks(LUNCH_BEGINS_S[0]), ticks(home.opens_s)),
        max(math.floor(LUNCH_BEGINS_S[1] * per_second), ticks(home.opens_s)),
    )
    instance = Instance(
        network=_network(stops),
        tasks=tasks,
        days=1,
        depot=depots[0],
        tips=tuple(Tip(at, ticks(stops[at].service_s), hours(stops[at], 0)) for at in tips),
        payload=_units(yards),
        shift=max(1, math.floor(home.closes_s * per_second) - ticks(home.opens_s)),
        max_trips=None,
        round_cost=ticks(lunch_s),
        truck_types=(
            TruckType(
                day_limits=day_limits, start=ticks(home.opens_s), break_window=lunch, costs=Costs(driving=1)
            ),
        ),
        hours=distinct,
    )
    with lines.blaming(
        lambda at: (stops[customers[at]].line, f"stop {stops[customers[at]].id}"), stops[tips[0]].line
    ):
        validate(instance)
    ends = tuple((stop.id, stop.id) for stop in stops)
    return Benchmark(instance, None, ends, tuple(stops[at].id for at in tips), TICKS_PER_FOOT * FEET_PER_MILE)


def _with_day_limits(tasks: Tasks, yards: float, stops: float) -> tuple[Tasks, tuple[int | None, ...]]:
    """Only those that a truck could reach. The stops are then a further load."""
    most = _units(yards) if tasks.demand.sum() > _units(yards) else None
    if len(tasks) <= stops:
        return tasks, (most,)
    return replace(tasks, loads=np.ones((len(tasks), 1, 1), int)), (most, int(stops))


def _network(stops: list[_TimedStop]) -> Network:
    points = np.array([(stop.x, stop.y) for stop in stops])
    feet = np.abs(points[:, None] - points).sum(axis=2)
    return network_of(np.minimum(np.ceil(feet * TICKS_PER_FOOT), MAX_COST).astype(np.int64))


def _units(yards: float) -> int:
    return round(yards * UNITS_PER_YARD)


def _parsed(lines: Lines, text: str) -> tuple[list[float], list[_TimedStop]]:
    """Five figures, each with a remark after it; a line of titles; and then the stops."""
    rows, ranges = lines.each(text), [(0.001, MOST_YARDS)] * 2 + [(1, MOST_YARDS), (0, 86_400), (1, MOST_MPH)]
    header = [
        lines.decimal(row.split()[0], name, *span)
        for name, span, row in zip(HEADER, ranges, rows, strict=False)
    ]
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
            lines.decimal(cells[6], "the load", 0, MOST_YARDS),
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
        if len(stops) > MOST_STOPS:
            raise lines.error(f"there are more than {MOST_STOPS:,} stops. Divide the file.")
    return header, list(stops.values())


def _seconds(lines: Lines, text: str) -> int:
    """From HHMM. One published file has minutes above 59, which count as they stand."""
    hours, minutes = divmod(lines.number(text, "a time"), 100)
    if hours > 48:
        raise lines.error(f"a time is {text}. Write hours and minutes, as in 0730.")
    return 3600 * hours + 60 * minutes
