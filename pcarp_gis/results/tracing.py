"""From a solution to a plan: legs with their lines, stops, and each street's days."""

import time
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pcarp_adapters.streets.types import Streets, Turn
from pcarp_gis.demand.tasks.table import SERVED
from pcarp_gis.inputs import Town
from pcarp_gis.results import columns
from pcarp_gis.results.plan_data import Plan
from pcarp_gis.results.solved_model import (
    TICKS_PER_HOUR,
    TICKS_PER_SECOND,
    UNITS_PER_KG,
    Model,
    day_bits,
    fingerprints,
)
from pcarp_gis.results.summary import summarise
from pcarp_gis.results.traversals import COLLECT, DRIVE, FINISH, START, TIP, trace_steps
from pcarp_gis.results.warnings import fleet_note, plan_warnings
from pcarp_gis.text.days import day_names
from pcarp_solver.arrays import IntArray
from pcarp_solver.bounds import fleet_bound
from pcarp_solver.model.calendar import to_days
from pcarp_solver.model.solution import Solution

OTHER_SIDE = {"left": "right", "right": "left", "both": "both"}
STOP_KINDS = {START: "start", TIP: "tip", FINISH: "finish"}
TURN_WORDS = {
    Turn.STRAIGHT: "straight",
    Turn.DEAD_END: "dead_end",
    Turn.TURNING_CIRCLE: "turning_circle",
    Turn.U_TURN: "u_turn",
    Turn.HAIRPIN: "u_turn",
    Turn.YARD: "yard",
}


def trace(town: Town, solution: Solution) -> Plan:
    started = time.perf_counter()
    scenario, streets, served = town.scenario, town.streets, town.tasks.served
    lines = shapely.transform(streets.segments.geometry.to_numpy(), lambda points: points.round(7))
    arc_lines = _arc_lines(streets, lines)
    steps = trace_steps(town, solution.rounds)
    steps["day_name"] = steps["day"].map(
        {day: scenario.calendar.day_name(day) for day in steps["day"].unique()}
    )
    steps["seq"] = (steps["segment"] >= 0).groupby(steps["round"]).cumsum()
    collected = steps[steps["kind"] == COLLECT]
    days = day_bits(collected["item"].to_numpy(), collected["day"].to_numpy(), len(served))

    routes, stops = _routes(steps, town, arc_lines), _stops(steps, town, arc_lines)
    street_layer = _streets(town, days, lines)
    current = served["current_days"].to_numpy(np.int64)
    summary = summarise(
        routes,
        street_layer,
        stops,
        scenario,
        bound=fleet_bound(town.instance),
        solution=solution,
        unserved=town.tasks.households_unserved,
        moved=served["households"][(current != 0) & (current != days)].sum(),
    )
    closures = streets.closure_warnings(routes["segment"].unique())
    doubts = plan_warnings(summary, scenario, routes["households"].sum())
    model = Model(
        instance=town.instance,
        task_ids=tuple(served["task"]),
        drive_ticks=town.roads.drive_ticks,
        arc_way=np.where(
            streets.arcs.segment < 0, 0, streets.segments["osm_way"].to_numpy()[streets.arcs.segment]
        ),
        arc_shape=fingerprints(arc_lines),
        cost=solution.cost,
    )
    seconds = town.seconds | {"search": solution.seconds, "tracing": time.perf_counter() - started}
    return Plan(
        name=scenario.output.title or streets.name,
        routes=routes,
        streets=street_layer,
        stops=stops,
        roads=columns.layer(streets.segments.rename(columns={"name": "street"}), columns.ROADS, lines),
        summary=summary.model_dump(),
        scenario=scenario,
        driving_side=streets.driving_side,
        warnings=(*streets.warnings, *town.tasks.warnings, *closures, *doubts),
        notes=(fleet_note(summary, scenario), *town.tasks.notes),
        history=_history(solution, steps, town),
        seconds={stage: round(value, 2) for stage, value in seconds.items()},
        _model=model,
    )


def _history(solution: Solution, steps: pd.DataFrame, town: Town) -> tuple[tuple[float, int, float], ...]:
    """In hours, without what the search was charged for passing through a yard that it could not avoid."""
    charged = solution.cost - int(steps["ticks"].sum()) - len(solution.rounds) * town.instance.round_cost
    return tuple(
        (at, trucks, round((cost - charged) / TICKS_PER_HOUR, 3)) for at, trucks, cost in solution.history
    )


