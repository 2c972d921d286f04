"""`pcarp init`."""

from pathlib import Path

from pcarp_gis.cli import options
from pcarp_gis.text.terminal import say, warn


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
    scenario = options.scenario_with(source, context)
    from pcarp_gis.cli.project import LAYER, SCENARIO, SHEET, start_project
    from pcarp_gis.progress_bar import shown_progress

    with shown_progress() as progress:
        warnings = start_project(scenario, out, progress, refresh=refresh)
    warn(warnings)
    say(f"Set the depot, tips and fleet in {out / SCENARIO}.")
    if scenario.service.edits:
        say(f"It keeps your edits, {scenario.service.edits}. The new {LAYER} and {SHEET} are blank.")
    else:
        say(f"Correct streets in {out / LAYER} with QGIS, or in {SHEET} (then name that file as edits).")
    say(f'Then run: pcarp plan "{out / SCENARIO}"')
