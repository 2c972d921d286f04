"""The planner's page, `index.html`, shows the whole horizon."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pcarp_gis.outputs.colours import STATUS, days_colours
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.planner.assumptions import assumptions
from pcarp_gis.outputs.planner.charts import convergence
from pcarp_gis.outputs.planner.overrun_table import overrun_table
from pcarp_gis.outputs.planner.street_index import (
    UNNAMED,
    StreetIndex,
    StreetPart,
    stream_units,
    street_index,
)
from pcarp_gis.outputs.planner.timeline import TIMELINE_WIDTH, DayAxis, timelines
from pcarp_gis.outputs.planner.unserved_homes import UnservedHomes
from pcarp_gis.outputs.planner.zone_map import Totals, Zone, zone_map
from pcarp_gis.outputs.rounds.round_view import RoundView
from pcarp_gis.outputs.street_search import search_scripts
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.differences.changes import round_changes
from pcarp_gis.results.differences.compare import savings_sentence
from pcarp_gis.results.plan_data import PlanData, fleet_table, round_label
from pcarp_gis.results.proof import proof_sentence
from pcarp_gis.results.reversals import long_reversals
from pcarp_gis.results.units import Served, Unit
from pcarp_gis.text.wording import plain, sort_key
from pcarp_solver.arrays import IntArray

_UNSERVED = {"unreachable": "Out of reach", "excluded": "Left out", "empty": "Nothing to collect"}
Rows = list[dict[Any, Any]]


class UnservedStreets(NamedTuple):
    """These streets are not served for one reason. Each part comes with its position in the index."""

    status: str
    reason: str
    totals: Totals
    parts: list[tuple[int, StreetPart]]
    streams: str = ""
    """This names the streams that are affected. It is empty if all are."""


def write_week_page(plan: PlanData, basemap: Basemap, rounds: Sequence[RoundView], path: Path) -> None:
    """Write the planner's page."""
    streams = [plain(stream.name) for stream in plan.scenario.main_streams]
    index = street_index(plan, basemap, plan.homes)
    zones, zone_of_part = _zones(index, streams)
    sites = (place for round_ in rounds for place in round_.places if place.kind in ("start", "tip"))
    places = {(site.x, site.y, site.kind): site for site in sites}
    title = "Map of the streets by their collection days"
    homes = UnservedHomes.of(plan, basemap.projection)
    scene, drawing = zone_map(plan, basemap, index, zones, zone_of_part, title, places.values(), homes=homes)
    axis = DayAxis.of(rounds)
    page = render(
        "week.html",
        plan=plan,
        served=Served.of(plan),
        rounds=rounds,
        round_amounts=_round_amounts(plan),
        zones=zones,
        scene=scene,
        search_scripts=search_scripts(),
        drawing=drawing,
        timelines=timelines(plan, axis),
        timeline_width=TIMELINE_WIDTH,
        proof=proof_sentence(plan.summary),
        savings=savings_sentence(plan),
        scores=_scores(plan),
        overruns=overrun_table(plan),
        axis=axis,
        service=_service_tables(plan),
        reversals=long_reversals(plan.routes, plan.scenario).to_dict("records"),
        unserved_streets=_unserved_streets(index.parts, streams, _needs_homes(plan)),
        off_street=homes.off_street(),
        dots=homes.table["households"][homes.table["dot"] >= 0].tolist(),
        status_names=_UNSERVED,
        assumptions=assumptions(plan),
        chart=convergence(plan.history, plan.seconds.get("search", 0)),
    )
    write_text(path, page)


def _round_amounts(plan: PlanData) -> dict[Any, tuple[Unit, float]]:
    """Return what each round serves, as a unit and an amount, by its day and truck."""
    units, legs = stream_units(plan), pd.DataFrame(plan.routes)
    keys = [legs["day"], legs["vehicle"]]
    sums = {unit: unit.amounts(legs).groupby(keys).sum() for unit in set(units.values())}
    streams = legs["stream"].fillna("").groupby(keys).first()
    return {key: (units[stream], sums[units[stream]][key]) for key, stream in streams.items()}


def _scores(plan: PlanData) -> list[dict[str, Any]]:
    """Return the rounds of an evaluated plan, with their earlier figures if they have any."""
    if plan.scoring is None:
        return []
    rounds = round_changes(plan, plan.before).query("sheet != 'gone'") if plan.before else plan.rounds
    return [
        row | {"label": round_label(plan, row["day"], row["vehicle"])} for row in rounds.to_dict("records")
    ]


