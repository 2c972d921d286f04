"""Checks on the shape and the range of each of an instance's arrays."""

from dataclasses import replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from pcarp_solver.errors import InstanceError
from pcarp_solver.model.choices import choice_owners, group_leaders, leading_choices
from pcarp_solver.model.instance import MAX_COST, MAX_DAYS, Instance, Network, Tasks, Zones
from pcarp_solver.model.keeping import Keeping
from pcarp_solver.model.solution import MAX_NUMBER

MAX_LOAD = 2**31 - 1
MAX_SHIFT = 2**40
MAX_WEIGHT = 1e6
MAX_STREAMS = 64


def check_ranges(instance: Instance) -> None:
    """Refuse an instance whose arrays have a wrong shape, type or value."""
    _check_fleet(instance)
    check_network("network", instance.network)
    _check_sites(instance)
    _check_tasks(instance)
    _check_groups(instance.tasks)
    if instance.zones:
        _check_zones(instance.zones, len(instance.tasks))


def validate_keeping(keeping: Keeping, tasks: int) -> None:
    """Refuse a price of change that is not a number in range. Only `moving` may have one for each task."""
    for name, shapes in (("moving", [(), (tasks,)]), ("reordering", [()]), ("changing", [()])):
        price = np.asarray(getattr(keeping, name))
        is_price = price.dtype.kind in "iuf" and bool(((price >= 0) & (price <= MAX_SHIFT)).all())
        if not is_price or price.shape not in shapes:
            or_each = f", or one for each of the {tasks} tasks" if name == "moving" else ""
            raise InstanceError(f"keeping.{name} must be a number from 0 to {MAX_SHIFT:,}{or_each}.")


def check_integers(name: str, values: ArrayLike, low: int, high: int, shape: tuple[int, ...] = ()) -> None:
    """Refuse values that do not have this shape, or are not whole numbers from `low` to `high`."""
    array = np.asarray(values)
    if array.shape != shape:
        raise InstanceError(f"{name} has the shape {array.shape}. It must be {shape}.")
    if array.size and (array.dtype.kind not in "iu" or array.min() < low or array.max() > high):
        found = f"{array.min()} to {array.max()} ({array.dtype})" if shape else repr(values)
        raise InstanceError(f"{name} is {found}. Give whole numbers from {low} to {high:,}.")


def _check_fleet(instance: Instance) -> None:
    check_integers("days", instance.days, 1, MAX_DAYS)
    check_integers("payload", instance.payload, 1, MAX_LOAD)
    check_integers("round_cost", instance.round_cost, 0, MAX_COST)
    for name, high in (("shift", MAX_SHIFT), ("max_trips", MAX_LOAD), ("vehicles", MAX_LOAD)):
        if getattr(instance, name) is not None:
            check_integers(name, getattr(instance, name), 1, high)


def check_network(name: str, network: Network) -> None:
    """Refuse a network whose arrays do not fit together."""
    arcs, turns = len(network.cost), len(network.successor)
    check_integers(f"{name}.cost", network.cost, 0, MAX_COST, (arcs,))
    check_integers(f"{name}.first", network.first, 0, turns, (arcs + 1,))
    check_integers(f"{name}.successor", network.successor, 0, arcs - 1, (turns,))
    check_integers(f"{name}.turn_cost", network.turn_cost, 0, MAX_COST, (turns,))
    if network.first[0] or network.first[-1] != turns or (network.first[1:] < network.first[:-1]).any():
        raise InstanceError(f"{name}.first must rise from 0 to {turns}, the number of turns.")


def check_loop(name: str, arc: int, network: Network) -> None:
    """Refuse the arc of a depot or tip unless it is its own successor, at no cost."""
    check_integers(f"the arc of {name}", arc, 0, len(network.cost) - 1)
    onward = slice(network.first[arc], network.first[arc + 1])
    if not ((network.successor[onward] == arc) & (network.turn_cost[onward] == 0)).any():
        raise InstanceError(f"{name}, arc {arc}, is no loop. Make it its own successor, at no cost.")


