"""From a solution to a plan: legs with their lines, stops, and each street's days."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pcarp_adapters.osm.tags.highways import FERRY
from pcarp_adapters.streets.types import Streets, Turn
from pcarp_gis.demand.tasks.table import SERVED
from pcarp_gis.instance.town import Town
from pcarp_gis.instance.units import TICKS_PER_HOUR, TICKS_PER_SECOND, UNITS_PER_KG
from pcarp_gis.results import columns
from pcarp_gis.results.address_days import unseen_notes
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.solved_model import SolvedModel, fingerprints
from pcarp_gis.results.street_rounds import street_rounds
from pcarp_gis.results.summary import summarise
from pcarp_gis.results.traversals import COLLECT, DRIVE, FINISH, START, TIP, traversals
from pcarp_gis.results.warnings import fleet_note, plan_warnings
from pcarp_gis.text.days import day_names
from pcarp_solver import LowerBound, Solution, fleet_bound
from pcarp_solver.arrays import IntArray
from pcarp_solver.model.calendar import to_days
from pcarp_solver.model.choices import days_served

OTHER_SIDE = {"left": "right", "right": "left", "both": "both"}
STOP_KINDS = {START: "start", TIP: "tip", FINISH: "finish"}
TURN_WORDS = {
    Turn.STRAIGHT: "straight",
    Turn.KEEP_LEFT: "keep_left",
    Turn.KEEP_RIGHT: "keep_right",
    Turn.DEAD_END: "dead_end",
    Turn.TURNING_CIRCLE: "turning_circle",
    Turn.U_TURN: "u_turn",
    Turn.HAIRPIN: "u_turn",
    Turn.YARD: "yard",
}


def trace(town: Town, solution: Solution, bound: LowerBound) -> PlanData:
    scenario, streets, served = town.scenario, town.streets, town.tasks.served
    lines = shapely.transform(streets.segments.geometry.to_numpy(), lambda points: points.round(7))
    arc_lines = _arc_lines(streets, lines)
    driven = traversals(town, solution)
    driven["day_name"] = driven["day"].map(cache(scenario.calendar.day_name))
    driven["seq"] = (driven["segment"] >= 0).groupby(driven["round"]).cumsum()
    collected = driven[driven["kind"] == COLLECT]
    days = days_served(town.instance.tasks, collected["item"].to_numpy(), collected["day"].to_numpy())

    routes, stops = _routes(driven, town, arc_lines), _stops(driven, town, arc_lines)
    street_layer = _streets(town, days, routes, lines)
    moved, changed_round = _movers(town, collected, days)
    summary = summarise(
        routes,
        street_layer,
        stops,
        scenario,
        bound=bound,
        fleet=fleet_bound(town.instance),
        solution=solution,
        unserved=town.tasks.households_unserved,
        moved=moved,
        changed_round=changed_round,
    )
    closures = streets.route_warnings(routes["segment"].unique())
    doubts = plan_warnings(summary, scenario, routes["households"].sum())
    unseen = unseen_notes(town.tasks.register, street_layer)
    model = SolvedModel(
        instance=town.instance,
        task_ids=tuple(served["task"]),
        drive_ticks=town.roads.drive_ticks,
        arc_way=np.append(streets.segments["osm_way"], 0)[streets.arcs.segment],
        arc_shape=fingerprints(arc_lines),
        cost=solution.cost,
    )
    roads = streets.segments[(streets.segments["highway"] != FERRY) | ~streets.segments["closed"]]
    return PlanData(
        name=scenario.output.title or streets.name,
        routes=routes,
        streets=street_layer,
        stops=stops,
        roads=columns.layer(roads.rename(columns={"name": "street"}), columns.ROADS, lines[roads.index]),
        summary=summary.model_dump(),
        scenario=scenario,
        driving_side=streets.driving_side,
        warnings=(*scenario.warnings, *streets.warnings, *town.tasks.warnings, *unseen, *closures, *doubts),
        notes=(fleet_note(summary, scenario, town.tasks.most_households), *town.tasks.notes, *streets.notes),
        history=_history(solution, driven, town),
        _model=model,
        _register=town.tasks.register,
    )


def _movers(town: Town, collected: pd.DataFrame, days: IntArray) -> tuple[float | None, float | None]:
    """The households that change day, and those that change round. None where `current` does not say."""
    today, rounds, served = town.tasks.today, town.tasks.rounds, town.tasks.served
    moved = today.moved(served["segment"].to_numpy(), days) if today else None
    if rounds is None:
        return moved, None
    trucks = np.zeros((len(served), town.scenario.calendar.days), np.int64)
    trucks[collected["item"], collected["day"] - 1] = collected["vehicle"]
    by_rounds, changed = rounds.changed(served.index.to_numpy(), trucks)
    return by_rounds if moved is None else moved, changed


def _history(solution: Solution, driven: pd.DataFrame, town: Town) -> tuple[tuple[float, int, float], ...]:
    """In hours, without what the search was charged for passing through a yard that it could not avoid."""
    charged = solution.cost - int(driven["ticks"].sum()) - len(solution.rounds) * town.instance.round_cost
    return tuple(
        (at, trucks, round((cost - charged) / TICKS_PER_HOUR, 3)) for at, trucks, cost in solution.history
    )


def _arc_lines(streets: Streets, lines: Any) -> Any:
    """Each arc's line in the driving direction; None for a loop."""
    segment = streets.arcs.segment
    directed = np.where(streets.arcs.forward, lines[segment], shapely.reverse(lines)[segment])
    return np.where(segment < 0, None, directed)


