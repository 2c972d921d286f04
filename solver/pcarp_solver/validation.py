"""Refuse an instance that cannot be solved, before a kernel meets it."""

from dataclasses import replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.errors import InstanceError
from pcarp_solver.model.choices import choice_owners, either_way, group_leaders
from pcarp_solver.model.instance import MAX_COST, MAX_DAYS, Instance, Tasks, Zones
from pcarp_solver.model.keeping import Keeping
from pcarp_solver.model.solution import MAX_NUMBER
from pcarp_solver.paths.dijkstra import UNREACHABLE
from pcarp_solver.paths.site_costs import SiteCosts

MAX_LOAD = 2**31 - 1
MAX_SHIFT = 2**40
MAX_WEIGHT = 1e6


def validate(instance: Instance) -> Instance:
    """Raise `InstanceError`, or return the instance without the options that no solution can use.

    Those are combinations too heavy for a load or too long for a shift, and directions that cannot be
    reached. Tasks and arcs keep their numbers, so rounds that solve the result solve the original.
    """
    _check_fleet(instance)
    _check_network(instance)
    _check_tasks(instance)
    _check_groups(instance.tasks)
    if instance.zones:
        _check_zones(instance.zones, len(instance.tasks))
    tasks, sites = instance.tasks, SiteCosts.of(instance.network, instance.depot, instance.tips)
    to_tips = sites.outward[0, [tip.arc for tip in instance.tips]]
    for tip in np.flatnonzero(np.maximum(to_tips, sites.homeward) >= UNREACHABLE):
        raise InstanceError(f"tip {tip + 1} cannot be reached from the depot and back. Move it, or drop it.")
    round_trip = sites.round_trip[either_way(tasks.arcs)]
    for task in np.flatnonzero(round_trip.min(axis=1) >= UNREACHABLE):
        raise InstanceError(
            f"cannot be reached from the depot and back (at a cost below {UNREACHABLE:,}). "
            "Connect it, lift a turn ban, or leave it out.",
            int(task),
        )
    usable = _usable_choices(instance, round_trip.min(axis=1))
    arcs = np.where(round_trip < UNREACHABLE, tasks.arcs, -1)
    if usable.all() and np.array_equal(arcs, tasks.arcs):
        return instance
    kept = replace(
        tasks,
        arcs=np.where(arcs[:, :1] < 0, arcs[:, ::-1], arcs),
        first_choice=np.append(0, usable.cumsum())[tasks.first_choice],
        choice_days=tasks.choice_days[usable],
        demand=tasks.demand[usable],
        service=tasks.service[usable],
        choice_cost=tasks.choice_cost[usable],
    )
    return replace(instance, tasks=kept)


def validate_keeping(keeping: Keeping, tasks: int) -> None:
    for name, shapes in (("moving", [(), (tasks,)]), ("reordering", [()]), ("changing", [()])):
        price = np.asarray(getattr(keeping, name))
        is_price = price.dtype.kind in "iuf" and bool(((price >= 0) & (price <= MAX_SHIFT)).all())
        if not is_price or price.shape not in shapes:
            each = f", or one for each of the {tasks} tasks" * (len(shapes) > 1)
            raise InstanceError(f"keeping.{name} must be a number from 0 to {MAX_SHIFT:,}{each}.")


def _check(name: str, values: ArrayLike, low: int, high: int, shape: tuple[int, ...] = ()) -> None:
    array = np.asarray(values)
    if array.shape != shape:
        raise InstanceError(f"{name} has the shape {array.shape}. It must be {shape}.")
    if array.size and (array.dtype.kind not in "iu" or array.min() < low or array.max() > high):
        found = f"{array.min()} to {array.max()} ({array.dtype})" if shape else repr(values)
        raise InstanceError(f"{name} is {found}. Give whole numbers from {low} to {high:,}.")


def _check_fleet(instance: Instance) -> None:
    _check("days", instance.days, 1, MAX_DAYS)
    _check("payload", instance.payload, 1, MAX_LOAD)
    _check("round_cost", instance.round_cost, 0, MAX_COST)
    for name, high in (("shift", MAX_SHIFT), ("max_trips", MAX_LOAD), ("vehicles", MAX_LOAD)):
        if getattr(instance, name) is not None:
            _check(name, getattr(instance, name), 1, high)


