"""Saving and reading a plan folder.

Its `STORED` files are enough to check the plan, and to write all its other files again.
"""

import json
import logging
import os
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pydantic import BaseModel, ValidationError

from pcarp_adapters.errors import InputError
from pcarp_adapters.network.faults import FAULTS_FILE
from pcarp_gis.results import columns
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.records import Before, DeadEnd, KnownRound, Overruns, Scoring
from pcarp_gis.results.solved_model import SolvedModel, fingerprints
from pcarp_gis.results.street_rounds import street_rounds
from pcarp_gis.results.summary import Summary, turning_totals
from pcarp_gis.scenario import Scenario, scenario_from
from pcarp_gis.scenario.writing import portable_tables
from pcarp_gis.store.edited import refuse_unreadable_values
from pcarp_gis.store.folder import finish_replacing, read_manifest, replace_files
from pcarp_gis.store.geojson import DAMAGED_ADVICE, read_geojson, read_json, write_geojson
from pcarp_gis.store.homes_file import HOMES_FILE, read_homes, write_homes
from pcarp_gis.store.lock import write_lock
from pcarp_gis.store.model_file import read_model, write_model
from pcarp_gis.store.privacy import without_private_data
from pcarp_gis.store.register_file import REGISTER, read_register, write_register
from pcarp_gis.version import __version__, refuse_newer

log = logging.getLogger(__name__)

FORMAT = 1
RECORD, MODEL = "plan.json", "data/model.npz"
LAYERS = {
    "routes": ("routes.geojson", columns.ROUTES, "LineString"),
    "streets": ("streets.geojson", columns.STREETS, "LineString"),
    "stops": ("stops.geojson", columns.STOPS, "Point"),
    "roads": ("data/roads.geojson", columns.ROADS, "LineString"),
}
STORED = (RECORD, MODEL, HOMES_FILE, *(name for name, _, _ in LAYERS.values()))
UNSERVED = "unserved.geojson"
"""The layer of homes that are not served. A plan of an earlier release does not have it."""
RESERVED_NAMES = (
    *(*STORED, UNSERVED, FAULTS_FILE),
    *("index.html", "plan.gpkg", "plan.qgz", "residents.csv", "residents.html"),
)
"""The main files of a plan. A folder in which other files have these names cannot take a plan."""
DRAFT = "-draft"
"""The suffix of a draft folder's name. The QGIS plugin looks for it too."""


class PlanRecord(BaseModel):
    """The content of `plan.json`."""

    format: Literal[1]
    written_by: str
    attribution: str
    name: str
    summary: Summary
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    scenario: dict[str, Any]
    driving_side: Literal["left", "right"]
    seconds: dict[str, float]
    history: tuple[tuple[float, int, float], ...]
    known_rounds: tuple[KnownRound, ...] = ()
    dead_ends: tuple[DeadEnd, ...] = ()
    before: Before | None = None
    scoring: Scoring | None = None
    overruns: Overruns | None = None


def require_usable(folder: Path, scenario: Scenario) -> None:
    """Refuse a folder that a plan cannot go into. Call it before a search, so that none is wasted."""
    absolute = folder.absolute()
    nearest = next(path for path in (absolute, *absolute.parents) if os.path.lexists(path))
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot write here ({error.strerror}). Choose another folder.") from None
    finish_replacing(folder)
    ours = read_manifest(folder)
    replaced = {(folder / name).resolve() for name in (*RESERVED_NAMES, *ours)}
    for key, path in scenario.input_files().items():
        if key != "service.current" and path in replaced:
            raise InputError(
                f"{path} is the scenario's {key}, and the new plan would replace it. "
                "Choose another folder for the plan, or move that file."
            )
    taken = [name for name in RESERVED_NAMES if (folder / name).exists()]
    if _stored_summary(folder) is None and not ours and taken:
        raise InputError(f"{folder} holds a {taken[0]} that is not part of a plan. Choose another folder.")


def _stored_summary(folder: Path) -> dict[str, Any] | None:
    """Return the summary of the plan in a folder, or None if it holds no plan."""
    try:
        record = read_json(folder / RECORD)
    except InputError:
        return None
    if not (isinstance(record, dict) and "format" in record and "summary" in record):
        return None
    refuse_newer(record["format"], FORMAT, str(folder / RECORD))
    return record["summary"] if isinstance(record["summary"], dict) else {}


