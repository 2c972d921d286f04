"""The Python interface: from a place, a scenario or a graph to a plan, and from a plan to files."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pcarp_adapters.errors import InputError
from pcarp_gis import pipeline
from pcarp_gis.progress import SILENT
from pcarp_gis.progress_bar import show_progress
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.scenario.overrides import overrides, shortcuts
from pcarp_gis.scenario.sources import scenario_of
from pcarp_gis.store.plan_folder import read_plan, save_plan
from pcarp_gis.text.days import day_names, day_number

if TYPE_CHECKING:
    import folium


class Plan(PlanData):
    """The rounds of every day in the horizon. `PlanData` describes the fields; layers are in EPSG:4326."""

    def map(self, day: int | str) -> "folium.Map":
        """Return the interactive map of one day.

        Parameters
        ----------
        day
            Its number, from 1, or its name, such as "Mon" or "Thu 2".
        """
        from pcarp_gis.outputs.interactive_maps import day_map  # folium is slow to import.

        try:
            number = day_number(day)
        except ValueError as error:
            raise InputError(str(error)) from None
        if number not in self.days:
            days = day_names(self.days, self.scenario.calendar.days)
            raise InputError(f"No truck goes out on day {day}. The plan's days are {days}.")
        return day_map(self, number)

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the plan folder, and return the page to open.

        Parameters
        ----------
        folder
            It is made if needed. An earlier plan in it is replaced, and other files are kept. A plan that
            was interrupted or breaks a limit does not replace a better one: it goes into a folder such as
            `plan-draft` beside it, with a warning.
        """
        saved = save_plan(self, Path(folder))
        for message in saved.warnings:
            warnings.warn(message, stacklevel=2)
        return saved.folder / "index.html"


def load_plan(folder: str | PathLike[str]) -> Plan:
    """Read a stored plan. It needs none of the files that the plan was made from.

    Parameters
    ----------
    folder
        A plan folder, or its plan.json or index.html.
    """
    return _as_plan(read_plan(Path(folder)))


def _as_plan(data: PlanData) -> Plan:
    return Plan(**{field.name: getattr(data, field.name) for field in fields(data)})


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

    Each argument that is given replaces its key in the scenario. Ctrl-C during the search returns the best
    plan so far, with `summary["interrupted"]` set.

    Parameters
    ----------
    source
        A place name, the path of a scenario file or an extract, a scenario's tables as a dict, or an osmnx
        graph.
    osm
        An extract to read the map from. A place name is then a boundary in that file.
    depot, tips
        Where trucks start and where they unload, each as (lat, lon).
    frequency
        Collections per horizon.
    vehicles
        A fixed fleet. By default there are as few trucks as possible.
    seconds, iterations, seed, threads, method
        The search, as in `pcarp_solver.solve`.
    settings
        Any other keys, as in `{"fleet.payload_kg": 8000}`.
    refresh
        Download the map again, even if it is cached.
    progress
        Show a bar on standard error.

    Raises
    ------
    InputError
        For bad input.
    ServiceError
        When a download or a Dask cluster fails.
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
    return _run(pipeline.plan, source, given, settings, refresh, progress)


def evaluate(
    scenario: Any,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    settings: Mapping[str, Any] | None = None,
    refresh: bool = False,
    progress: bool = False,
) -> Plan:
    """Time and weigh the rounds in `service.current`.

    No street changes its day or its truck. Each round gets the best order and tip visits that are found, and
    may be longer than the shift.

    Parameters
    ----------
    scenario
        Anything that `plan` takes as its `source`.
    seconds, iterations, seed, threads, settings, refresh, progress
        See `plan`.
    """
    given = {"seconds": seconds, "iterations": iterations, "seed": seed, "threads": threads}
    return _run(pipeline.evaluate, scenario, given, settings, refresh, progress)


def _run(
    make_plan: Callable[..., PlanData],
    source: Any,
    given: Mapping[str, Any],
    settings: Mapping[str, Any] | None,
    refresh: bool,
    progress: bool,
) -> Plan:
    """Call `make_plan` on the scenario that `source` names, changed by the `given` arguments and settings."""
    changes = [*shortcuts(given), *overrides(settings or {})]
    # This recognises a networkx graph without importing networkx, which is slow.
    if hasattr(source, "graph") and hasattr(source, "edges"):
        graph, scenario = source, scenario_of({}, changes)
    else:
        graph, scenario = None, scenario_of(source, changes)
    with show_progress() if progress else nullcontext(SILENT) as reporter:
        return _as_plan(make_plan(scenario, reporter, graph=graph, refresh=refresh))