def _zones(index: StreetIndex, streams: list[str]) -> tuple[list[Zone], IntArray]:
    """Return the entries of the legend, and the position of each part's entry."""
    keys = [(part.stream, part.days if part.status == "served" else part.status) for part in index.parts]
    colours, used = days_colours(part.days for part in index.parts) | STATUS, set(keys)
    legend_keys = [key for key in product(streams, colours) if key in used]
    position = {key: number for number, key in enumerate(legend_keys)}
    zone_of_part = np.array([position[key] for key in keys], dtype=np.intp)
    zones = []
    for (stream, key), number in position.items():
        first = index.parts[int(np.argmax(zone_of_part == number))]
        name = _UNSERVED.get(first.status, first.day_names)
        zones.append(Zone.of(index, zone_of_part == number, name, colours[key], first.status, stream))
    return zones, zone_of_part


def _needs_homes(plan: PlanData) -> set[str]:
    """Return the streams that are collected for homes, and not for the street itself as in sweeping."""
    return {plain(stream.name) for stream in plan.scenario.main_streams if not stream.demand.kg_per_km}


def _unserved_streets(
    parts: list[StreetPart], streams: list[str], for_homes: set[str]
) -> list[UnservedStreets]:
    """Group the unserved parts by reason, with most households first. Streams that agree share a group.

    In the streams `for_homes`, a street whose homes are all served is left out. Homes that have no street
    near them have their own list.
    """
    groups: dict[tuple[str, str, str], list[tuple[int, StreetPart]]] = {}
    for position, part in enumerate(parts):
        is_needed = part.is_listed or not part.street or part.stream not in for_homes
        if part.status != "served" and part.osm_way and is_needed:
            groups.setdefault((part.status, part.reason, part.stream), []).append((position, part))
    streams_by_totals: dict[tuple[str, str, Totals], list[str]] = {}
    for (status, reason, stream), group in groups.items():
        streams_by_totals.setdefault((status, reason, Totals.of([part for _, part in group])), []).append(
            stream
        )
    unserved = []
    for (status, reason, totals), names in streams_by_totals.items():
        label = ", ".join(names) if len(names) < len(streams) else ""
        unserved.append(UnservedStreets(status, reason, totals, groups[status, reason, names[0]], label))
    return sorted(
        unserved, key=lambda item: (item.status == "empty", -item.totals.amount, -item.totals.length_m)
    )


class ServiceTables(NamedTuple):
    """These tables are empty if the scenario has only one truck type, depot and stream."""

    trucks: Rows
    streams: Rows
    restricted: dict[str, Rows]
    """This maps the names of truck types to the streets that only they can collect."""


def _service_tables(plan: PlanData) -> ServiceTables:
    scenario, served = plan.scenario, pd.DataFrame(plan.streets[plan.streets["status"] == "served"])
    is_mixed = scenario.trucks or len(scenario.all_depots) > 1 or scenario.has_costs
    streams, units = [], stream_units(plan)
    for stream in scenario.main_streams:
        if stream.name is None:
            continue
        rounds = plan.rounds[plan.rounds["stream"] == stream.name]
        streams.append(
            {
                **rounds[["hours", "km", "tonnes", "compartment_tonnes"]].sum(),
                "name": stream.name,
                "rounds": len(rounds),
                "in_compartments": ", ".join(str(scenario.all_streams[at].name) for at in stream.carries),
                "serves": units[stream.name].counted(
                    units[stream.name].total(served[served["stream"] == stream.name])
                ),
            }
        )
    restricted = {str(trucks): _streets(rows) for trucks, rows in served.groupby("only_trucks")}
    return ServiceTables(
        fleet_table(plan.rounds, scenario).to_dict("records") if is_mixed else [], streams, restricted
    )


def _streets(tasks: pd.DataFrame) -> Rows:
    """Return the households and length of each street, for the stream that has most."""
    names = [
        plain(name) or f"{UNNAMED}, way {way}"
        for name, way in zip(tasks["street"], tasks["osm_way"], strict=True)
    ]
    # Several tasks can lie on one segment, whose length counts once.
    is_repeat = tasks.duplicated(["segment", "stream"])
    tasks = tasks.assign(name=names, length_m=tasks["length_m"].mask(is_repeat, 0))
    sums = (
        tasks.groupby(["name", "stream"], dropna=False)[["households", "length_m"]]
        .sum()
        .groupby("name")
        .max()
    )
    return sorted(sums.reset_index().to_dict("records"), key=lambda row: sort_key(row["name"]))
