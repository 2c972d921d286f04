"""Checks the streets that are pinned to a truck, and explains why a pin cannot hold."""

from collections.abc import Iterator

import numpy as np

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import all_of, counted, some_of
from pcarp_gis.demand.tasks.naming import street_names
from pcarp_gis.demand.tasks.table import SERVED
from pcarp_gis.instance.pinned_streams import streams_clash
from pcarp_gis.instance.town import Town
from pcarp_gis.instance.units import TICKS_PER_HOUR
from pcarp_gis.text.days import day_names
from pcarp_solver import Solution, evaluate, fleet_bound
from pcarp_solver.arrays import IntArray
from pcarp_solver.model.calendar import to_days
from pcarp_solver.model.choices import subinstance
from pcarp_solver.model.kinds import kinds_of

REMEDY = "Pin fewer streets to it, allow them more days, or raise shift_hours."


def require_possible_pins(town: Town) -> None:
    """Refuse, before the search, pins that no plan can keep."""
    scenario, served, rounds = town.scenario, town.tasks.served, town.tasks.rounds
    pins, types = served["vehicle"].to_numpy(), scenario.all_trucks
    longest_shift, fleet_size = max(types, key=lambda truck: truck.planned_hours), scenario.fleet.vehicles
    if pins.any() and scenario.search.method != "memetic":
        raise InputError(
            f"{_pinned_by(town, pins > 0)}: the method {scenario.search.method} cannot pin streets to a "
            "truck. Use the default method."
        )
    _require_one_stream_a_day(town)
    for truck in np.setdiff1d(pins, 0).tolist():
        where, pinned = _pinned_by(town, pins == truck), np.flatnonzero(pins == truck)
        if fleet_size and truck > fleet_size and not (rounds and truck in rounds.trucks):
            raise InputError(
                f"{where}: there is no truck {truck} in a fleet of {fleet_size}. Pin to another, or "
                "raise [fleet] vehicles."
            )
        if not _common_types(town, truck):
            raise InputError(
                f"{where}: no one type of truck may collect all that is pinned to truck {truck}, which is "
                f"{street_names(served.iloc[pinned])}. Pin some of it to another truck."
            )
        if (bound := fleet_bound(part := subinstance(town.instance, pinned))).vehicles > 1:
            days = to_days(int(np.bitwise_or.reduce(part.tasks.choice_days)))
            hours = np.minimum.reduceat(part.tasks.service.sum(axis=1), part.tasks.first_choice[:-1]).sum()
            limit = (
                f"shift of {longest_shift.planned_hours:g} h"
                if bound.by_hours > 1
                else counted(longest_shift.max_trips or 0, "load")
            )
            raise InputError(
                f"{where}: truck {truck} cannot collect all that is pinned to it on "
                f"{day_names(days, scenario.calendar.days)}. That is {street_names(served.iloc[pinned])}, "
                f"which take {hours / TICKS_PER_HOUR:,.1f} h with no driving or tipping, and do not fit its "
                f"{limit}. {REMEDY}"
            )
    _require_enough_of_each_type(town)


def _require_one_stream_a_day(town: Town) -> None:
    """Refuse pins that put two streams on one round: for one truck, or for several whose days are linked."""
    served = town.tasks.served
    streams = served[served["vehicle"] > 0].groupby("vehicle")["stream_index"].nunique()
    mixed = streams.index[streams > 1].tolist()
    for trucks in [[truck] for truck in mixed] + ([mixed] if len(mixed) > 1 else []):
        pinned = served["vehicle"].isin(trucks).to_numpy()
        if streams_clash(served[pinned], town.tasks.patterns):
            names = served["stream"][pinned].unique().tolist()
            raise InputError(
                f"{_pinned_by(town, pinned)}: {_truck_names(trucks)} cannot collect {all_of(names)} on "
                f"{street_names(served[pinned])}. A round carries one stream, and their days cannot be kept "
                f'apart. Say which stream the pin is for: add stream = "{names[0]}" to the rule, or fill in '
                "stream in the edits. Pin the other streams to other trucks, or to none."
            )


