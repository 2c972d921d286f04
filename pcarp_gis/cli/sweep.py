"""`pcarp sweep`, which plans several variants of a scenario."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from pcarp_gis.cli import options
from pcarp_gis.cli.exits import exit_if
from pcarp_gis.text.terminal import print_out, print_table, print_warnings

if TYPE_CHECKING:
    from pcarp_gis.sweep.study import Study

FIGURES = {"vehicles": ("trucks", 0), "hours": ("hours", 1), "km": ("km", 1), "co2_kg": ("CO2 (kg)", 0)}
"""The heading and the number of decimals of each figure that is printed."""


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
    """Plan every combination of some keys' values, and show them in one table.

    Run the same command again to continue after an interruption.
    """
    scenario = options.build_scenario(source, context)
    from pcarp_gis.progress_bar import show_progress
    from pcarp_gis.sweep.running import sweep as run_sweep

    with show_progress() as progress:
        study = run_sweep(scenario, vary, out, refresh=refresh, progress=progress)
    print_warnings(_warnings(study))
    print_table(_table(study))
    print_out(f"Open {study.page}")
    exit_if(fault=study.failed > 0, interrupted=study.interrupted)


def _warnings(study: "Study") -> list[str]:
    """Return a warning for each scenario that failed or breaks a limit, and one for all that are left."""
    from pcarp_gis.sweep.study import NOT_PLANNED

    warnings, left = [], 0
    for row in study.table.to_dict("records"):
        values = ", ".join(f"{key}={row[key]}" for key in study.varied)
        if row["error"] == NOT_PLANNED:
            left += 1
        elif isinstance(row["error"], str) and row["error"]:
            warnings.append(f"{values}: {row['error']}")
        elif row.get("feasible") is False:
            warnings.append(f"{values}: the plan breaks a limit; its page says which.")
    if left:
        total = len(study.table)
        warnings.append(f"{left:,} of {total:,} scenarios are left. Run the same command again to continue.")
    return warnings


def _table(study: "Study") -> list[list[str]]:
    """Return the headings, and for each scenario its values and its main figures."""
    import pandas as pd

    rows = [[*study.varied, *(heading for heading, _ in FIGURES.values())]]
    for row in study.table.to_dict("records"):
        cells = [str(row[key]) for key in study.varied]
        for key, (_, decimals) in FIGURES.items():
            cells.append("-" if pd.isna(row.get(key)) else f"{row[key]:,.{decimals}f}")
        rows.append(cells)
    return rows