def _check_sites(instance: Instance) -> None:
    if not instance.tips:
        raise InstanceError("there is no tip. To unload at the depot, give tips=(Tip(depot),).")
    for tip in instance.tips:
        check_integers("a tip's cost", tip.cost, 0, MAX_COST)
    for name, arc in [("the depot", instance.depot), *(("a tip", tip.arc) for tip in instance.tips)]:
        check_loop(name, arc, instance.network)


def _check_tasks(instance: Instance) -> None:
    tasks, arcs = instance.tasks, len(instance.network.cost)
    count, choices = len(tasks), len(tasks.choice_days)
    if not count:
        raise InstanceError("there is nothing to serve. Give at least one task.")
    check_integers("tasks.arcs", tasks.arcs, -1, arcs - 1, (count, 2))
    check_integers("the first column of tasks.arcs", tasks.arcs[:, 0], 0, arcs - 1, (count,))
    check_integers("tasks.first_choice", tasks.first_choice, 0, choices, (count + 1,))
    check_integers("tasks.choice_days", tasks.choice_days, 1, 2 ** int(instance.days) - 1, (choices,))
    check_integers("tasks.demand", tasks.demand, 0, 2**62, (choices, instance.days))
    check_integers("tasks.service", tasks.service, 0, MAX_COST, (choices, instance.days))
    check_integers("tasks.choice_cost", tasks.choice_cost, -MAX_SHIFT, MAX_SHIFT, (choices,))
    check_integers("tasks.group", tasks.group, -(2**62), 2**62, (count,))
    if tasks.pins is not None:
        check_integers("tasks.pins", tasks.pins, 0, MAX_NUMBER, (count, instance.days))
    if tasks.stream is not None:
        check_integers("tasks.stream", tasks.stream, 0, MAX_STREAMS - 1, (count,))
    if tasks.loads is not None:
        check_integers(
            "tasks.loads", tasks.loads, 0, MAX_LOAD, (choices, instance.days, np.shape(tasks.loads)[-1])
        )
    if tasks.hours is not None:
        check_integers("tasks.hours", tasks.hours, -1, len(instance.hours) - 1, (count, instance.days))
    if tasks.first_choice[0] or tasks.first_choice[-1] != choices:
        raise InstanceError(f"tasks.first_choice must rise from 0 to {choices}, the number of choices.")
    for task in np.flatnonzero(tasks.first_choice[1:] <= tasks.first_choice[:-1]):
        raise InstanceError("has no day combination. Give it at least one.", int(task))
    owner = choice_owners(tasks)
    for task in owner[np.bitwise_count(tasks.choice_days) != tasks.frequency[owner]]:
        raise InstanceError("has combinations of different sizes. Give each as many days.", int(task))


def _check_zones(zones: Zones, tasks: int) -> None:
    if np.shape(zones.points) != (tasks, 2) or not np.isfinite(zones.points).all():
        raise InstanceError(f"zones.points must hold a finite x and y for each of the {tasks} tasks.")
    if zones.ends is not None and (
        np.shape(zones.ends) != (tasks, 2, 2) or not np.isfinite(zones.ends).all()
    ):
        raise InstanceError(f"zones.ends must hold two finite points for each of the {tasks} tasks.")
    for name in ("day_weight", "round_weight", "balance_weight", "gap"):
        if not (isinstance(weight := getattr(zones, name), Real) and 0 <= float(weight) <= MAX_WEIGHT):
            raise InstanceError(f"zones.{name} is {weight!r}. Give a number from 0 to {MAX_WEIGHT:,.0f}.")


def _check_groups(tasks: Tasks) -> None:
    """Refuse a group whose tasks have different numbers of choices or, within a stream, different days."""
    counts = np.diff(tasks.first_choice)
    differing = np.flatnonzero(counts != counts[group_leaders(tasks)])
    if not differing.size:
        if tasks.stream is not None:
            tasks = replace(tasks, group=group_leaders(tasks) * MAX_STREAMS + tasks.stream)
        differing = choice_owners(tasks)[tasks.choice_days != tasks.choice_days[leading_choices(tasks)]]
    for task in differing:
        raise InstanceError("must list the same combinations as the rest of its group, in order.", int(task))