def _arc_lines(streets: Streets, lines: Any) -> Any:
    """Each arc's line in the driving direction; None for a loop."""
    segment = streets.arcs.segment
    directed = np.where(streets.arcs.forward, lines[segment], shapely.reverse(lines)[segment])
    return np.where(segment < 0, None, directed)


def _routes(steps: pd.DataFrame, town: Town, arc_lines: Any) -> GeoDataFrame:
    streets = town.streets
    legs = steps[steps["kind"].isin((DRIVE, COLLECT)) & (steps["segment"] >= 0)].reset_index(drop=True)
    collects = legs["kind"] == COLLECT
    segments = streets.segments[["name", "osm_way", "length_m", "highway", "roundabout"]].iloc[
        legs["segment"]
    ]
    tasks = town.tasks.served[["task", "side", "households"]].iloc[legs["item"]]
    segments, tasks = segments.reset_index(drop=True), tasks.reset_index(drop=True).where(collects, axis=0)
    words = TURN_WORDS | {Turn.KERB: streets.driving_side, Turn.ACROSS: OTHER_SIDE[streets.driving_side]}
    table = legs.join(segments).assign(
        trip=legs["trip"].where(legs["trip"] > 0),
        action=np.where(collects, "collect", "drive"),
        task=tasks["task"],
        side=tasks["side"].where(streets.arcs.forward[legs["arc"]], tasks["side"].map(OTHER_SIDE)),
        street=segments["name"],
        length_m=segments["length_m"].round(1),
        start_s=legs["start"] / TICKS_PER_SECOND,
        duration_s=legs["ticks"] / TICKS_PER_SECOND,
        kg=legs["demand"] / UNITS_PER_KG,
        households=tasks["households"].fillna(0).round(2),
        turn=np.array([words[turn] for turn in Turn], object)[streets.turns.kind[legs["turn"]]],
    )
    return columns.layer(table, columns.ROUTES, arc_lines[legs["arc"]])


def _stops(steps: pd.DataFrame, town: Town, arc_lines: Any) -> GeoDataFrame:
    streets = town.streets
    # An item of -1 is the depot.
    yards = [*(streets.tips or [streets.depot]), streets.depot]
    steps = steps.assign(
        kg=steps["demand"].groupby([steps["round"], steps["trip"]]).transform("sum") / UNITS_PER_KG
    )
    halts = steps[steps["kind"].isin(STOP_KINDS) | steps["break_after"]].copy()
    places = [
        (yards[item].name, shapely.Point(round(yards[item].lon, 7), round(yards[item].lat, 7)))
        if kind in STOP_KINDS
        else (streets.segments["name"].iloc[segment], shapely.get_point(arc_lines[arc], -1))
        for kind, item, segment, arc in halts[["kind", "item", "segment", "arc"]].to_numpy().tolist()
    ]
    halts["name"], halts["point"] = (
        pd.Series(part, halts.index, object) for part in zip(*places, strict=True)
    )
    visits = halts[halts["kind"].isin(STOP_KINDS)]
    breaks = halts[halts["break_after"]]
    table = pd.concat(
        [
            visits.assign(kind=visits["kind"].map(STOP_KINDS), kg=visits["kg"] * (visits["kind"] == TIP)),
            breaks.assign(
                kind="break", kg=0.0, start=breaks["start"] + breaks["ticks"], ticks=town.instance.round_cost
            ),
        ]
    ).sort_index(kind="stable")
    table = table.assign(
        start_s=table["start"] / TICKS_PER_SECOND,
        duration_s=table["ticks"] / TICKS_PER_SECOND,
        after_seq=table["seq"],
    )
    return columns.layer(table, columns.STOPS, table["point"].to_numpy())


def _streets(town: Town, days: IntArray, lines: Any) -> GeoDataFrame:
    table, horizon = pd.DataFrame(town.tasks.table), town.scenario.calendar.days
    bits = pd.Series(0, table.index, np.int64)
    bits[table["status"] == SERVED] = days
    combinations = {value: to_days(value) for value in bits.unique()}
    table = table.round({"households": 2, "kg_per_week": 1, "length_m": 1}).assign(
        days=bits.map({value: ",".join(map(str, days)) for value, days in combinations.items()}),
        day_names=bits.map({value: day_names(days, horizon) for value, days in combinations.items()}),
    )
    return columns.layer(table, columns.STREETS, lines[table["segment"]])
