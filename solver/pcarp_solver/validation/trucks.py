"""Checks on the types of truck, and on the hours and streams that they work to."""

from collections.abc import Sequence
from dataclasses import astuple
from numbers import Real

import numpy as np

from pcarp_solver.errors import InstanceError
from pcarp_solver.model.instance import MAX_COST, Instance, TruckType, Window
from pcarp_solver.validation.ranges import (
    MAX_LOAD,
    MAX_SHIFT,
    MAX_STREAMS,
    check_integers,
    check_loop,
    check_network,
)

MAX_KINDS = 62
"""The most types of truck, each counted once for each of its depots. The search keeps them as bits."""
MAX_PRICE = 1e12


def check_trucks(instance: Instance) -> None:
    """Refuse truck types, time windows and tips whose values are out of range or contradict each other."""
    types, allowed = instance.truck_types, instance.tasks.truck_types
    for at, truck in enumerate(types):
        _check_type(f"truck_types[{at}]", truck, instance)
    kinds = sum(len(truck.depots) if truck.depots else 1 for truck in types)
    if kinds > MAX_KINDS:
        raise InstanceError(
            f"there are {kinds} types of truck, counting each at each of its depots, and the limit is "
            f"{MAX_KINDS}. Give fewer types, or give each its own depot."
        )
    shape = (len(instance.tasks), len(types) or 1)
    if allowed is not None and (np.shape(allowed) != shape or np.asarray(allowed).dtype != bool):
        raise InstanceError(f"tasks.truck_types must hold true or false, in the shape {shape}.")
    for at, windows in enumerate(instance.hours):
        _check_windows(f"hours[{at}]", windows)
    for at, tip in enumerate(instance.tips):
        if tip.open_by_day is not None and len(tip.open_by_day) != instance.days:
            raise InstanceError(f"tips[{at}].open_by_day must list the hours of all {instance.days} days.")
        for hours in (tip.open, *(tip.open_by_day or ())):
            _check_windows(f"tips[{at}].open", hours or ())
        check_integers(f"tips[{at}].depot", tip.depot or 0, 0, len(instance.network.cost) - 1)
        check_integers(
            f"tips[{at}].streams", tip.streams or (), 0, MAX_STREAMS - 1, (len(tip.streams or ()),)
        )


def _check_type(name: str, truck: TruckType, instance: Instance) -> None:
    ranges = {
        "payload": (1, MAX_LOAD),
        "count": (0, MAX_LOAD),
        "shift": (1, MAX_SHIFT),
        "max_trips": (1, MAX_LOAD),
        "round_cost": (0, MAX_COST),
        "start": (0, MAX_SHIFT),
    }
    for field, (low, high) in ranges.items():
        if getattr(truck, field) is not None:
            check_integers(f"{name}.{field}", getattr(truck, field), low, high)
    loads = 0 if instance.tasks.loads is None else instance.tasks.loads.shape[2]
    for field, count in (("limits", loads), ("day_limits", 1 + loads)):
        if (limits := getattr(truck, field)) is not None:
            check_integers(f"{name}.{field}", [limit or 0 for limit in limits], 0, MAX_LOAD, (count,))
    if truck.days is not None:
        check_integers(f"{name}.days", truck.days, 1, instance.days, (len(truck.days),))
    if truck.network:
        check_network(f"{name}.network", truck.network)
        if len(truck.network.cost) != len(instance.network.cost):
            raise InstanceError(
                f"{name}.network must have the {len(instance.network.cost)} arcs of the instance's."
            )
    if truck.depots is not None and not 0 < len(set(truck.depots)) == len(truck.depots):
        raise InstanceError(f"{name}.depots must list at least one depot, and each once.")
    for arc in truck.depots or (instance.depot,):
        check_loop(f"a depot of {name}", arc, truck.network or instance.network)
    if truck.break_window:
        _check_windows(f"{name}.break_window", [truck.break_window])
        if truck.break_window[1] < truck.start:
            raise InstanceError(f"{name}.break_window closes before the rounds start. Move one of them.")
    for price in astuple(truck.costs) if truck.costs else ():
        if not (isinstance(price, Real) and 0 <= float(price) <= MAX_PRICE):
            raise InstanceError(f"{name}.costs has {price!r}. Give numbers from 0 to {MAX_PRICE:,.0f}.")


def _check_windows(name: str, windows: Sequence[Window]) -> None:
    if any(np.shape(window) != (2,) for window in windows):
        raise InstanceError(f"{name} must hold pairs: when each window opens, and when it closes.")
    times = [time for window in windows for time in window]
    check_integers(name, times, 0, MAX_SHIFT, (len(times),))
    if times != sorted(times):
        raise InstanceError(f"{name} is {list(windows)}. List the windows in order, with no overlap.")
