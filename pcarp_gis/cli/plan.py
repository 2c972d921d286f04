"""`pcarp plan`, `evaluate` and `demo`."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pcarp_adapters.messages import counted
from pcarp_gis.cli import options
from pcarp_gis.cli.exits import CtrlC, exit_if
from pcarp_gis.text.terminal import print_out, print_warnings
from pcarp_gis.text.wording import distance, plain

if TYPE_CHECKING:
    from pcarp_gis.results.plan_data import PlanData
    from pcarp_gis.results.units import Served
    from pcarp_gis.scenario import Scenario

DEMO = Path(__file__).parents[1] / "data" / "kotka.toml"
CHECKOUT_MAP = Path(__file__).parents[2] / "examples" / "data" / "kotka.osm.pbf"
"""The demo's map in a checkout, where the examples share it. A wheel has a copy beside `DEMO`."""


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
    _plan_and_save(options.build_scenario(source, context), out, context.obj, refresh=refresh)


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
    _plan_and_save(options.build_scenario(source, context), out, context.obj, refresh=refresh, scoring=True)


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
    """Plan three streams in the bundled part of Kotka, Finland, offline."""
    today = date.today()
    keys: dict[str, Any] = {"calendar.first_day": today - timedelta(days=today.weekday())}
    if not DEMO.with_name(CHECKOUT_MAP.name).exists():
        keys["area.osm"] = CHECKOUT_MAP
    _plan_and_save(options.build_scenario(DEMO, context, keys), out, context.obj)


def _plan_and_save(
    scenario: "Scenario", out: Path, ctrl_c: CtrlC, *, refresh: bool = False, scoring: bool = False
) -> None:
    """Plan or score a scenario, write the plan folder, and print the warnings and the summary."""
    from pcarp_gis import pipeline
    from pcarp_gis.demand.editing.current import current_plan
    from pcarp_gis.progress_bar import show_progress
    from pcarp_gis.publishing.links import inherit_links
    from pcarp_gis.store.lock import reserve
    from pcarp_gis.store.plan_folder import require_usable, save_plan

    require_usable(out, scenario)
    make_plan = pipeline.evaluate if scoring else pipeline.plan
    with reserve(out), show_progress() as progress:
        result = make_plan(scenario, progress, refresh=refresh, on_solved=ctrl_c.ignore_once)
        progress.stage("Writing the plan")
        saved = save_plan(result, out)
        inherit_links(current_plan(scenario), saved.folder)
    print_warnings([*result.warnings, *saved.warnings])
    print_summary(result)
    print_out(f"Open {saved.folder / 'index.html'}")
    summary = result.summary
    if summary["households_moved"] is not None and not result.scoring:
        print_out(f"What changes is in {saved.folder / 'changes.html'}")
    exit_if(fault=not summary["feasible"], interrupted=summary["interrupted"] or ctrl_c.was_pressed)


def print_summary(result: "PlanData") -> None:
    """Print a plan's totals, its advice and its notes."""
    from pcarp_gis.results.differences.compare import savings_sentence
    from pcarp_gis.results.plan_data import fleet_table
    from pcarp_gis.results.proof import proof_sentence
    from pcarp_gis.results.real_rounds.overruns import overrun_sentence
    from pcarp_gis.results.units import Served

    summary, scenario = result.summary, result.scenario
    trucks = counted(summary["vehicles"], "truck")
    rounds = counted(summary["rounds"], "round")
    trips = counted(summary["trips"], "trip")
    print_out(f"{result.name}: {trucks}, {rounds} and {trips} in {counted(scenario.calendar.days, 'day')}")
    if scenario.trucks or len(scenario.all_depots) > 1:
        fleet = fleet_table(result.rounds, scenario).to_dict("records")
        print_out("  " + ", ".join(map(_trucks_at_depot, fleet)))
    for line in _total_lines(summary, Served.of(result)):
        print_out(f"  {line}")
    advice = result.scoring.advice if result.scoring else ()
    overruns = overrun_sentence(result.overruns)
    for note in (savings_sentence(result), proof_sentence(summary), *advice, overruns, *result.notes):
        if note:
            print_out(note)


def _total_lines(summary: Mapping[str, Any], served: "Served") -> Iterator[str]:
    """Yield a line each for the plan's cost, hours, distance, waste and fuel."""
    if summary["cost"] is not None:
        yield f"A cost of {summary['cost']:,.0f}"

    shortest, longest = summary["shortest_round_hours"], summary["longest_round_hours"]
    hours = f"{summary['hours']:,.1f} hours, in rounds of {shortest:.1f} to {longest:.1f}"
    if summary["overtime_hours"]:
        hours += f"; {summary['overtime_hours']:,.1f} hours of overtime"
    if summary["wait_hours"] >= 0.05:  # Less would be printed as 0.0.
        hours += f"; {summary['wait_hours']:,.1f} hours of waiting"
    yield hours

    reversals = counted(summary["reversals"], "reversal")
    if summary["reversals"]:
        reversals += f", {distance(1000 * summary['reverse_km'])} in all"
    yield f"{summary['km']:,.1f} km, of which {summary['collect_km']:,.1f} collecting; {reversals}"

    yield f"{summary['tonnes']:,.1f} tonnes; {_service_text(summary, served)}"

    yield f"{summary['fuel_l']:,.0f} litres of fuel, {summary['co2_kg']:,.0f} kg of CO2"


def _service_text(summary: Mapping[str, Any], served: "Served") -> str:
    """Return what a plan serves and what it does not, in households where it has any."""
    from pcarp_gis.results.units import Unit

    if served.unit is not Unit.HOUSEHOLDS:
        text = f"{served.unit.counted(served.amount)} served"
        return f"{text}, {served.missed} not served" if served.missed else text
    missed = served.missed if summary.get("stops_unserved") else f"{summary['households_unserved']:,}"
    households = f"{summary['households']:,} households served, {missed} not served"
    if partly_served := summary["households_partly_served"]:
        households += f" ({partly_served:,} of them get some streams, and so count as both)"
    if summary["households_moved"] is not None:
        households += f", {summary['households_moved']:,} change day"
    if summary["households_changed_round"] is not None:
        households += f", {summary['households_changed_round']:,} change round"
    return households


def _trucks_at_depot(row: Mapping[Any, Any]) -> str:
    """Return a row of the fleet table in words, such as `2 Large at North`."""
    if truck_type := plain(row["truck"]):
        return f"{row['vehicles']} {truck_type} at {row['depot']}"
    return f"{row['vehicles']} at {row['depot']}"
