"""Read the pvrp-if set (Taverna and Tilk), which has stops with frequencies, tips and travel times."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from pcarp_adapters.benchmarks.benchmark import Benchmark
from pcarp_adapters.benchmarks.lines import MAX_VALUE
from pcarp_adapters.benchmarks.stops import matrix_network
from pcarp_adapters.errors import InputError
from pcarp_solver import Calendar, Instance, InstanceError, Tasks, Tip
from pcarp_solver.arrays import IntArray
from pcarp_solver.model.calendar import to_bits
from pcarp_solver.model.instance import MAX_DAYS
from pcarp_solver.validation import validate

Amount = Annotated[int, Field(ge=0, le=MAX_VALUE)]
Limit = Annotated[int, Field(ge=1, le=MAX_VALUE)]


class _Limits(BaseModel):
    trucks: Limit = Field(alias="numVehicles")
    shift: Limit = Field(alias="maxDuration")
    payload: Limit = Field(alias="maxCapacity")
    days: int = Field(alias="planningHorizon", ge=1, le=MAX_DAYS)


class _Stop(BaseModel):
    id: Amount
    """This is the stop's row and column in the matrix."""
    type: Literal["depot", "intermediateFacility", "customer"]
    frequency: Amount
    demand: Amount
    service: Amount


class _Feature(BaseModel):
    properties: _Stop


class _File(BaseModel):
    info: _Limits
    features: list[_Feature]
    duration: list[list[Amount]]


def read_periodic_stops(path: Path, text: str) -> Benchmark:
    """Return the benchmark in a file. Its cost counts only driving, since serving never changes."""
    file = _parse(path, text)
    limits, stops = file.info, [feature.properties for feature in file.features]
    _check(path, file, stops)
    depot, tips, customers = (
        [stop for stop in stops if stop.type == kind]
        for kind in ("depot", "intermediateFacility", "customer")
    )
    if len(depot) != 1 or not tips or not customers:
        raise InputError(
            f"{path}, features: give one depot, and at least one intermediateFacility and customer."
        )
    instance = Instance(
        network=matrix_network(np.array(file.duration, np.int64)),
        tasks=_tasks(customers, limits.days),
        days=limits.days,
        depot=depot[0].id,
        tips=tuple(Tip(tip.id) for tip in tips),
        payload=limits.payload,
        shift=limits.shift,
        max_trips=None,
        vehicles=limits.trucks,
    )
    try:
        validate(instance)
    except InstanceError as error:
        place = "duration:" if error.task is None else f"id {customers[error.task].id}: this customer"
        raise InputError(f"{path}, {place} {error.reason}") from None
    ends = tuple((index, index) for index in range(len(stops)))
    serving = sum(c.frequency * c.service for c in customers)
    return Benchmark(instance, None, ends, tuple(tip.id for tip in tips), cost_offset=serving)


def _parse(path: Path, text: str) -> _File:
    try:
        return _File.model_validate_json(text)
    except ValidationError as error:
        first_error = error.errors()[0]
        place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in first_error["loc"])
        remedy = "Correct it" if place else "Correct it; if the file was cut short, copy it again"
        raise InputError(f"{path}{place.replace('.', ', ', 1)}: {first_error['msg']}. {remedy}.") from None


def _check(path: Path, file: _File, stops: list[_Stop]) -> None:
    count, days = len(stops), file.info.days
    if sorted(stop.id for stop in stops) != list(range(count)):
        raise InputError(f"{path}, features: number them from 0 to {count - 1}, each with an id of its own.")
    if len(file.duration) != count or any(len(row) != count for row in file.duration):
        raise InputError(f"{path}, duration: give a row and a column for each of the {count} features.")
    for stop in stops:
        if stop.type == "customer" and (not stop.frequency or days % stop.frequency):
            raise InputError(
                f"{path}, id {stop.id}: {stop.frequency} visits cannot be evenly spaced in {days} days. "
                f"Give a frequency that divides {days}."
            )
        if stop.type != "customer" and (stop.service or stop.demand):
            raise InputError(f"{path}, id {stop.id}: only a customer takes a demand or a service. Write 0.")


def _tasks(customers: list[_Stop], days: int) -> Tasks:
    """Return the customers as tasks, each with the choices of evenly spaced days for its frequency."""
    steps = [days // customer.frequency for customer in customers]
    bits = to_bits(range(first + 1, days + 1, step) for step in steps for first in range(step))
    served = Calendar(days).served(bits)

    def on_each_visit(amounts: list[int]) -> IntArray:
        return np.asarray(served * np.repeat(amounts, steps)[:, None])

    return Tasks(
        arcs=np.array([(customer.id, -1) for customer in customers]),
        first_choice=np.cumsum([0, *steps]),
        choice_days=bits,
        demand=on_each_visit([customer.demand for customer in customers]),
        service=on_each_visit([customer.service for customer in customers]),
        choice_cost=np.zeros(len(bits), np.int64),
        group=np.arange(len(customers)),
    )
