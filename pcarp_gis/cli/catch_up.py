"""`pcarp catch-up` plans a round for what the crews missed."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from pcarp_adapters.errors import InputError
from pcarp_gis.cli import options
from pcarp_gis.cli.exits import exit_if
from pcarp_gis.cli.plan import print_summary
from pcarp_gis.cli.stored import Folder
from pcarp_gis.text.terminal import print_out, print_warnings


def catch_up(
    context: options.Context,
    folder: Folder,
    lists: Annotated[
        list[Path], Argument(metavar="MISSED...", help="Tables with the day, vehicle and step of each miss.")
    ],
    out: options.Out = Path("catch-up"),
    day: Annotated[
        str | None, Option("--day", metavar="DAY", help="Such as Sat. Default: the next working day.")
    ] = None,
    seconds: options.Time = None,
    iterations: options.Iterations = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    method: options.Method = None,
    verbose: options.Verbose = False,
) -> None:
    """Plan a round that collects only what the crews missed.

    It reads the plan's map and tables again, and writes a plan folder of its own.
    """
    from pcarp_gis.catch_up.missed import missed_visits
    from pcarp_gis.catch_up.planning import plan_catch_up
    from pcarp_gis.progress_bar import show_progress
    from pcarp_gis.store.lock import reserve
    from pcarp_gis.store.plan_folder import RECORD, plan_folder_of, read_plan, require_usable, save_plan

    folder = plan_folder_of(folder)
    plan = read_plan(folder)
    if out.resolve() == folder.resolve():
        raise InputError(f"{out} holds the plan itself. Give --out another folder for the catch-up.")
    number = None if day is None else _day_number(day, plan.scenario.calendar.days)
    missed = missed_visits(lists, plan)
    # The whole plan's fleet and search are too large for a few streets.
    keys: dict[str, Any] = dict.fromkeys(("fleet.vehicles", "search.seconds", "search.scheduler"))
    if (current := plan.scenario.service.current) and not current.exists():
        keys["service.current"] = folder
    scenario = options.build_scenario(folder / RECORD, context, keys)
    require_usable(out, scenario)
    with reserve(out), show_progress() as progress:
        result = plan_catch_up(plan, scenario, missed, number, progress, context.obj.ignore_once)
        progress.stage("Writing the plan")
        saved = save_plan(result, out)
    print_warnings([*result.warnings, *saved.warnings])
    print_summary(result)
    print_out(f"Open {saved.folder / 'maps' / f'day-{result.days[0]}.html'}")
    exit_if(fault=not result.summary["feasible"], interrupted=result.summary["interrupted"])


def _day_number(text: str, horizon: int) -> int:
    from pcarp_gis.text.days import day_number

    try:
        number = day_number(text)
    except ValueError as error:
        raise InputError(f"--day: {error}") from None
    if number > horizon:
        raise InputError(f"--day: {text!r} is beyond the plan's {horizon} days. Choose an earlier day.")
    return number
