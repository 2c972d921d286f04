"""A catch-up is a plan of one day that has only the missed tasks, each with the load that was left."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.reasons import Reason, Why
from pcarp_gis.demand.build import collection_tasks
from pcarp_gis.demand.tasks.naming import street_or_way
from pcarp_gis.demand.tasks.production import load_factors
from pcarp_gis.demand.tasks.table import CollectionTasks, compartment_column
from pcarp_gis.demand.tasks.todays_rounds import NOT_MEASURED
from pcarp_gis.instance.prepare import town_to_plan
from pcarp_gis.instance.travel_times import road_network
from pcarp_gis.progress import Progress
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.reversals import longest_reversal_m
from pcarp_gis.results.warnings import missed_hours_warnings
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.streams import Stream
from pcarp_gis.stages import start_run, with_limit_warnings
from pcarp_solver.model.calendar import to_bits

_NOT_MISSED = Reason(Why.EXCLUDED, {"by": "the catch-up, since it was not missed"})


def plan_catch_up(
    plan: PlanData,
    scenario: Scenario,
    missed: pd.DataFrame,
    day: int | None,
    progress: Progress,
    on_solved: Callable[[], None] | None = None,
) -> PlanData:
    """Plan rounds for the `missed` visits of a plan, on `day` or else on the next day that can have them.

    `scenario` is the plan's, with the search to use. Its map and tables are read again.
    """
    with start_run(scenario, progress, on_solved) as run:
        streets, edits = run.load_streets(None, None, refresh=False)
        previous = run.load_previous_plan()
        demand = run.count_demand(streets, edits)
        reverse_m = longest_reversal_m(previous) if plan.scoring else scenario.fleet.long_reverse_m
        tasks = _only_missed(collection_tasks(demand, reverse_m), missed, plan)
        day = day or _next_day(tasks, scenario, int(missed["day"].max()))
        run.scenario = scenario = _for_catch_up(scenario, plan.name, day)
        tasks = _on_day(tasks, missed, day, scenario)
        town = town_to_plan(scenario, tasks.streets, road_network(tasks.streets, scenario), tasks)
        solution = run.search(town, None)
    result = run.trace(town, solution, None)
    # Warnings about the map, and about the pace of a usual round, belong to the whole plan.
    warnings = (*town.tasks.warnings, *missed_hours_warnings(result.routes, result.stops))
    return with_limit_warnings(replace(result, warnings=warnings, notes=(), dead_ends=()), town, solution)


def _only_missed(tasks: CollectionTasks, missed: pd.DataFrame, plan: PlanData) -> CollectionTasks:
    """Return the tasks with all others set aside. Their homes do not count as unserved."""
    served = tasks.served
    if gone := set(missed["task"]) - set(served["task"]):
        streets = street_or_way(plan.streets[plan.streets["task"].isin(gone)]).unique()
        raise InputError(
            f"{plan.scenario.source}: the map or the tables have changed since this plan was made, on "
            f"{some_of(streets, 5)}. Put the earlier files back, and run the command again."
        )
    others = served.index[~served["task"].isin(missed["task"])]
    streams = tuple(
        stream._replace(has_waste=np.zeros_like(stream.has_waste)) for stream in tasks.coverage.streams
    )
    return replace(
        tasks.without(others, [_NOT_MISSED] * len(others), ""),
        coverage=replace(tasks.coverage, streams=streams),
        today=None,
        rounds=None,
        measured=NOT_MEASURED,
        warnings=(),
    )


def _next_day(tasks: CollectionTasks, scenario: Scenario, after: int) -> int:
    """Return the first day after another on which all the tasks' streams have a truck and a tip."""
    streams = (scenario.all_streams[index] for index in tasks.served["stream_index"].unique())
    days = set.intersection(*(set(scenario.days_of(stream)) for stream in streams))
    if not days:
        raise InputError("No day has a truck and a tip for all these streams. Catch up one stream at a time.")
    return min(days, key=lambda day: (day <= after, day))


def _for_catch_up(scenario: Scenario, name: str, day: int) -> Scenario:
    """Return the scenario with `day` as a working day, a title of its own, and no earlier plan to follow."""
    calendar, output = scenario.calendar, scenario.output
    working = calendar.working if day in calendar.working_days else (*calendar.working, day)
    title = output.phrasebook.gettext("Catch-up, %(town)s", town=name)
    return scenario.model_copy(
        update={
            "calendar": calendar.model_copy(update={"working": working}),
            "service": scenario.service.model_copy(update={"current": None, "measured": None}),
            "output": output.model_copy(update={"title": title}),
        }
    )


def _on_day(tasks: CollectionTasks, missed: pd.DataFrame, day: int, scenario: Scenario) -> CollectionTasks:
    """Return the tasks on one day and on any truck, with weekly weights that give the missed loads."""

    def weekly(kg: "pd.Series[float]", stream: Stream) -> "pd.Series[float]":
        return kg / float(load_factors(scenario.of_stream(stream), to_bits([(day,)]))[0, day - 1])

    table, streams = tasks.table.copy(), scenario.all_streams
    left = missed.groupby("task")[["kg", "compartment_kg"]].sum()
    for index, rows in tasks.served.groupby("stream_index"):
        kg = left.loc[rows["task"]].set_axis(rows.index)
        table.loc[rows.index, ["pattern", "vehicle"]] = 0
        table.loc[rows.index, "kg_per_week"] = weekly(kg["kg"] - kg["compartment_kg"], streams[index])
        columns = {compartment_column(each): streams[each] for each in streams[index].carries}
        for column, carried in columns.items():
            share = (rows[column] / rows[list(columns)].sum(axis=1)).fillna(0)
            table.loc[rows.index, column] = weekly(share * kg["compartment_kg"], carried)
    return replace(tasks, table=table, patterns=(((day,),),))