def _require_enough_of_each_type(town: Town) -> None:
    """Refuse pins that need more trucks of some types than there are. Each truck has one type."""
    types, pins = town.scenario.all_trucks, town.tasks.served["vehicle"].to_numpy()
    trucks = np.setdiff1d(pins, 0)
    allowed = np.array([_common_types(town, truck) for truck in trucks], int)
    # By Hall's theorem, it is enough to try each union of the trucks' sets of types.
    unions = {0}
    for bits in set(allowed.tolist()):
        unions |= {union | bits for union in unions}
    for union in sorted(unions):
        chosen = [truck_type for index, truck_type in enumerate(types) if union & (1 << index)]
        count = sum(len(trucks) if truck_type.count is None else truck_type.count for truck_type in chosen)
        if len(needing := trucks[allowed & ~union == 0]) > count:
            where = _pinned_by(town, np.isin(pins, needing))
            names = " or ".join(str(truck_type.name) for truck_type in chosen)
            raise InputError(
                f"{where}: what is pinned to {_truck_names(needing.tolist())} needs the type {names}, of "
                f"which the count is {count}. Pin those streets to fewer trucks, or raise the count."
            )


def _common_types(town: Town, truck: int) -> int:
    """Return, as bits, the types of truck that may collect all that is pinned to a truck."""
    table = town.tasks.table
    pinned = (table["vehicle"] == truck) & (table["status"] == SERVED)
    return int(np.bitwise_and.reduce(table["trucks"][pinned].to_numpy()))


def _truck_names(numbers: list[int]) -> str:
    return f"{'trucks' if len(numbers) > 1 else 'truck'} {all_of([str(number) for number in numbers])}"


def idle_pins(town: Town) -> Iterator[str]:
    """Yield warnings for pins on streets whose homes are not served."""
    table = town.tasks.table
    unserved = table[(table["vehicle"] > 0) & (table["status"] != SERVED) & (table["households"] > 0)]
    for (origin, reason), rows in unserved.groupby(["pinned_by", "reason"]):
        yield f"{origin}: the pin does nothing for {street_names(rows)}, which is not served. {reason}"


def strained_pins(town: Town, solution: Solution) -> Iterator[str]:
    """Yield warnings for pins that the search could not keep, or kept only by breaking a limit."""
    instance, calendar = town.instance, town.scenario.calendar
    if solution.feasible or instance.tasks.pins is None:
        return
    figures = evaluate(instance, solution.rounds, solution.numbers, solution.kinds)
    pins = town.tasks.served["vehicle"].to_numpy()
    loads, kinds = iter(figures.trip_loads), kinds_of(instance)
    limits = kinds.table[["payload", "shift"]][kinds.numbered(solution.kinds, len(solution.rounds))].tolist()
    for (day, trips), truck, cost, (payload, shift) in zip(
        solution.rounds, solution.numbers, figures.round_costs, limits, strict=True
    ):
        is_heavy = max(next(loads) for _ in trips) > payload
        tasks = np.array([task for trip in trips for task, _ in trip.services])
        if len(on_wrong_truck := tasks[~np.isin(pins[tasks], (0, truck))]):
            yield (
                f"{_pinned_by(town, on_wrong_truck)}: the pinned truck cannot take "
                f"{street_names(town.tasks.served.iloc[on_wrong_truck])} on {calendar.day_name(day)}, "
                f"beside its other pins, so truck {truck} does. Pin them to another truck, or allow them "
                "more days."
            )
        elif (is_heavy or cost > shift) and pins[tasks].all():
            trouble = "are too heavy for its trips" if is_heavy else f"take {cost / TICKS_PER_HOUR:.2f} h"
            yield (
                f"{_pinned_by(town, tasks)}: the pins to truck {truck} do not fit on "
                f"{calendar.day_name(day)}. That round has only its pinned streets, "
                f"{street_names(town.tasks.served.iloc[tasks])}, and they {trouble}. {REMEDY}"
            )


def _pinned_by(town: Town, tasks: IntArray | np.ndarray) -> str:
    """Return the rules or rows that pin some tasks, for a message."""
    return some_of(dict.fromkeys(town.tasks.served["pinned_by"].to_numpy()[tasks]), 3)
