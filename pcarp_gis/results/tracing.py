"""Turns a solution into a plan: legs with their lines, stops, and each street's days."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pcarp_adapters.osm.tags.highways import FERRY
from pcarp_adapters.streets.types import Turn
from pcarp_gis.demand.tasks.table import COUNTS, SERVED, compartment_column
from pcarp_gis.instance.closures import Closures
from pcarp_gis.instance.loads import measures_of
from pcarp_gis.instance.town import Town
from pcarp_gis.instance.units import TICKS_PER_HOUR, TICKS_PER_SECOND, UNITS_PER_COIN, UNITS_PER_KG
from pcarp_gis.results import columns
from pcarp_gis.results.address_days import unseen_note_warnings
from pcarp_gis.results.driven.breaks import with_breaks_and_waits
from pcarp_gis.results.driven.traversals import BREAK, COLLECT, DRIVE, FINISH, START, TIP, WAIT, traversals
from pcarp_gis.results.plan_data import PlanData, round_table
from pcarp_gis.results.records import DeadEnd
from pcarp_gis.results.reversals import reversing_warnings
from pcarp_gis.results.solved_model import SolvedModel, fingerprints
from pcarp_gis.results.street_rounds import street_rounds
from pcarp_gis.results.summary import Summary, summarise
from pcarp_gis.results.traced_homes import traced_homes
from pcarp_gis.results.warnings import fleet_note, missed_hours_warnings, plan_warnings, truck_type_notes
from pcarp_gis.scenario.sizes import sizes_of
from pcarp_gis.text.days import day_names
from pcarp_solver import LowerBound, Solution, fleet_bound
from pcarp_solver.arrays import IntArray
from pcarp_solver.model.calendar import to_days
from pcarp_solver.model.choices import days_served

OTHER_SIDE = {"left": "right", "right": "left", "both": "both"}
STOP_KINDS = {START: "start", TIP: "tip", FINISH: "finish", BREAK: "break", WAIT: "wait"}
TURN_WORDS = {
    Turn.STRAIGHT: "straight",
    Turn.KEEP_LEFT: "keep_left",
    Turn.KEEP_RIGHT: "keep_right",
    Turn.DEAD_END: "dead_end",
    Turn.REVERSE: "dead_end",
    Turn.SIDE_ROAD: "dead_end",
    Turn.ENTRANCE: "entrance",
    Turn.LAST_JUNCTION: "u_turn",
    Turn.TURNING_CIRCLE: "turning_circle",
    Turn.U_TURN: "u_turn",
    Turn.HAIRPIN: "u_turn",
    Turn.YARD: "yard",
}


def trace(town: Town, solution: Solution, bound: LowerBound) -> PlanData:
    """Return the plan that a solution gives, with its layers, summary, warnings and notes."""
    scenario, streets, served = town.scenario, town.streets, town.tasks.served
    along = _rounded(streets.arc_lines)
    arc_lines = np.where(streets.arcs.forward, along, shapely.reverse(along))
    closures = Closures.of(streets, served, scenario)
    driven = with_breaks_and_waits(traversals(town, solution), town, closures)
    driven["day_name"] = driven["day"].map(cache(scenario.calendar.day_name))
    driven["is_leg"] = driven["kind"].isin((DRIVE, COLLECT)) & (driven["segment"] >= 0)
    driven["seq"] = driven.groupby("round")["is_leg"].cumsum()
    penalties = _through_penalties(driven, town)
    collected = driven[driven["kind"] == COLLECT]
    days = days_served(town.instance.tasks, collected["item"].to_numpy(), collected["day"].to_numpy())

    routes, stops = _routes(driven, town, arc_lines), _stops(driven, town, arc_lines)
    street_layer = _streets(town, days, routes)
    unserved = _unserved(town)
    summary = summarise(
        routes,
        street_layer,
        stops,
        scenario,
        bound=replace(bound, cost=bound.cost - penalties),
        fleet=fleet_bound(town.instance),
        solution=solution,
        unserved=unserved,
        partly_served=town.tasks.coverage.partly_served(town.tasks.table),
    )
    roads = streets.segments[(streets.segments["highway"] != FERRY) | ~streets.segments["closed"]]
    return PlanData(
        name=scenario.output.title or streets.name,
        routes=routes,
        streets=street_layer,
        stops=stops,
        unserved=unserved,
        faults=streets.faults,
        roads=columns.layer(
            roads.rename(columns={"name": "street"}), columns.ROADS, _rounded(roads.geometry)
        ),
        summary=summary.model_dump(),
        scenario=scenario,
        driving_side=streets.driving_side,
        warnings=_warnings(town, summary, routes, stops, street_layer),
        notes=(
            fleet_note(summary, scenario, round_table(routes, stops), town.tasks.most_households),
            *truck_type_notes(street_layer, scenario),
            *town.tasks.notes,
            *streets.notes,
        ),
        history=_history(solution, summary.cost, int(driven["ticks"].sum())),
        dead_ends=_dead_ends(town),
        _model=_model(town, solution, arc_lines, closures),
        _register=town.tasks.register,
        _homes=traced_homes(town.tasks, street_layer, scenario),
    )


def _warnings(
    town: Town, summary: Summary, routes: GeoDataFrame, stops: GeoDataFrame, streets: GeoDataFrame
) -> tuple[str, ...]:
    """Return the warnings of every stage, each once."""
    warnings = (
        *town.streets.warnings,
        *town.tasks.warnings,
        *unseen_note_warnings(town.tasks.register, streets),
        *missed_hours_warnings(routes, stops),
        *reversing_warnings(routes, town.scenario),
        *plan_warnings(summary, town.scenario, routes["households"].sum(), stops, _house_share(town)),
    )
    return tuple(dict.fromkeys(warnings))


def _house_share(town: Town) -> float:
    """Return the time spent at bins, as a share of what it would be if no households shared a stop."""
    served = town.tasks.served
    household_s = np.array([stream.times.household_s for stream in town.scenario.all_streams])
    as_houses_s = served["households"] @ household_s[served["stream_index"]]
    return float(served["stop_s"].sum() / as_houses_s) if as_houses_s else 1.0


def _unserved(town: Town) -> GeoDataFrame:
    homes = town.tasks.unserved
    return columns.layer(homes.round({"households": 4}), columns.UNSERVED, _rounded(homes.geometry))


def _dead_ends(town: Town) -> tuple[DeadEnd, ...]:
    table = town.tasks.dead_ends.round({"lat": 7, "lon": 7, "reverse_m": 1, "households": 2})
    rows = table.assign(street=columns.typed(table["street"], columns.TEXT)).to_dict("records")
    return tuple(map(DeadEnd.model_validate, rows))


def _model(town: Town, solution: Solution, arc_lines: Any, closures: Closures) -> SolvedModel:
    return SolvedModel(
        instance=town.instance,
        task_ids=tuple(town.tasks.served["task"]),
        drive_ticks=town.roads.drive_ticks,
        arc_way=np.append(town.streets.segments["osm_way"], 0)[town.streets.arcs.segment],
        arc_shape=fingerprints(arc_lines),
        cost=solution.cost,
        closures=closures if len(closures.minutes) > 1 else None,
    )


def _through_penalties(driven: pd.DataFrame, town: Town) -> int:
    """Return the penalties for yards that the trucks had to drive through. They are no real time."""
    passed = driven[driven["kind"] == DRIVE]
    costs = np.array([town.roads.networks[size].cost for size in sizes_of(town.scenario)])
    return int((costs[passed["truck_type"], passed["arc"]] - town.roads.drive_ticks[passed["arc"]]).sum())


def _history(solution: Solution, money: float | None, ticks: int) -> tuple[tuple[float, int, float], ...]:
    """Return the search's history in money or else in hours, shifted to end at the plan's true figure."""
    true_cost, unit = (ticks, TICKS_PER_HOUR) if money is None else (money * UNITS_PER_COIN, UNITS_PER_COIN)
    return tuple(
        (seconds, trucks, round((cost - solution.cost + true_cost) / unit, 3))
        for seconds, trucks, cost in solution.history
    )


def _rounded(shapes: Any) -> Any:
    return shapely.transform(np.asarray(shapes), lambda points: points.round(7))


def _routes(driven: pd.DataFrame, town: Town, arc_lines: Any) -> GeoDataFrame:
    streets = town.streets
    legs = driven[driven["is_leg"]].reset_index(drop=True)
    collects = legs["kind"] == COLLECT
    facts = ["name", "osm_way", "highway", "roundabout"]
    segments = (
        streets.segments[facts].iloc[legs["segment"]].assign(length_m=streets.arc_length_m[legs["arc"]])
    )
    tasks = town.tasks.served[["task", "side", "households", "stream", *COUNTS]].iloc[legs["item"]]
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
        kg=(legs["demand"] + legs["in_compartments"]) / UNITS_PER_KG,
        compartment_kg=legs["in_compartments"] / UNITS_PER_KG
        if measures_of(town.scenario).compartments
        else np.nan,
        stream=tasks["stream"].groupby(legs["round"]).transform("first") if town.scenario.streams else None,
        truck=np.array([truck.name for truck in town.scenario.all_trucks], object)[legs["truck_type"]],
        households=tasks["households"].fillna(0).round(2),
        **{name: _where_counted(tasks[name]) for name in COUNTS},
        turn=np.array([words[turn] for turn in Turn], object)[legs["turn"]],
        reverse_m=_on_each_leg(legs["reverse_m"], segments["length_m"]).round(1),
    )
    return columns.layer(table, columns.ROUTES, arc_lines[legs["arc"]])


def _where_counted(counts: "pd.Series[float]") -> "pd.Series[float]":
    """Return a column of stops or bins with a number in every row, or in none if the plan counts none."""
    return counts.fillna(0).round(2) if counts.notna().any() else counts


def _on_each_leg(reverse_m: "pd.Series[float]", length_m: "pd.Series[float]") -> "pd.Series[float]":
    """Return the length of each reversal on all of its legs, where `reverse_m` has it only on the first."""
    reversal = (reverse_m > 0).cumsum()
    whole = reverse_m.groupby(reversal).transform("first")
    before = length_m.groupby(reversal).cumsum() - length_m
    return whole.where(before < whole - 1e-3, 0)


def _stops(driven: pd.DataFrame, town: Town, arc_lines: Any) -> GeoDataFrame:
    streets = town.streets
    depots = {site.arc: site for site in reversed(streets.depots)}
    loads = (driven["demand"] + driven["in_compartments"]).groupby([driven["round"], driven["trip"]])
    table = driven.assign(kg=loads.transform("sum").where(driven["kind"] == TIP, 0) / UNITS_PER_KG)
    table = table[table["kind"].isin(STOP_KINDS)].copy()

    def place(item: int, segment: int, arc: int) -> tuple[str | None, shapely.Point]:
        if segment >= 0:
            return streets.segments["name"].iloc[segment], shapely.get_point(arc_lines[arc], -1)
        if item >= 0:
            site = town.tip_sites[item]
        else:
            site = depots.get(arc) or next(tip for tip in streets.tips if tip.arc == arc)
        return site.name, shapely.Point(round(site.lon, 7), round(site.lat, 7))

    places = [place(*row) for row in table[["item", "segment", "arc"]].to_numpy().tolist()]
    table[["name", "point"]] = pd.DataFrame(places, table.index, dtype=object)
    table = table.assign(
        kind=table["kind"].map(STOP_KINDS),
        start_s=table["start"] / TICKS_PER_SECOND,
        duration_s=table["ticks"] / TICKS_PER_SECOND,
        after_seq=table["seq"],
    )
    return columns.layer(table, columns.STOPS, table["point"].to_numpy())


def _streets(town: Town, days: IntArray, routes: GeoDataFrame) -> GeoDataFrame:
    table, horizon = pd.DataFrame(town.tasks.table), town.scenario.calendar.days
    bits = pd.Series(0, table.index, np.int64)
    bits[table["status"] == SERVED] = days
    also = pd.Series("", table.index, object)
    for index in measures_of(town.scenario).compartments:
        also[(table["status"] == SERVED) & (table[compartment_column(index)] > 0)] += (
            f", {town.scenario.all_streams[index].name}"
        )
    table = table.round({"households": 2, "kg_per_week": 1, "length_m": 1}).assign(
        **street_rounds(table, routes),
        **{name: _where_counted(table[name]) for name in COUNTS},
        also=also.str[2:].where(also != ""),
        only_trucks=table["only_trucks"].where(table["status"] == SERVED),
        day_names=bits.map({value: day_names(to_days(value), horizon) for value in bits.unique()}),
    )
    return columns.layer(table, columns.STREETS, _rounded(town.tasks.table.geometry))
