"""`pcarp sweep`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from pcarp_gis.cli import options
from pcarp_gis.cli.exits import finish
from pcarp_gis.text.terminal import say, say_table, warn

FIGURES = {"vehicles": ("trucks", 0), "hours": ("hours", 1), "km": ("km", 1), "co2_kg": ("CO2 (kg)", 0)}


def sweep(
    context: options.Context,
    source: options.Source,
    vary: Annotated[
        list[str], Option("--vary", metavar="KEY=A,B,C", help="A key and its values. Repeatable.")
    ],
    osm: options.Osm = None,
    out: options.Out = Path("sweep"),
    settings: options.Set = None,
    refresh: options.Refresh = False,
    seconds: options.Time = None,
    iterations: options.Iterations = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    method: options.Method = None,
    verbose: options.Verbose = False,
) -> None:
    """Plan every combination of some keys' values, and tabulate them.

    Run the same command again to go on after an interruption.
    """
    scenario = options.scenario_with(source, context)
    import pandas as pd

    from pcarp_gis.progress_bar import shown_progress
    from pcarp_gis.sweep.running import sweep as run_sweep
    from pcarp_gis.sweep.study import NOT_PLANNED

    with shown_progress() as progress:
        study = run_sweep(scenario, vary, out, refresh=refresh, progress=progress)
    rows = [[*study.varied, *(label for label, _ in FIGURES.values())]]
    left = 0
    for row in study.table.to_dict("records"):
        figures = ("-" if pd.isna(row.get(key)) else f"{row[key]:,.{n}f}" for key, (_, n) in FIGURES.items())
        rows.append([*(str(row[key]) for key in study.varied), *figures])
        values = ", ".join(f"{key}={row[key]}" for key in study.varied)
        if (error := row.get("error")) == NOT_PLANNED:
            left += 1
        elif isinstance(error, str) and error:
            warn([f"{values}: {error}"])
        elif row.get("feasible") is False:
            warn([f"{values}: the plan breaks a limit; its page says which."])
    if left:
        warn([f"{left:,} of {len(study.table):,} scenarios are left. Run the same command again to go on."])
    say_table(rows)
    say(f"Open {study.page}")
    finish(sound=not study.failed, interrupted=study.interrupted)
