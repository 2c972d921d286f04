"""A plan's unserved homes and its dead ends are listed as places to check. Nothing here needs QGIS."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any, NamedTuple, Sequence

from .stored_plan import StoredPlan

_UNNAMED = "Unnamed street"


class Place(NamedTuple):
    """A place has some homes, the points to show, and the streets that a correction would apply to.

    Those streets are the rows of the plan's `layer` whose `column` has one of the `values`.
    """

    street: str
    households: float
    reason: str
    points: Sequence[Sequence[float]]
    layer: str
    column: str
    values: frozenset[str | int]


def unserved_places(plan: StoredPlan) -> list[Place]:
    """Group the unserved homes by street and reason, with the most households first."""
    streets = plan.features("streets")
    if (plan.folder / "unserved.geojson").exists():
        homes = plan.features("unserved")
    else:  # A plan of an earlier release knows only the streets.
        homes = [each for each in streets if each["properties"]["status"] in ("unreachable", "excluded")]
    groups = defaultdict(list)
    for home in homes:
        groups[home["properties"]["street"] or _UNNAMED, home["properties"]["reason"] or ""].append(home)
    tasks = {each["properties"]["task"]: each["properties"] for each in streets}
    places = [
        Place(
            street,
            sum(home["properties"]["households"] for home in group),
            reason,
            [point for home in group for point in _points(home["geometry"])],
            *_streets_to_correct({home["properties"]["task"] for home in group} & tasks.keys(), tasks),
        )
        for (street, reason), group in groups.items()
    ]
    return sorted((place for place in places if place.households), key=lambda place: -place.households)


def _streets_to_correct(own: set[str], tasks: dict[str, Any]) -> tuple[str, str, frozenset[str | int]]:
    """Return the way or the barrier that keeps the truck from some tasks, or else those tasks."""
    arguments = " ".join(tasks[task].get("reason_arguments") or "" for task in sorted(own))
    way = re.search(r'way (-?\d+)\)?"', arguments)
    node = re.search(r'node(?: |": ")(-?\d+)"', arguments)
    if way:
        return "roads", "osm_way", frozenset([int(way[1])])
    # A task is named after its way and the nodes at its ends.
    beside = {task for task in tasks if node and node[1] in re.split(r"[^\d-]", task)[2:]}
    return "streets", "task", frozenset(beside or own)


def dead_end_places(plan: StoredPlan) -> list[Place]:
    """Return the dead ends where a turning place would help, each with the last piece of its street."""
    pieces = defaultdict(list)
    for feature in plan.features("streets") if plan.dead_ends else ():
        pieces[feature["properties"]["osm_way"]].append(feature)
    places = []
    for end in plan.dead_ends:
        point = end["lon"], end["lat"]
        last = sorted(pieces[end["osm_way"]], key=lambda piece: _gap(piece["geometry"], point))[:1]
        streets: Any = ("streets", "task", frozenset(piece["properties"]["task"] for piece in last))
        if not last:
            streets = ("roads", "osm_way", frozenset([end["osm_way"]]))
        reason = f"The truck would reverse {end['reverse_m']:,.0f} m. Can it turn at the end?"
        places.append(Place(end["street"] or _UNNAMED, end["households"], reason, [point], *streets))
    return places


def _points(geometry: dict[str, Any] | None) -> list[Sequence[float]]:
    if geometry is None:
        return []
    return [geometry["coordinates"]] if geometry["type"] == "Point" else list(geometry["coordinates"])


def _gap(geometry: dict[str, Any], point: tuple[float, float]) -> float:
    return min(abs(complex(*each[:2]) - complex(*point)) for each in _points(geometry))
