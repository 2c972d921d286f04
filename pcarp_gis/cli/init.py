"""`pcarp init`, which writes a folder to start from: a commented scenario, and the streets to edit."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from pcarp_adapters.errors import InputError
from pcarp_gis.cli import options
from pcarp_gis.text.terminal import print_out, print_warnings

if TYPE_CHECKING:
    from pcarp_gis.progress import Progress
    from pcarp_gis.scenario import Scenario

SCENARIO, LAYER, SHEET = "scenario.toml", "streets.gpkg", "streets.xlsx"


def init(
    context: options.Context,
    source: options.Source,
    osm: options.Osm = None,
    out: options.Out = Path(),
    depot: options.Depot = None,
    tips: options.Tips = None,
    settings: options.Set = None,
    refresh: options.Refresh = False,
    verbose: options.Verbose = False,
) -> None:
    """Write a commented scenario and a streets layer to edit.

    It overwrites nothing.
    """
    scenario = options.build_scenario(source, context)
    _require_no_project(out)
    from pcarp_gis.progress_bar import show_progress

    with show_progress() as progress:
        warnings = _write_project(scenario, out, progress, refresh)
    print_warnings(warnings)
    print_out(f"Set the depot, tips and fleet in {out / SCENARIO}.")
    if scenario.service.edits:
        print_out(f"It keeps your edits, {scenario.service.edits}. The new {LAYER} and {SHEET} are blank.")
    else:
        print_out(
            f"Correct streets in {out / LAYER} with QGIS, or in {SHEET} (then name that file as edits)."
        )
    print_out(f'Then run: pcarp plan "{out / SCENARIO}"')


def _write_project(scenario: "Scenario", folder: Path, progress: "Progress", refresh: bool) -> list[str]:
    """Write the three files, and return the warnings."""
    from pcarp_gis.demand.build import collection_tasks, count_demand
    from pcarp_gis.inputs import read_inputs
    from pcarp_gis.outputs.qgis.streets_form import style_editable_layer
    from pcarp_gis.outputs.qgis.streets_to_edit import write_editable_layer
    from pcarp_gis.scenario import with_settings
    from pcarp_gis.scenario.writing import commented_scenario

    progress.stage("Reading the map")
    streets, edits = read_inputs(scenario, progress, refresh=refresh)
    progress.stage("Counting households")
    tasks = collection_tasks(count_demand(streets, scenario, edits), scenario.fleet.long_reverse_m)

    # The new layer is blank, so a scenario that has edits already keeps them.
    settings: dict[str, object] = {"service.edits": scenario.service.edits or folder.resolve() / LAYER}
    is_depot_guessed = not scenario.all_depots
    if is_depot_guessed:
        settings["depot"] = (round(streets.depots[0].lat, 7), round(streets.depots[0].lon, 7))
    text = commented_scenario(with_settings(scenario, settings), folder, guessed_depot=is_depot_guessed)

    progress.stage("Writing the scenario and the streets")
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder, prefix=".pcarp-init-") as scratch:
        for name in (LAYER, SHEET):
            write_editable_layer(tasks, streets, Path(scratch, name))
        style_editable_layer(Path(scratch, LAYER))
        Path(scratch, SCENARIO).write_text(text, encoding="utf-8")
        _require_no_project(folder)
        for name in (LAYER, SHEET, SCENARIO):
            # A copy takes the folder's permissions; on Windows a moved file would keep the scratch folder's.
            shutil.copyfile(Path(scratch, name), folder / name)
    return [*scenario.warnings, *streets.warnings, *tasks.warnings]


def _require_no_project(folder: Path) -> None:
    """Refuse a folder that already holds any of the three files."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    for name in (SCENARIO, LAYER, SHEET):
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name} exists, and may hold your edits. Give --out another folder.")
