"""The planner's page: the whole horizon at a glance."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pcarp_gis.outputs.colours import STATUS, days_colours
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.planner.assumptions import assumptions
from pcarp_gis.outputs.planner.charts import convergence
from pcarp_gis.outputs.planner.timeline import SLOTS, timelines
from pcarp_gis.outputs.planner.zone_map import Zone, part_totals, zone_map
from pcarp_gis.outputs.residents.street_days import StreetDays, StreetPart
from pcarp_gis.outputs.rounds.round_view import RoundView
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.changes import round_changes
from pcarp_gis.results.compare import savings_sentence
from pcarp_gis.results.plan_data import PlanData, round_label
from pcarp_gis.results.proof import proof_sentence
from pcarp_gis.text.wording import clock
from pcarp_solver.arrays import IntArray

_UNSERVED = {"unreachable": "Out of reach", "excluded": "Left out", "empty": "Nothing to collect"}


class Omission(NamedTuple):
    """The streets that are not served for one reason, each with its place in the index."""

    status: str
    reason: str
    households: float
    length_m: float
    parts: list[tuple[int, StreetPart]]


def write_week_page(
    plan: PlanData, basemap: Basemap, rounds: Sequence[RoundView], index: StreetDays, path: Path
) -> None:
    zones, zone_of_part = _zones(index)
    places = {(p.x, p.y, p.kind): p for round_ in rounds for p in round_.places if p.kind in ("start", "tip")}
    title = "Map of the streets by their collection days"
    scene, drawing = zone_map(plan, basemap, index, zones, zone_of_part, title, places.values())
    fleet = plan.scenario.fleet
    span_s = 3600 * max([fleet.shift_hours, *(round_.totals["hours"] for round_ in rounds)])
    page = render(
        "week.html",
        plan=plan,
        rounds=rounds,
        zones=zones,
        scene=scene,
        drawing=drawing,
        timelines=timelines(plan, span_s),
        slots=SLOTS,
        proof=proof_sentence(plan.summary),
        savings=savings_sentence(plan),
        scores=_scores(plan),
        shift_end=3600 * fleet.shift_hours / span_s,
        hour_marks=[
            (clock(fleet.start, seconds), seconds / span_s)
            for seconds in range(0, int(span_s) + 1, 3600 * (1 + int(span_s / 3600) // 5))
        ],
        omissions=_omissions(index.parts),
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


def _zones(index: StreetDays) -> tuple[list[Zone], IntArray]:
    """The entries of the legend, and the entry of each part."""
    keys = [part.days if part.status == "served" else part.status for part in index.parts]
    colours = days_colours(part.days for part in index.parts)
    colours |= {status: colour for status, colour in STATUS.items() if status in keys}
    position = {key: place for place, key in enumerate(colours)}
    zone_of_part = np.array([position[key] for key in keys], dtype=np.intp)
    zones = []
    for place, colour in enumerate(colours.values()):
        first = index.parts[int(np.argmax(zone_of_part == place))]
        name = _UNSERVED.get(first.status, first.day_names)
        zones.append(Zone.of(index, zone_of_part == place, name, colour, first.status))
    return zones, zone_of_part


def _omissions(parts: list[StreetPart]) -> list[Omission]:
    """Those that leave most households without a collection come first."""
    groups: dict[tuple[str, str], list[tuple[int, StreetPart]]] = {}
    for position, part in enumerate(parts):
        if part.status != "served":
            groups.setdefault((part.status, part.reason), []).append((position, part))
    omissions = [
        Omission(*key, *part_totals([part for _, part in group]), group) for key, group in groups.items()
    ]
    return sorted(omissions, key=lambda item: (item.status == "empty", -item.households, -item.length_m))
