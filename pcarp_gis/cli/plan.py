"""`pcarp plan` and `pcarp demo`."""

from pathlib import Path
from typing import TYPE_CHECKING

from pcarp_gis.cli import options
from pcarp_gis.cli.exits import finish
from pcarp_gis.text.terminal import say, warn

if TYPE_CHECKING:
    from pcarp_gis.results.plan_data import Plan
    from pcarp_gis.scenario import Scenario

DEMO = Path(__file__).parents[1] / "data" / "kotka.toml"


def plan(
    source: options.Source,
    osm: options.Osm = None,
    out: options.Out = Path("plan"),
    depot: options.Depot = None,
    tips: options.Tips = None,
    frequency: options.Frequency = None,
    vehicles: options.Vehicles = None,
    settings: options.Set = None,
    refresh: options.Refresh = False,
    seconds: options.Time = None,
    iterations: options.Iterations = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    method: options.Method = None,
) -> None:
    """Plan a place, a scenario file or an extract.

    Ctrl-C ends the search and writes the best plan so far.
    """
    scenario = options.scenario_with(
        source,
        settings,
        osm=osm,
        depot=depot,
        tips=tips or None,
        frequency=frequency,
        vehicles=vehicles,
        seconds=seconds,
        iterations=iterations,
        seed=seed,
        threads=threads,
        method=method,
    )
    _run(scenario, out, refresh)


def demo(
    out: options.Out = Path("demo-plan"),
    settings: options.Set = None,
    seconds: options.Time = None,
    iterations: options.Iterations = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    method: options.Method = None,
) -> None:
    """Plan the bundled part of Kotka, Finland, offline."""
    scenario = options.scenario_with(
        DEMO, settings, seconds=seconds, iterations=iterations, seed=seed, threads=threads, method=method
    )
    _run(scenario, out, refresh=False)


def _run(scenario: "Scenario", out: Path, refresh: bool) -> None:
    from pcarp_gis.interrupts import held_back
    from pcarp_gis.pipeline import solve_scenario
    from pcarp_gis.progress_bar import shown_progress
    from pcarp_gis.results.tracing import trace
    from pcarp_gis.store import require_usable, save_plan

    require_usable(out, scenario)
    with shown_progress() as progress:
        town, solution = solve_scenario(scenario, progress, refresh=refresh)
        # A Ctrl-C that just missed the search, or was pressed twice, must not throw its result away.
        with held_back(patience=1) as presses:
            progress.stage("Writing the plan")
            result = trace(town, solution)
            renamed = save_plan(result, out)
    warn([*result.warnings, *renamed])
    _say_summary(result)
    say(f"Open {out / 'index.html'}")
    finish(sound=solution.feasible, interrupted=solution.interrupted or presses.count > 0)


def _say_summary(result: "Plan") -> None:
    from pcarp_gis.text.plural import counted

    summary = result.summary
    trucks, rounds, trips = (
        counted(summary[key], noun)
        for key, noun in (("vehicles", "truck"), ("rounds", "round"), ("trips", "trip"))
    )
    say(f"{result.name}: {trucks}, {rounds} and {trips} in {counted(result.scenario.calendar.days, 'day')}")
    moved = "" if summary["households_moved"] is None else ", {households_moved:,} change day"
    for line in (
        "{hours:,.1f} hours, in rounds of {shortest_round_hours:.1f} to {longest_round_hours:.1f}",
        "{km:,.1f} km, of which {collect_km:,.1f} collecting; " + counted(summary["u_turns"], "U-turn"),
        "{tonnes:,.1f} tonnes; {households:,} households served, {households_unserved:,} not served" + moved,
        "{fuel_l:,.0f} litres of fuel, {co2_kg:,.0f} kg of CO2",
    ):
        say(f"  {line.format(**summary)}")
    for note in result.notes:
        say(note)
