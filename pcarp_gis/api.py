"""`pcarp_gis.plan`: one call from a place, a scenario or a graph to a plan."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from os import PathLike
from typing import Any

from pcarp_gis import pipeline
from pcarp_gis.progress import SILENT
from pcarp_gis.progress_bar import shown_progress
from pcarp_gis.results.plan_data import Plan
from pcarp_gis.scenario.overrides import overrides, shortcuts
from pcarp_gis.scenario.sources import scenario_of


def plan(
    source: Any,
    *,
    osm: str | PathLike[str] | None = None,
    depot: tuple[float, float] | None = None,
    tips: Sequence[tuple[float, float]] | None = None,
    frequency: int | None = None,
    vehicles: int | None = None,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    method: str | None = None,
    settings: Mapping[str, Any] | None = None,
    refresh: bool = False,
    progress: bool = False,
) -> Plan:
    """Plan the collection of a town.

    `source` is a place name, the path of a scenario file or an extract, a scenario's tables as a dict, or
    an osmnx graph. The other arguments override its keys: `depot` and `tips` are (lat, lon), and `settings`
    takes any key, as in `{"fleet.payload_kg": 8000}`. `refresh` downloads again what is cached, and
    `progress` shows a bar on standard error.

    Raises InputError for bad input and ServiceError when a download fails. Ctrl-C during the search
    returns the best plan so far, with `summary["interrupted"]` set.
    """
    given = {
        "osm": osm,
        "depot": depot,
        "tips": tips,
        "frequency": frequency,
        "vehicles": vehicles,
        "seconds": seconds,
        "iterations": iterations,
        "seed": seed,
        "threads": threads,
        "method": method,
    }
    graph = source if hasattr(source, "graph") and hasattr(source, "edges") else None
    scenario = scenario_of(
        {} if graph is not None else source, [*shortcuts(given), *overrides(settings or {})]
    )
    with shown_progress() if progress else nullcontext(SILENT) as shown:
        return pipeline.plan(scenario, shown, graph=graph, refresh=refresh)
