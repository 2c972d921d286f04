"""Read the mcarptif-tp set (Lee, Han and Kim), which has one truck, tips, and a penalty for each turn."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pcarp_adapters.benchmarks.benchmark import Benchmark
from pcarp_adapters.benchmarks.lines import LineReader
from pcarp_adapters.benchmarks.street_list import SCALE, Point, Street, StreetList, parse_street_list
from pcarp_solver import Instance, InstanceBuilder, Task, TruckType
from pcarp_solver.paths.site_costs import SiteCosts
from pcarp_solver.validation import validate

STRAIGHT, RIGHT, LEFT, U_TURN = range(4)
STRAIGHT_DEGREES, U_TURN_DEGREES = 45, 135


def read_turn_penalties(path: Path, text: str) -> Benchmark:
    """Return the benchmark in a file."""
    listed = parse_street_list(path, text)
    tasks = [street for street in listed.streets if street.is_task]
    # In every published file, one of the two limits is reached first on every street.
    is_bulky = any(street.volume * listed.weight > street.weight * listed.volume for street in tasks)
    is_heavy = any(street.volume * listed.weight < street.weight * listed.volume for street in tasks)
    by_volume = not is_heavy
    builder = InstanceBuilder()
    for street in listed.streets:
        task = Task(demand=street.volume if by_volume else street.weight, service=street.service)
        add = builder.add_edge if street.two_way else builder.add_arc
        add(street.tail, street.head, street.travel, task if street.is_task else None)

    payload = listed.volume if by_volume else listed.weight
    tips: dict[Hashable, int] = dict(listed.tips.items())

    def build() -> Instance:
        return builder.build(listed.depot, payload, tips=tips, shift=listed.shift, max_trips=None, vehicles=1)

    def task_at(index: int) -> tuple[int, str]:
        return tasks[index].line, f"({tasks[index].tail}, {tasks[index].head}), in thousandths,"

    with LineReader(path).locating_errors(task_at, listed.tips_line):
        free = validate(build())
        _add_return_arcs(builder, listed, SiteCosts.of(free.network, free.depot, free.tips).homeward.tolist())
        for before, node, after, kind in _turns(listed):
            builder.set_turn(before, node, after, listed.penalties[kind])
        instance = build()
        if is_bulky and is_heavy:
            volumes = replace(instance.tasks, loads=np.array([[[street.volume]] for street in tasks]))
            instance = replace(instance, tasks=volumes, truck_types=(TruckType(limits=(listed.volume,)),))
        validate(instance)
    return Benchmark(instance, None, tuple(builder.ends), tuple(listed.tips), SCALE)


def _add_return_arcs(builder: InstanceBuilder, listed: StreetList, costs: list[int]) -> None:
    """Add an arc from each tip to the depot, because the drive home pays for no turn.

    Only a visit to the tip leads to this arc, and it leads only into the depot.
    """
    streets = builder.ends[:]
    for tip, cost in zip(listed.tips, costs, strict=True):
        if tip != listed.depot:
            way = ("home from", tip)
            builder.add_arc(tip, way, cost)
            builder.add_arc(way, listed.depot, 0)
            for tail, head in streets:
                if head == tip:
                    builder.ban_turn(tail, tip, way)
                if tail == listed.depot:
                    builder.ban_turn(way, tail, head)


def _turns(listed: StreetList) -> Iterator[tuple[int, int, int, int]]:
    """Yield the three nodes of each turn, and its type."""
    arcs = [arc for street in listed.streets for arc in _arcs(street)]
    leaving = defaultdict(list)
    for tail, head, shape in arcs:
        leaving[tail].append((head, shape))
    for before, node, shape in arcs:
        for after, onward in leaving[node]:
            # Many shapes are stored backwards. The published costs take them as they are, and so must we.
            yield before, node, after, _turn_type(shape[-2], shape[-1], onward[1])


def _arcs(street: Street) -> list[tuple[int, int, tuple[Point, ...]]]:
    back = [(street.head, street.tail, street.shape[::-1])] if street.two_way else []
    return [(street.tail, street.head, street.shape), *back]


def _turn_type(before: Point, corner: Point, after: Point) -> int:
    arriving = math.degrees(math.atan2(corner[1] - before[1], corner[0] - before[0]))
    leaving = math.degrees(math.atan2(after[1] - corner[1], after[0] - corner[0]))
    bend = (leaving - arriving + 180) % 360 - 180
    if abs(bend) > U_TURN_DEGREES:
        return U_TURN
    if abs(bend) <= STRAIGHT_DEGREES:
        return STRAIGHT
    return LEFT if bend > 0 else RIGHT
