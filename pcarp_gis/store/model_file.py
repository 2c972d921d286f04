"""`data/model.npz`: the solved problem as plain named arrays. Its version is that of `plan.json`."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from pcarp_adapters.errors import InputError
from pcarp_gis.instance.closures import Closures
from pcarp_gis.results.solved_model import SolvedModel
from pcarp_gis.store.geojson import DAMAGED_ADVICE
from pcarp_solver import Costs, Instance, Network, Tasks, Tip, TruckType

# These names are a stored format, so they are listed here and not taken from the classes.
NETWORK = ("cost", "first", "successor", "turn_cost")
TASKS = ("arcs", "first_choice", "choice_days", "demand", "service", "choice_cost", "group")
NUMBERS = ("days", "depot", "payload", "round_cost")
LIMITS = ("shift", "max_trips", "vehicles")
PER_ARC = ("drive_ticks", "arc_way", "arc_shape")
# The rest are stored only for scenarios with pins, streams, types of truck or hours.
OPTIONAL_TASKS = ("pins", "stream", "loads", "truck_types", "hours")
TIP = ("open", "streams", "depot", "open_by_day")
TRUCK = (
    *("payload", "limits", "day_limits", "count", "depots", "shift", "max_trips", "round_cost", "start"),
    *("break_window", "days"),
)
COSTS = ("fixed", "time", "driving", "serving")


def write_model(model: SolvedModel, path: Path) -> None:
    """Write a solved model. A limit that is not set is stored as 0."""
    instance = model.instance
    arrays: dict[str, Any] = {
        **{f"network_{name}": getattr(instance.network, name) for name in NETWORK},
        **{f"tasks_{name}": getattr(instance.tasks, name) for name in TASKS},
        **{name: getattr(instance, name) or 0 for name in NUMBERS + LIMITS},
        **{name: getattr(model, name) for name in PER_ARC},
        "tips": np.array([(tip.arc, tip.cost) for tip in instance.tips]),
        "task_ids": np.array(model.task_ids, str),
        "cost": model.cost,
    }
    more = {f"tasks_{name}": getattr(instance.tasks, name) for name in OPTIONAL_TASKS}
    arrays |= {name: array for name, array in more.items() if array is not None}
    if instance.truck_types:
        arrays |= _service_arrays(instance)
    if closures := model.closures:
        arrays["closed_minutes"] = np.array([f"{minutes:x}" for minutes in closures.minutes])
        arrays |= {"closed_arcs": closures.of_arc, "closed_tasks": closures.of_task}
    np.savez_compressed(path, **arrays)


def _service_arrays(instance: Instance) -> dict[str, Any]:
    """Return the arrays for the types of truck, the tips' details and the hours.

    The array `service` holds JSON. Each type has the number of its network; 0 is the instance's own."""
    networks = list(
        dict.fromkeys([instance.network, *filter(None, (each.network for each in instance.truck_types))])
    )
    service = {
        "hours": instance.hours,
        "tips": [{name: getattr(tip, name) for name in TIP} for tip in instance.tips],
        "trucks": [
            {name: getattr(each, name) for name in TRUCK}
            | {"network": networks.index(each.network or instance.network)}
            | {"costs": each.costs and {name: getattr(each.costs, name) for name in COSTS}}
            for each in instance.truck_types
        ],
    }
    arrays = {
        f"network{number}_{name}": getattr(network, name)
        for number, network in enumerate(networks[1:], 1)
        for name in NETWORK
    }
    return arrays | {"service": np.array(json.dumps(service, default=int))}


def _with_service(instance: Instance, arrays: Mapping[str, Any]) -> Instance:
    """Return the instance with what `_service_arrays` stored. An earlier release stored fewer fields."""
    service = json.loads(arrays["service"].item())
    networks = {
        number: Network(**{name: arrays[f"network{number}_{name}"] for name in NETWORK})
        if number
        else instance.network
        for number in {each["network"] for each in service["trucks"]}
    }
    types = (
        TruckType(
            **{name: _as_tuples(each[name]) for name in TRUCK if name in each},
            network=networks[each["network"]],
            costs=each["costs"] and Costs(**each["costs"]),
        )
        for each in service["trucks"]
    )
    tips = (
        replace(tip, **{name: _as_tuples(more[name]) for name in TIP if name in more})
        for tip, more in zip(instance.tips, service["tips"], strict=True)
    )
    return replace(instance, truck_types=tuple(types), tips=tuple(tips), hours=_as_tuples(service["hours"]))


def _as_tuples(value: Any) -> Any:
    """Return a value from JSON with its lists, at any depth, turned into tuples."""
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def _closures(arrays: Mapping[str, Any]) -> Closures:
    minutes = tuple(int(text, 16) for text in arrays["closed_minutes"].tolist())
    return Closures(minutes, arrays["closed_arcs"], arrays["closed_tasks"])


def read_model(path: Path) -> SolvedModel:
    """Read a solved model, or raise an InputError that names its file."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            limits: dict[str, Any] = {name: arrays[name].item() or None for name in LIMITS}
            instance = Instance(
                network=Network(**{name: arrays[f"network_{name}"] for name in NETWORK}),
                tasks=Tasks(
                    **{name: arrays[f"tasks_{name}"] for name in TASKS},
                    **{name: arrays.get(f"tasks_{name}") for name in OPTIONAL_TASKS},
                ),
                tips=tuple(Tip(arc, cost) for arc, cost in arrays["tips"].tolist()),
                **{name: arrays[name].item() for name in NUMBERS},
                **limits,
            )
            return SolvedModel(
                instance=_with_service(instance, arrays) if "service" in arrays else instance,
                closures=_closures(arrays) if "closed_minutes" in arrays else None,
                task_ids=tuple(arrays["task_ids"].tolist()),
                cost=int(arrays["cost"]),
                **{name: arrays[name] for name in PER_ARC},
            )
    except (OSError, EOFError, KeyError, TypeError, ValueError, NotImplementedError, BadZipFile, zlib.error):
        raise InputError(f"{path}: the file is missing or damaged. {DAMAGED_ADVICE}") from None