class Saved(NamedTuple):
    """Where a plan was written, and what the user should know about it."""

    folder: Path
    warnings: list[str]


def write_plan(folder: Path, summary: Mapping[str, Any], write: Callable[[Path], list[str]]) -> Saved:
    """Call `write` with the folder for the plan that has this summary.

    That is a draft folder if the plan was interrupted or breaks a limit, and would replace a better one."""
    with write_lock(folder):
        warnings = finish_replacing(folder)
        reason = draft_reason(summary, _stored_summary(folder) or {})
        if reason is None:
            return Saved(folder, [*warnings, *write(folder)])
        draft = _draft_folder(folder)
        warnings += write(draft)
    warnings.append(f"The new plan {reason}, so it is in {draft}. The earlier plan stays in {folder}.")
    return Saved(draft, warnings)


def draft_reason(new: Mapping[str, Any], old: Mapping[str, Any]) -> str | None:
    """Return why the plan with the `new` summary must not replace that with the `old` one, or None."""
    if new["interrupted"] and old.get("interrupted") is False:
        return "was interrupted"
    if not new["feasible"] and old.get("feasible"):
        return "breaks a limit"
    return None


def _draft_folder(folder: Path) -> Path:
    """Return the first free name among `plan-draft`, `plan-draft-2` and so on.

    It lies beside the folder, or inside it if its parent cannot be written."""
    if folder.name in ("", ".."):
        folder = folder.resolve()
    parent = folder.parent if os.access(folder.parent, os.W_OK) else folder
    draft, number = parent / f"{folder.name}{DRAFT}", 1
    while os.path.lexists(draft):
        number += 1
        draft = parent / f"{folder.name}{DRAFT}-{number}"
    return draft


def save_plan(plan: PlanData, folder: Path) -> Saved:
    """Write a whole plan folder, or a draft beside it."""
    require_usable(folder, plan.scenario)
    return write_plan(folder, plan.summary, partial(_write_all_files, plan))


def _write_all_files(plan: PlanData, folder: Path) -> list[str]:
    """Write the stored files and all outputs of a plan, and return warnings."""
    plan, warnings = without_private_data(plan, folder)

    def write(stage: Path) -> None:
        started = time.perf_counter()
        _write_outputs(plan, stage, stored_too=True)
        record = PlanRecord(
            format=1,
            written_by=f"pcarp-gis {__version__}",
            attribution=plan.scenario.credit.text,
            name=plan.name,
            summary=plan.summary,  # type: ignore[arg-type]
            warnings=plan.warnings,
            notes=plan.notes,
            scenario=portable_tables(plan.scenario, folder),
            driving_side=plan.driving_side,  # type: ignore[arg-type]
            seconds=plan.seconds | {"writing": round(time.perf_counter() - started, 2)},
            history=plan.history,
            known_rounds=plan.known_rounds,
            dead_ends=plan.dead_ends,
            before=plan.before,
            scoring=plan.scoring,
            overruns=plan.overruns,
        )
        write_record(record.model_dump(mode="json"), stage)

    return warnings + replace_files(folder, write)


def write_record(record: dict[str, Any], folder: Path) -> None:
    """Write `plan.json`."""
    text = json.dumps(record, indent=1, ensure_ascii=False)
    (folder / RECORD).write_bytes(f"{text}\n".encode(errors="backslashreplace"))


def export_plan(plan: PlanData, folder: Path) -> list[str]:
    """Write the maps, sheets and styled layers of a stored plan again, and return warnings.

    The stored files stay as they are, except that the register loses the columns that are no longer kept."""
    shared, warnings = without_private_data(plan, folder)
    before, after = plan._register, shared._register
    loses_columns = before is not None and after is not None and before.unread != after.unread

    def write(stage: Path) -> None:
        _write_outputs(shared, stage, stored_too=False)
        if loses_columns:
            write_register(after, stage)

    keep = (*STORED, UNSERVED, FAULTS_FILE)
    return warnings + replace_files(folder, write, keep if loses_columns else (*keep, REGISTER))