def _check_network(instance: Instance) -> None:
    network = instance.network
    arcs, turns = len(network.cost), len(network.successor)
    _check("network.cost", network.cost, 0, MAX_COST, (arcs,))
    _check("network.first", network.first, 0, turns, (arcs + 1,))
    _check("network.successor", network.successor, 0, arcs - 1, (turns,))
    _check("network.turn_cost", network.turn_cost, 0, MAX_COST, (turns,))
    if network.first[0] or network.first[-1] != turns or (network.first[1:] < network.first[:-1]).any():
        raise InstanceError(f"network.first must rise from 0 to {turns}, the number of turns.")
    if not instance.tips:
        raise InstanceError("there is no tip. To unload at the depot, give tips=(Tip(depot),).")
    for tip in instance.tips:
        _check("a tip's cost", tip.cost, 0, MAX_COST)
    for name, arc in [("the depot", instance.depot), *(("a tip", tip.arc) for tip in instance.tips)]:
        _check(f"the arc of {name}", arc, 0, arcs - 1)
        onward = slice(network.first[arc], network.first[arc + 1])
        if not ((network.successor[onward] == arc) & (network.turn_cost[onward] == 0)).any():
            raise InstanceError(f"{name}, arc {arc}, is no loop. Make it its own successor, at no cost.")


def _check_tasks(instance: Instance) -> None:
    tasks, arcs = instance.tasks, len(instance.network.cost)
    count, choices = len(tasks), len(tasks.choice_days)
    if not count:
        raise InstanceError("there is nothing to serve. Give at least one task.")
    _check("tasks.arcs", tasks.arcs, -1, arcs - 1, (count, 2))
    _check("the first column of tasks.arcs", tasks.arcs[:, 0], 0, arcs - 1, (count,))
    _check("tasks.first_choice", tasks.first_choice, 0, choices, (count + 1,))
    _check("tasks.choice_days", tasks.choice_days, 1, 2 ** int(instance.days) - 1, (choices,))
    _check("tasks.demand", tasks.demand, 0, 2**62, (choices, instance.days))
    _check("tasks.service", tasks.service, 0, MAX_COST, (choices, instance.days))
    _check("tasks.choice_cost", tasks.choice_cost, -MAX_SHIFT, MAX_SHIFT, (choices,))
    _check("tasks.group", tasks.group, -(2**62), 2**62, (count,))
    if tasks.pins is not None:
        _check("tasks.pins", tasks.pins, 0, MAX_NUMBER, (count, instance.days))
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
    for name in ("day_weight", "round_weight", "balance_weight"):
        if not (isinstance(weight := getattr(zones, name), Real) and 0 <= float(weight) <= MAX_WEIGHT):
            raise InstanceError(f"zones.{name} is {weight!r}. Give a number from 0 to {MAX_WEIGHT:,.0f}.")


def _leading_choices(tasks: Tasks) -> IntArray:
    """Per choice, the same choice of the first task of the group."""
    offset = tasks.first_choice[group_leaders(tasks)].astype(np.int64) - tasks.first_choice[:-1]
    return np.asarray(np.arange(len(tasks.choice_days)) + offset[choice_owners(tasks)])


def _check_groups(tasks: Tasks) -> None:
    counts = np.diff(tasks.first_choice)
    unlike = np.flatnonzero(counts != counts[group_leaders(tasks)])
    if not unlike.size:
        unlike = choice_owners(tasks)[tasks.choice_days != tasks.choice_days[_leading_choices(tasks)]]
    for task in unlike:
        raise InstanceError("must list the same combinations as the rest of its group, in order.", int(task))


def _usable_choices(instance: Instance, round_trip: IntArray) -> BoolArray:
    tasks, starts = instance.tasks, instance.tasks.first_choice[:-1]
    load = tasks.demand.max(axis=1)
    alone = instance.round_cost + round_trip[choice_owners(tasks)] + tasks.service.max(axis=1)
    shift = instance.shift or MAX_SHIFT
    lightest, shortest = np.minimum.reduceat(load, starts), np.minimum.reduceat(alone, starts)
    for task in np.flatnonzero(lightest > instance.payload):
        raise InstanceError(
            f"has a demand of {lightest[task]}, more than a whole load of {instance.payload}. "
            "Cut it into pieces, serve it more often, or raise the payload.",
            int(task),
        )
    for task in np.flatnonzero(shortest > shift):
        raise InstanceError(
            f"takes {shortest[task]} to serve alone, depot to depot, and a shift is {shift}. "
            "Lengthen the shift, or leave it out.",
            int(task),
        )
    leading = _leading_choices(tasks)
    usable = ~np.isin(leading, leading[(load > instance.payload) | (alone > shift)])
    for task in np.flatnonzero(~np.logical_or.reduceat(usable, starts)):
        raise InstanceError(
            "has no combination on which it, and the rest of its group, fits both a load and a shift. "
            "Allow more combinations, or raise the payload or the shift.",
            int(task),
        )
    return usable
