"""Small random instances with streams, types of truck, depots, hours, other loads and money."""

import random
from dataclasses import replace

import numpy as np

from pcarp_solver import Calendar, Costs, InstanceBuilder, InstanceError, Task, TruckType
from pcarp_solver.validation import validate

FEATURES = (
    *("streams", "linked", "loads", "day limits", "types", "sizes", "depots"),
    *("hours", "tip hours", "break", "money"),
)
BY_DAY = ("truck days", "tip days")
NODES = 6


def rich_instance(seed, features, tasks=4, days=2, shift=110):
    """The first of the seed's draws in which every task can be served."""
    rng = random.Random(f"{seed} {features}")
    while True:
        try:
            validate(instance := _drawn(rng, set(features), tasks, days, shift))
        except InstanceError:
            continue
        return instance


def _drawn(rng, features, count, days, shift):
    builder, linked = InstanceBuilder(Calendar(days)), "linked" in features
    for node in range(NODES):
        builder.add_edge(node, (node + 1) % NODES, rng.randint(1, 9))
    each_day = [(day,) for day in range(1, days + 1)]
    for index in range(count):
        allowed = each_day if linked or rng.random() < 0.7 else [tuple(range(1, min(days, 2) + 1))]
        task = Task(
            demand=rng.randint(1, 6),
            service=rng.randint(1, 12),
            combinations=allowed,
            group=index // 2 if linked else None,
        )
        rng.choice([builder.add_arc, builder.add_edge])(*rng.sample(range(NODES), 2), rng.randint(1, 9), task)
    for before, at in builder.ends:
        if rng.random() < 0.3:
            builder.set_turn(before, at, (at + 1) % NODES, rng.randint(1, 5))
    tips = {node: rng.randint(0, 6) for node in rng.sample(range(NODES), 2)}
    instance = builder.build(
        0,
        rng.randint(7, 12),
        tips=tips,
        shift=rng.randint(shift * 2 // 3, shift),
        max_trips=rng.choice([2, None]),
        round_cost=rng.randint(0, 9),
        other_depots=[3] * ("depots" in features),
    )
    depots = instance.truck_types[0].depots if instance.truck_types else None
    tasks, tips, hours = _tasks(rng, features, instance), instance.tips, ()
    if features & {"streams", "linked"}:
        tips = (replace(tips[0], streams=(0,)), tips[1])
    if depots and rng.random() < 0.5:
        tips = (replace(tips[0], depot=depots[1]), tips[1])
    if "tip hours" in features:
        tips = tuple(replace(tip, open=_windows(rng, shift)) for tip in tips)
    if "hours" in features:
        hours = tuple(_windows(rng, shift) for _ in range(3))
    types = [
        _truck(rng, features, instance, depots, at) for at in range(1 + bool(features & {"types", "sizes"}))
    ]
    if "tip days" in features:
        each_day = [[rng.choice([None, (), _windows(rng, shift)]) for _ in range(days)] for _ in tips]
        tips = tuple(replace(tip, open_by_day=tuple(own)) for tip, own in zip(tips, each_day, strict=True))
    if "truck days" in features:
        own = [tuple(sorted(rng.sample(range(1, days + 1), rng.randint(1, days)))) for _ in types]
        types = [replace(truck, days=each) for truck, each in zip(types, own, strict=True)]
    return replace(instance, tasks=tasks, tips=tips, hours=hours, truck_types=tuple(types))


def _tasks(rng, features, instance):
    tasks, draw = instance.tasks, np.random.default_rng(rng.randrange(2**32))
    count, owner = len(tasks), np.repeat(np.arange(len(tasks)), np.diff(tasks.first_choice))
    if features & {"streams", "linked"}:
        tasks = replace(tasks, stream=np.arange(count) % 2)
    if "linked" in features:  # The second stream comes a day after the first.
        rows = np.arange(len(owner))
        rows = np.where(
            owner % 2,
            tasks.first_choice[owner] + (rows + 1 - tasks.first_choice[owner]) % instance.days,
            rows,
        )
        tasks = replace(
            tasks, choice_days=tasks.choice_days[rows], demand=tasks.demand[rows], service=tasks.service[rows]
        )
    if "loads" in features:
        tasks = replace(
            tasks, loads=(tasks.demand > 0)[:, :, None] * draw.integers(0, 7, (count, 1, 2))[owner]
        )
    if "types" in features:
        tasks = replace(tasks, truck_types=draw.random((count, 2)) < 0.8)
    if "hours" in features:
        tasks = replace(tasks, hours=draw.integers(-3, 3, (count, instance.days)).clip(-1))
    return tasks


def _windows(rng, shift):
    times = sorted(rng.sample(range(shift), 4))
    return rng.choice([((0, times[2]),), ((times[1], 2 * shift),), ((0, times[1]), (times[2], 2 * shift))])


def _truck(rng, features, instance, depots, at):
    truck = TruckType(depots=depots)
    if "types" in features and at:
        shift = instance.shift + rng.randint(-15, 15)
        truck = replace(
            truck,
            payload=rng.randint(5, 16),
            shift=shift,
            count=1,
            max_trips=rng.choice([1, 3]),
            start=rng.randint(0, 9),
        )
    if "sizes" in features and not at:  # The first type is slower on some arcs, and lacks some turns.
        network, draw = instance.network, np.random.default_rng(rng.randrange(2**32))
        origin = np.repeat(np.arange(len(network.cost)), np.diff(network.first))
        kept = (draw.random(len(origin)) < 0.75) | (origin == network.successor)
        first = np.searchsorted(origin[kept], np.arange(len(network.first)))
        cost = network.cost + draw.integers(0, 4, len(network.cost))
        truck = replace(
            truck,
            network=replace(
                network,
                cost=cost,
                first=first,
                successor=network.successor[kept],
                turn_cost=network.turn_cost[kept],
            ),
        )
    if "sizes" in features and at:
        truck = replace(truck, payload=6, count=1)
    if "loads" in features:
        truck = replace(truck, limits=(rng.randint(6, 12), rng.choice([None, 8])))
    if "day limits" in features:
        truck = replace(truck, day_limits=(rng.randint(7, 14), *[None, None] * ("loads" in features)))
    if "break" in features:
        opens = rng.randint(10, 40)
        truck = replace(
            truck, round_cost=rng.randint(5, 12), break_window=(opens, opens + rng.randint(0, 15))
        )
    if "money" in features:
        truck = replace(
            truck,
            costs=Costs(rng.choice([0, 20, 90]), rng.randint(0, 3), rng.randint(1, 3), rng.randint(0, 2)),
        )
    return truck