def _write_outputs(plan: PlanData, folder: Path, stored_too: bool) -> None:
    """Write the pages and the QGIS layers, and with `stored_too` the stored files except `plan.json`."""
    # folium is slow to import, and reading a plan does not need it.
    from pcarp_gis.outputs.qgis.plan_layers import write_layers
    from pcarp_gis.outputs.write import write_pages

    def write_data() -> None:
        if stored_too:
            credit = plan.scenario.credit
            for attribute, (name, _, _) in LAYERS.items():
                write_geojson(columns.as_written(getattr(plan, attribute)), folder / name, credit)
            if plan.unserved is not None:
                write_geojson(plan.unserved, folder / UNSERVED, credit)
            if plan.faults is not None and len(plan.faults):
                write_geojson(plan.faults, folder / FAULTS_FILE, credit)
            write_model(plan._model, folder / MODEL)
            write_register(plan._register, folder)
            write_homes(plan._homes, folder)
        write_layers(plan, folder)

    log.info("Writing the pages, sheets, tracks and layers of %d rounds", len(plan.rounds))
    write_pages(plan, folder, write_data)


def plan_folder_of(path: Path) -> Path:
    """Return the folder of a plan that is named by its folder, its `index.html` or its `plan.json`."""
    return path.parent if path.name in (RECORD, "index.html") and path.is_file() else path


def read_plan(folder: Path, days_from_routes: bool = False) -> PlanData:
    """Read a stored plan. It needs none of the files that the plan was made from.

    `days_from_routes` takes the streets' days and trucks from the routes, whatever a user has typed in."""
    folder = plan_folder_of(folder)
    finish_replacing(folder)
    path = folder / RECORD
    if not path.is_file():
        raise InputError(
            f"{folder}: no plan here, since it has no {RECORD}. Name a folder that `pcarp plan` wrote."
        )
    content = read_json(path)
    refuse_newer(content.get("format") if isinstance(content, dict) else None, FORMAT, str(path))
    try:
        record = PlanRecord.model_validate(content)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"])) or "the plan"
        raise InputError(f"{path}: {key} is missing or damaged. {DAMAGED_ADVICE}") from None
    plan = PlanData(
        name=record.name,
        **{key: read_geojson(folder / name, fields, kind) for key, (name, fields, kind) in LAYERS.items()},
        summary=record.summary.model_dump(),
        scenario=scenario_from(record.scenario, folder=folder, name=str(path)),
        driving_side=record.driving_side,
        warnings=record.warnings,
        notes=record.notes,
        history=record.history,
        seconds=record.seconds,
        unserved=_read_unserved(folder / UNSERVED),
        known_rounds=record.known_rounds,
        dead_ends=record.dead_ends,
        before=record.before,
        scoring=record.scoring,
        overruns=record.overruns,
        _model=read_model(folder / MODEL),
    )
    if days_from_routes:
        plan = replace(plan, streets=plan.streets.assign(**street_rounds(plan.streets, plan.routes)))
    elif plan.streets["vehicles"].isna().all():  # Release 0.1 did not list the trucks.
        vehicles = street_rounds(plan.streets, plan.routes)["vehicles"]
        plan = replace(plan, streets=plan.streets.assign(vehicles=vehicles))
    if plan.roads["flow"].isna().all():
        plan = replace(plan, roads=_with_flow(plan.roads, plan._model))
    refuse_unreadable_values(plan, {key: folder / name for key, (name, _, _) in LAYERS.items()})
    if plan.summary["reversals"] is None and plan.routes["reverse_m"].notna().any():
        # Release 0.2 counted reversals as U-turns.
        plan = replace(plan, summary=plan.summary | turning_totals(plan.rounds))
    return replace(plan, _register=read_register(folder, plan.streets, plan.notes), _homes=read_homes(folder))


def _read_unserved(path: Path) -> GeoDataFrame | None:
    return read_geojson(path, columns.UNSERVED, "Point", sparse=True) if path.exists() else None


def _with_flow(roads: GeoDataFrame, model: SolvedModel) -> GeoDataFrame:
    """Return the roads of a plan of release 0.1 with their directions, which only its model's arcs hold."""
    lines = roads.geometry.to_numpy()
    forward = np.isin(fingerprints(lines), model.arc_shape)
    backward = np.isin(fingerprints(shapely.reverse(lines)), model.arc_shape)
    flow = np.select([forward & ~backward, backward & ~forward], [1, -1], default=0)
    closed = ~(forward | backward)
    return roads.assign(flow=columns.typed(flow, "Int64"), closed=columns.typed(closed, "boolean"))
