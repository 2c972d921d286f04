"""`pcarp plan`, `evaluate` and `demo`."""

from collections.abc import Mapping
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pcarp_adapters.messages import counted
from pcarp_gis.cli import options
from pcarp_gis.cli.exits import finish
from pcarp_gis.text.terminal import say, warn
from pcarp_gis.text.wording import distance, plain

if TYPE_CHECKING:
    from pcarp_gis.results.plan_data import PlanData
    from pcarp_gis.scenario import Scenario

DEMO = Path(__file__).parents[1] / "data" / "kotka-service.toml"
PLAIN_DEMO = DEMO.with_name("kotka.toml")
"""It has no streams, hours or dates, which a method of the paper or a changed key could contradict."""
CHECKOUT_MAP = Path(__file__).parents[2] / "examples" / "data" / "kotka.osm.pbf"
"""The demo's map is kept once, with the examples. Building a wheel copies it to beside `DEMO`."""


def plan(
    context: options.Context,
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
    verbose: options.Verbose = False,
) -> None:
    """Plan a place, a scenario file or an extract.

    Ctrl-C ends the search and writes the best plan so far.
    """
    _run(options.scenario_with(source, context), out, refresh)


def evaluate(
    context: options.Context,
    source: options.Source,
    osm: options.Osm = None,
    out: options.Out = Path("evaluation"),
    settings: options.Set = None,
    refresh: options.Refresh = False,
    seconds: options.Time = None,
    iterations: options.Iterations = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    method: options.Method = None,
    verbose: options.Verbose = False,
) -> None:
    """Time and weigh the rounds in service.current, moving no street.

    It writes a plan folder, and exits with 1 if a round breaks a limit.
    """
    _run(options.scenario_with(source, context), out, refresh, scoring=True)


def demo(
    context: options.Context,
    out: options.Out = Path("demo-plan"),
    settings: options.Set = None,
    seconds: options.Time = None,
    iterations: options.Iterations = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    method: options.Method = None,
    verbose: options.Verbose = False,
) -> None:
    """Plan three streams in the bundled part of Kotka, Finland, offline.

    With another --method, or with --set outside the section output, it plans one weekly stream.
    """
    from pcarp_gis.scenario.overrides import overrides

    osm = None if DEMO.with_name(CHECKOUT_MAP.name).exists() else CHECKOUT_MAP
    scenario = options.scenario_with(PLAIN_DEMO, context, osm=osm)
    sections = {change.key.partition(".")[0].casefold() for change in overrides(settings or ())}
    if scenario.search.method == "memetic" and sections <= {"output"}:
        today = date.today()
        dates = {"calendar.first_day": today - timedelta(today.weekday())}
        scenario = options.scenario_with(DEMO, context, dates, osm=osm)
    _run(scenario, out, refresh=False)


def _run(scenario: "Scenario", out: Path, refresh: bool, scoring: bool = False) -> None:
    from pcarp_gis import pipeline
    from pcarp_gis.progress_bar import shown_progress
    from pcarp_gis.store.lock import reserved
    from pcarp_gis.store.plan_folder import require_usable, save_plan
    from pcarp_solver.interrupts import Presses, held_back

    require_usable(out, scenario)
    presses = Presses()
    with reserved(out), shown_progress() as progress, ExitStack() as finishing:

        def keep_the_result() -> None:
            """A Ctrl-C that just missed the search, or was pressed twice, must not throw it away."""
            finishing.enter_context(held_back(patience=1, presses=presses))

        stages = pipeline.evaluate if scoring else pipeline.plan
        result = stages(scenario, progress, refresh=refresh, on_solved=keep_the_result)
        progress.stage("Writing the plan")
        out, about_files = save_plan(result, out)
    warn([*result.warnings, *about_files])
    _say_summary(result)
    say(f"Open {out / 'index.html'}")
    if result.summary["households_moved"] is not None and not result.scoring:
        say(f"What changes is in {out / 'changes.html'}")
    finish(sound=result.summary["feasible"], interrupted=result.summary["interrupted"] or presses.count > 0)


def _say_summary(result: "PlanData") -> None:
    from pcarp_gis.results.compare import savings_sentence
    from pcarp_gis.results.plan_data import fleet_table
    from pcarp_gis.results.proof import proof_sentence

    summary = result.summary
    trucks = counted(summary["vehicles"], "truck")
    rounds, trips = counted(summary["rounds"], "round"), counted(summary["trips"], "trip")
    say(f"{result.name}: {trucks}, {rounds} and {trips} in {counted(result.scenario.calendar.days, 'day')}")
    moved = "" if summary["households_moved"] is None else ", {households_moved:,} change day"
    moved += (
        "" if summary["households_changed_round"] is None else ", {households_changed_round:,} change round"
    )
    partly = " ({households_partly_served:,} of them get some streams, and so count as both)"
    unserved = "{households_unserved:,} not served" + (partly if summary["households_partly_served"] else "")
    reversing = counted(summary["reversals"], "reversal")
    if summary["reversals"]:
        reversing += f", {distance(1000 * summary['reverse_km'])} in all"
    overtime = "; {overtime_hours:,.1f} hours of overtime" if summary["overtime_hours"] else ""
    overtime += "; {wait_hours:,.1f} hours of waiting" if summary["wait_hours"] >= 0.05 else ""
    if result.scenario.trucks or len(result.scenario.all_depots) > 1:
        kinds = fleet_table(result.rounds, result.scenario).to_dict("records")
        say("  " + ", ".join(map(_trucks_at_depot, kinds)))
    for line in (
        *["A cost of {cost:,.0f}"] * (summary["cost"] is not None),
        "{hours:,.1f} hours, in rounds of {shortest_round_hours:.1f} to {longest_round_hours:.1f}" + overtime,
        "{km:,.1f} km, of which {collect_km:,.1f} collecting; " + reversing,
        "{tonnes:,.1f} tonnes; {households:,} households served, " + unserved + moved,
        "{fuel_l:,.0f} litres of fuel, {co2_kg:,.0f} kg of CO2",
    ):
        say(f"  {line.format(**summary)}")
    advice = result.scoring.advice if result.scoring else ()
    for note in filter(None, (savings_sentence(result), proof_sentence(summary), *advice, *result.notes)):
        say(note)


def _trucks_at_depot(row: Mapping[Any, Any]) -> str:
    """`2 Large at North`."""
    return " ".join(filter(None, [str(row["vehicles"]), plain(row["truck"]), f"at {row['depot']}"]))
