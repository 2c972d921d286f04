"""`data/model.npz`: the solved problem as plain named arrays. Its version is that of `plan.json`."""

import zlib
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from pcarp_adapters.errors import InputError
from pcarp_gis.results.solved_model import SolvedModel
from pcarp_gis.store.geojson import DAMAGED
from pcarp_solver import Instance, Network, Tasks, Tip

# Spelt out, not taken from the classes: these names are a stored format.
NETWORK = ("cost", "first", "successor", "turn_cost")
TASKS = ("arcs", "first_choice", "choice_days", "demand", "service", "choice_cost", "group")
NUMBERS = ("days", "depot", "payload", "round_cost")
LIMITS = ("shift", "max_trips", "vehicles")
PER_ARC = ("drive_ticks", "arc_way", "arc_shape")


def write_model(model: SolvedModel, path: Path) -> None:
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
    if instance.tasks.pins is not None:
        arrays["tasks_pins"] = instance.tasks.pins
    np.savez_compressed(path, **arrays)


def read_model(path: Path) -> SolvedModel:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            limits: dict[str, Any] = {name: arrays[name].item() or None for name in LIMITS}
            instance = Instance(
                network=Network(**{name: arrays[f"network_{name}"] for name in NETWORK}),
                tasks=Tasks(
                    **{name: arrays[f"tasks_{name}"] for name in TASKS}, pins=arrays.get("tasks_pins")
                ),
                tips=tuple(Tip(arc, cost) for arc, cost in arrays["tips"].tolist()),
                **{name: arrays[name].item() for name in NUMBERS},
                **limits,
            )
            return SolvedModel(
                instance=instance,
                task_ids=tuple(arrays["task_ids"].tolist()),
                cost=int(arrays["cost"]),
                **{name: arrays[name] for name in PER_ARC},
            )
    except (OSError, EOFError, KeyError, TypeError, ValueError, NotImplementedError, BadZipFile, zlib.error):
        raise InputError(f"{path}: the file is missing or damaged. {DAMAGED}") from None
