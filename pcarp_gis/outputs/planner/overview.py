"""The planner's page: the whole horizon at a glance."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pcarp_gis.outputs.colours import STATUS, days_colours
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.planner.assumptions import assumptions
from pcarp_gis.outputs.planner.charts import convergence
from pcarp_gis.outputs.planner.service_tables import service_tables
from pcarp_gis.outputs.planner.street_days import StreetDays, StreetPart
from pcarp_gis.outputs.planner.timeline import SLOTS, DayAxis, timelines
from pcarp_gis.outputs.planner.unserved_homes import UnservedHomes
from pcarp_gis.outputs.planner.zone_map import Zone, part_totals, zone_map
from pcarp_gis.outputs.rounds.round_view import RoundView
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.changes import round_changes
from pcarp_gis.results.compare import savings_sentence
from pcarp_gis.results.plan_data import PlanData, round_label
from pcarp_gis.results.proof import proof_sentence
from pcarp_gis.results.reversals import long_reversals
from pcarp_gis.text.wording import plain
from pcarp_solver.arrays import IntArray

_UNSERVED = {"unreachable": "Out of reach", "excluded": "Left out", "empty": "Nothing to collect"}


class Omission(NamedTuple):
    """The streets that are not served for one reason, each with its place in the index."""

    status: str
    reason: str
    households: float
    length_m: float
    parts: list[tuple[int, StreetPart]]
    streams: str = ""
    """Those that it holds for, unless that is all."""


def write_week_page(
    plan: PlanData, basemap: Basemap, rounds: Sequence[RoundView], index: StreetDays, path: Path
) -> None:
    streams = [plain(stream.name) for stream in plan.scenario.main_streams]
    zones, zone_of_part = _zones(index, streams)
    places = {(p.x, p.y, p.kind): p for round_ in rounds for p in round_.places if p.kind in ("start", "tip")}
    title = "Map of the streets by their collection days"
    homes = UnservedHomes.of(plan, basemap.frame)
    scene, drawing = zone_map(plan, basemap, index, zones, zone_of_part, title, places.values(), homes=homes)
    axis = DayAxis.of(rounds)
    page = render(
        "week.html",
        plan=plan,
        rounds=rounds,
        zones=zones,
        scene=scene,
        drawing=drawing,
        timelines=timelines(plan, axis),
        slots=SLOTS,
        proof=proof_sentence(plan.summary),
        savings=savings_sentence(plan),
        scores=_scores(plan),
        axis=axis,
        service=service_tables(plan),
        reversals=long_reversals(plan.routes, plan.scenario).to_dict("records"),
        omissions=_omissions(index.parts, streams),
        off_street=homes.off_street(),
        dots=homes.table["households"][homes.table["dot"] >= 0].tolist(),
        status_names=_UNSERVED,
        assumptions=assumptions(plan),
        chart=convergence(plan.history, plan.seconds.get("search", 0)),
    )
    write_text(path, page)


def _scores(plan: PlanData) -> list[dict[str, Any]]:
    """The rounds of a scored plan, with their earlier figures if they have any."""
    if plan.scoring is None:
        return []
    rounds = round_changes(plan, plan.before).query("sheet != 'gone'") if plan.before else plan.rounds
    return [
        row | {"label": round_label(plan, row["day"], row["vehicle"])} for row in rounds.to_dict("records")
    ]


def _zones(index: StreetDays, streams: list[str]) -> tuple[list[Zone], IntArray]:
    """The entries of the legend, and the entry of each part."""
    keys = [(part.stream, part.days if part.status == "served" else part.status) for part in index.parts]
    colours, used = days_colours(part.days for part in index.parts) | STATUS, set(keys)
    position = {
        key: place for place, key in enumerate(key for key in product(streams, colours) if key in used)
    }
    zone_of_part = np.array([position[key] for key in keys], dtype=np.intp)
    zones = []
    for (stream, key), place in position.items():
        first = index.parts[int(np.argmax(zone_of_part == place))]
        name = _UNSERVED.get(first.status, first.day_names)
        zones.append(Zone.of(index, zone_of_part == place, name, colours[key], first.status, stream))
    return zones, zone_of_part


def _omissions(parts: list[StreetPart], streams: list[str]) -> list[Omission]:
    """Those that leave most households without a collection come first. Streams that agree share one."""
    groups: dict[tuple[str, str, str], list[tuple[int, StreetPart]]] = {}
    for position, part in enumerate(parts):
        if part.status != "served":
            groups.setdefault((part.status, part.reason, part.stream), []).append((position, part))
    alike: dict[tuple[str, str, float, float], list[str]] = {}
    for (status, reason, stream), group in groups.items():
        households, length_m = part_totals([part for _, part in group])
        alike.setdefault((status, reason, round(households, 2), round(length_m, 1)), []).append(stream)
    omissions = [
        Omission(*key, groups[key[0], key[1], own[0]], ", ".join(own) * (len(own) < len(streams)))
        for key, own in alike.items()
    ]
    return sorted(omissions, key=lambda item: (item.status == "empty", -item.households, -item.length_m))