def _routes(driven: pd.DataFrame, town: Town, arc_lines: Any) -> GeoDataFrame:
    streets = town.streets
    legs = driven[driven["kind"].isin((DRIVE, COLLECT)) & (driven["segment"] >= 0)].reset_index(drop=True)
    collects = legs["kind"] == COLLECT
    facts = ["name", "osm_way", "length_m", "highway", "roundabout"]
    segments = streets.segments[facts].iloc[legs["segment"]]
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


def _stops(driven: pd.DataFrame, town: Town, arc_lines: Any) -> GeoDataFrame:
    streets = town.streets
    # An item of -1 is the depot.
    sites = [*(streets.tips or [streets.depot]), streets.depot]
    driven = driven.assign(kg=driven.groupby(["round", "trip"])["demand"].transform("sum") / UNITS_PER_KG)
    halts = driven[driven["kind"].isin(STOP_KINDS) | driven["break_after"]].copy()
    places = [
        (sites[item].name, shapely.Point(round(sites[item].lon, 7), round(sites[item].lat, 7)))
        if kind in STOP_KINDS
        else (streets.segments["name"].iloc[segment], shapely.get_point(arc_lines[arc], -1))
        for kind, item, segment, arc in halts[["kind", "item", "segment", "arc"]].to_numpy().tolist()
    ]
    halts[["name", "point"]] = pd.DataFrame(places, halts.index, dtype=object)
    visits = halts[halts["kind"].isin(STOP_KINDS)]
    breaks = halts[halts["break_after"]]
    visits = visits.assign(kind=visits["kind"].map(STOP_KINDS), kg=visits["kg"] * (visits["kind"] == TIP))
    after = breaks["start"] + breaks["ticks"]
    breaks = breaks.assign(kind="break", kg=0.0, start=after, ticks=town.instance.round_cost)
    table = pd.concat([visits, breaks]).sort_index(kind="stable")
    table = table.assign(
        start_s=table["start"] / TICKS_PER_SECOND,
        duration_s=table["ticks"] / TICKS_PER_SECOND,
        after_seq=table["seq"],
    )
    return columns.layer(table, columns.STOPS, table["point"].to_numpy())


def _streets(town: Town, days: IntArray, routes: GeoDataFrame, lines: Any) -> GeoDataFrame:
    table, horizon = pd.DataFrame(town.tasks.table), town.scenario.calendar.days
    bits = pd.Series(0, table.index, np.int64)
    bits[table["status"] == SERVED] = days
    table = table.round({"households": 2, "kg_per_week": 1, "length_m": 1}).assign(
        **street_rounds(table, routes),
        day_names=bits.map({value: day_names(to_days(value), horizon) for value in bits.unique()}),
    )
    return columns.layer(table, columns.STREETS, lines[table["segment"]])
