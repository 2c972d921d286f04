"""The options that several commands share. Their values are checked as the scenario's keys are."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option
from typer import Context as Context

from pcarp_gis.text.terminal import show_log

if TYPE_CHECKING:
    from pcarp_gis.scenario import Scenario

Source = Annotated[
    str,
    Argument(
        metavar="PLACE",
        help='A place such as "Vaduz, Liechtenstein", a scenario file, an OSM extract, or street lines.',
    ),
]
Out = Annotated[Path, Option("--out", metavar="DIR", help="The folder to write.")]
Osm = Annotated[
    Path | None,
    Option("--osm", metavar="FILE", help="Read the map from this extract; PLACE names a boundary in it."),
]
Refresh = Annotated[bool, Option("--refresh", help="Download the map again, even if it is cached.")]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="SECTION.KEY=VALUE", help="Change a key of the scenario. Repeatable."),
]
Depot = Annotated[str | None, Option("--depot", metavar="LAT,LON", help="Where the trucks start and finish.")]
Tips = Annotated[list[str] | None, Option("--tip", metavar="LAT,LON", help="Where they unload. Repeatable.")]
Frequency = Annotated[
    int | None, Option("--frequency", metavar="N", help="Collections per horizon (a week).")
]
Vehicles = Annotated[
    int | None, Option("--vehicles", metavar="N", help="Fix the fleet. Default: as few as possible.")
]

Time = Annotated[
    float | None,
    Option("--time", metavar="SECONDS", help="How long to search. Default: grows with the problem."),
]
Iterations = Annotated[
    int | None,
    Option("--iterations", metavar="N", help="Search this many iterations, for a repeatable result."),
]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="The random seed. Default: 1.")]
Threads = Annotated[
    int | None, Option("--threads", metavar="N", help="How many threads to use. Default: all cores.")
]
Method = Annotated[
    str | None,
    Option(
        "--method",
        metavar="NAME",
        help="memetic (the default), or the paper's bih, dga, pga, iga, path-scanning or augment-merge.",
    ),
]


def _log_stages(wanted: bool) -> None:
    if wanted:
        show_log()


Verbose = Annotated[
    bool, Option("--verbose", "-v", callback=_log_stages, help="Log each stage on standard error.")
]


def build_scenario(source: Any, context: Context, keys: dict[str, Any] | None = None) -> "Scenario":
    """Return the scenario that `source` names, changed by `keys`, by the options, and last by `--set`.

    The options are read from the `context`, which is why commands do not use their own parameters."""
    from pcarp_gis.scenario.overrides import SHORTCUTS, overrides, shortcuts
    from pcarp_gis.scenario.sources import scenario_of

    flags = {option.name: option.opts[0] for option in context.command.params if option.name in SHORTCUTS}
    # A repeatable option that was not given is an empty tuple.
    given = {name: context.params[name] for name in flags if context.params[name] != ()}
    settings = context.params.get("settings") or ()
    return scenario_of(source, [*overrides(keys or {}), *shortcuts(given, flags), *settings])
