"""A folder to start from: a commented scenario, and the streets to edit."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from pcarp_adapters.errors import InputError
from pcarp_gis.demand.build import collection_tasks, count_demand
from pcarp_gis.inputs import read_inputs
from pcarp_gis.outputs.qgis.streets_form import style_editable_layer
from pcarp_gis.outputs.qgis.streets_to_edit import write_editable_layer
from pcarp_gis.progress import Progress
from pcarp_gis.scenario import Scenario, with_settings
from pcarp_gis.scenario.writing import commented_scenario

SCENARIO, LAYER, SHEET = "scenario.toml", "streets.gpkg", "streets.xlsx"


def start_project(scenario: Scenario, folder: Path, progress: Progress, *, refresh: bool) -> tuple[str, ...]:
    """Write the three files, and return the warnings."""
    _require_free(folder)
    progress.stage("Reading the map")
    streets, edits = read_inputs(scenario, progress, refresh=refresh)
    progress.stage("Counting households")
    tasks = collection_tasks(count_demand(streets, scenario, edits), scenario.fleet.long_reverse_m)

    # The new layer is blank, so a scenario that has edits already keeps them.
    settings: dict[str, object] = {"service.edits": scenario.service.edits or folder.resolve() / LAYER}
    if is_guessed := not scenario.all_depots:
        settings["depot"] = (round(streets.depots[0].lat, 7), round(streets.depots[0].lon, 7))
    text = commented_scenario(with_settings(scenario, settings), folder, guessed_depot=is_guessed)

    progress.stage("Writing the scenario and the streets")
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder, prefix=".pcarp-init-") as scratch:
        for name in (LAYER, SHEET):
            write_editable_layer(tasks, streets, Path(scratch, name))
        style_editable_layer(Path(scratch, LAYER))
        Path(scratch, SCENARIO).write_text(text, encoding="utf-8")
        _require_free(folder)
        for name in (LAYER, SHEET, SCENARIO):
            # A copy takes the folder's permissions; on Windows a moved file would keep the scratch folder's.
            shutil.copyfile(Path(scratch, name), folder / name)
    return (*scenario.warnings, *streets.warnings, *tasks.warnings)


def _require_free(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    for name in (SCENARIO, LAYER, SHEET):
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name} exists, and may hold your edits. Give --out another folder.")
