"""`pcarp init`, which writes a folder to start from: a commented scenario, and the streets to edit."""

import json
import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

from typer import Option

from pcarp_adapters.errors import InputError
from pcarp_gis.cli import options
from pcarp_gis.text.terminal import print_out, print_warnings

if TYPE_CHECKING:
    from pcarp_gis.cli.network_questions import Proposal
    from pcarp_gis.progress import Progress
    from pcarp_gis.scenario import Scenario

SCENARIO, LAYER, SHEET = "scenario.toml", "streets.gpkg", "streets.xlsx"
Propose = Annotated[
    bool, Option("--propose", help="Only print how a layer of street lines would be read, as JSON.")
]


def init(
    context: options.Context,
    source: options.Source,
    osm: options.Osm = None,
    out: options.Out = Path(),
    depot: options.Depot = None,
    tips: options.Tips = None,
    settings: options.Set = None,
    refresh: options.Refresh = False,
    propose: Propose = False,
    verbose: options.Verbose = False,
) -> None:
    """Write a commented scenario and a streets layer to edit.

    It overwrites nothing. Given your own street lines, it proposes how to read their columns.
    """
    scenario = options.build_scenario(source, context)
    from pcarp_gis.cli.network_questions import Proposal
    from pcarp_gis.progress_bar import show_progress

    if propose:
        print(json.dumps(Proposal(scenario).as_json()))
        return
    _require_no_project(out)
    proposal = Proposal(scenario) if scenario.area.network else None
    if proposal:
        proposal.ask()
        scenario = proposal.scenario
    with show_progress() as progress:
        warnings = _write_project(scenario, proposal, out, progress, refresh)
    print_warnings(warnings)
    for line in proposal.advice(out / SCENARIO) if proposal else ():
        print_out(line)
    print_out(f"Set the depot, tips and fleet in {out / SCENARIO}.")
    if scenario.service.edits:
        print_out(f"It keeps your edits, {scenario.service.edits}. The new {LAYER} and {SHEET} are blank.")
    else:
        print_out(
            f"Correct streets in {out / LAYER} with QGIS, or in {SHEET} (then name that file as edits)."
        )
    print_out(f'Then run: pcarp plan "{out / SCENARIO}"')


def _write_project(
    scenario: "Scenario", proposal: "Proposal | None", folder: Path, progress: "Progress", refresh: bool
) -> list[str]:
    """Write the three files, and the faults of the user's own street lines. Return the warnings."""
    from pcarp_adapters.network.faults import FAULTS_FILE
    from pcarp_gis.demand.build import collection_tasks, count_demand
    from pcarp_gis.inputs import read_inputs
    from pcarp_gis.outputs.qgis.streets_form import style_editable_layer
    from pcarp_gis.outputs.qgis.streets_to_edit import write_editable_layer
    from pcarp_gis.scenario import with_settings
    from pcarp_gis.scenario.writing import commented_scenario
    from pcarp_gis.store.geojson import write_geojson

    progress.stage("Reading the map")
    streets, edits = read_inputs(proposal.provisional() if proposal else scenario, progress, refresh=refresh)
    progress.stage("Counting households")
    tasks = collection_tasks(count_demand(streets, scenario, edits), scenario.fleet.long_reverse_m)

    # The new layer is blank, so a scenario that has edits already keeps them.
    settings: dict[str, object] = {"service.edits": scenario.service.edits or folder.resolve() / LAYER}
    is_depot_guessed = not scenario.all_depots
    if is_depot_guessed:
        settings["depot"] = (round(streets.depots[0].lat, 7), round(streets.depots[0].lon, 7))
    text = commented_scenario(with_settings(scenario, settings), folder, guessed_depot=is_depot_guessed)
    if proposal:
        text = proposal.with_suggestions(text)

    progress.stage("Writing the scenario and the streets")
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder, prefix=".pcarp-init-") as scratch:
        for name in (LAYER, SHEET):
            write_editable_layer(tasks, streets, Path(scratch, name), scenario.credit)
        style_editable_layer(Path(scratch, LAYER), scenario.credit)
        Path(scratch, SCENARIO).write_text(text, encoding="utf-8")
        names = [LAYER, SHEET, SCENARIO]
        if streets.faults is not None and len(streets.faults) and not os.path.lexists(folder / FAULTS_FILE):
            write_geojson(streets.faults, Path(scratch, FAULTS_FILE), scenario.credit)
            names.insert(0, FAULTS_FILE)
        _require_no_project(folder)
        for name in names:
            # A copy takes the folder's permissions; on Windows a moved file would keep the scratch folder's.
            shutil.copyfile(Path(scratch, name), folder / name)
    return [*streets.warnings, *tasks.warnings]


def _require_no_project(folder: Path) -> None:
    """Refuse a folder that already holds any of the three files."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    for name in (SCENARIO, LAYER, SHEET):
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name} exists, and may hold your edits. Give --out another folder.")
