"""From a raw map to the streets and turns of one truck."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.tags.highways import FAST
from pcarp_adapters.osm.window import check_sites
from pcarp_adapters.streets.access_edits import apply_edits
from pcarp_adapters.streets.countries import country_of, driving_side_in
from pcarp_adapters.streets.node_pairs import Steps, steps_of
from pcarp_adapters.streets.permissions import Permissions, permissions_of
from pcarp_adapters.streets.segment_table import segment_table
from pcarp_adapters.streets.segments import Segments, cut_segments
from pcarp_adapters.streets.sites import Berth, Berths, with_loops
from pcarp_adapters.streets.turns.destination_only import Role, without_short_cuts
from pcarp_adapters.streets.turns.fallback_turns import settle_turns
from pcarp_adapters.streets.turns.junctions import Junctions
from pcarp_adapters.streets.turns.line_graph import Hold, TurnGraph
from pcarp_adapters.streets.turns.restrictions import Restrictions, read_restrictions, via_nodes
from pcarp_adapters.streets.turns.via_sequences import apply_rules
from pcarp_adapters.streets.types import (
    AccessEdit,
    Arcs,
    DrivingSide,
    Site,
    Streets,
    Truck,
    Turns,
    Yard,
    some_of,
)
from pcarp_adapters.streets.unreachable import Reasons
from pcarp_solver.arrays import IntArray


class _Roads(NamedTuple):
    segments: Segments
    restrictions: Restrictions
    graph: TurnGraph
    berths: Berths


def build_streets(
    data: MapData,
    truck: Truck,
    depot: Site | None = None,
    tips: Sequence[Site] = (),
    edits: Sequence[AccessEdit] = (),
    driving_side: DrivingSide | None = None,
) -> Streets:
    steps = steps_of(data)
    nodes = steps.nodes
    inside = nodes.lon_lat[steps.tail[steps.inside]]
    extent = shapely.box(*inside.min(axis=0), *inside.max(axis=0))
    check_sites(extent, [depot, *tips] if depot else tips, data.name)
    allowed = apply_edits(permissions_of(data, steps, truck), edits, data, steps)
    country = country_of(inside)
    side = driving_side or driving_side_in(country)

    roads, berths = _roads_with_berths(data, steps, allowed, side, depot, tips)
    segments, home = roads.segments, roads.berths.home
    graph, roles = without_short_cuts(roads.graph.with_arcs(home), segments)
    graph, roles, loops = with_loops(graph, roles, segments, berths)
    names = [depot.name if depot else "Depot", *(tip.name for tip in tips)]
    yards = [
        Yard(name, lat, lon, int(nodes.id[berth.node]), loop)
        for name, berth, loop in zip(names, berths, loops, strict=True)
        for lon, lat in [nodes.lon_lat[berth.node].tolist()]
    ]

    reasons = Reasons(data, segments, roads.graph, home)
    table = segment_table(data, segments, _service_arcs(graph, segments), reasons.texts())
    wanted = (table["inside"] & ~table["highway"].isin(FAST)).to_numpy()
    warnings = [*data.warnings, *allowed.warnings, *_restriction_warnings(roads), *roads.berths.warnings]
    if depot is None:
        warnings.append(
            f"No depot was given, so trucks start from a street near the centre ({yards[0].lat:.6f}, "
            f"{yards[0].lon:.6f}). Give the real one with --depot LAT,LON or [depot]."
        )
    if country is None and driving_side is None:
        warnings.append(
            "The country is unknown, so traffic is taken to keep right. Set `driving_side` in [area]."
        )
    return Streets(
        segments=table,
        arcs=Arcs((graph.course // 2).astype(np.int32), graph.course % 2 == 0, roles == Role.STOP),
        turns=_successor_lists(graph),
        depot=yards[0],
        tips=tuple(yards[1:]),
        buildings=data.buildings,
        addresses=data.addresses,
        landuse=data.landuse,
        boundary=data.boundary,
        crs=nodes.crs,
        driving_side=side,
        country=country,
        name=data.name,
        needs_wider_map=bool((wanted & reasons.reached_through(nodes.beyond_window)).any()),
        warnings=tuple(warnings),
    )


def _roads_with_berths(
    data: MapData,
    steps: Steps,
    allowed: Permissions,
    side: DrivingSide,
    depot: Site | None,
    tips: Sequence[Site],
) -> tuple[_Roads, list[Berth]]:
    """A site goes to the nearest node that the truck can reach, which only the turns can tell.

    Where a site then changes the turns or the segments, they are worked out again.
    """

    def roads_with(allowed: Permissions, cuts: IntArray) -> _Roads:
        segments = cut_segments(steps, allowed, cuts)
        junctions, restrictions = Junctions(data, segments, side), read_restrictions(data, segments)
        turns = junctions.turns()
        rules = [*restrictions.rules, *junctions.gap_u_turns(turns)]
        graph = settle_turns(apply_rules(turns, rules), segments)
        return _Roads(segments, restrictions, graph, Berths(data, segments, graph, depot))

    cuts = via_nodes(data, steps)
    roads = roads_with(allowed, cuts)
    if turning := roads.berths.yards_to_turn_in(depot, tips):
        allowed = allowed.with_turning_places(turning)
        roads = roads_with(allowed, cuts)
    berths = [roads.berths.near(depot) if depot else roads.berths.central(), *map(roads.berths.near, tips)]
    if not all(_ends_segment(roads.segments, berth) for berth in berths):
        roads = roads_with(allowed, np.r_[cuts, [berth.node for berth in berths]])
    return roads, berths


def _ends_segment(segments: Segments, berth: Berth) -> bool:
    course = 2 * segments.of_step[berth.step]
    return berth.node in (segments.tail[course], segments.head[course])


def _service_arcs(graph: TurnGraph, segments: Segments) -> IntArray:
    """Per course, its first arc. Copies come later, and stand in where only they can be reached."""
    courses, first = np.unique(graph.course, return_index=True)
    arcs = np.full(2 * len(segments), -1, dtype=np.int32)
    arcs[courses[courses >= 0]] = first[courses >= 0]
    return arcs


def _successor_lists(graph: TurnGraph) -> Turns:
    order = np.lexsort((graph.target, graph.source))
    first = np.searchsorted(graph.source[order], np.arange(len(graph) + 1))
    return Turns(
        first.astype(np.int32), graph.target[order].astype(np.int32), graph.kind[order].astype(np.int8)
    )


def _restriction_warnings(roads: _Roads) -> list[str]:
    warnings = []
    if broken := roads.restrictions.broken:
        warnings.append(
            "Turn restrictions that are broken in OpenStreetMap, or cut short in this map, were ignored "
            f"({len(broken):,} in all): relation {some_of(broken)}."
        )
    graph = roads.graph.with_arcs(roads.berths.home)
    taken = graph.with_turns(graph.held(Hold.DOUBTFUL_BAN))
    turns = set(zip(graph.course[taken.source].tolist(), graph.course[taken.target].tolist(), strict=True))
    doubtful = [
        (rule, id_) for rule, id_ in roads.restrictions.rules.items() if rule.hold == Hold.DOUBTFUL_BAN
    ]
    if waived := sorted({id_ for rule, id_ in doubtful if rule.arcs[-2:] in turns}):
        warnings.append(
            "Some streets can be reached only against a turn restriction that is timed or unclear. "
            f"The plan may take that turn; check the signs: relation {some_of(waived)}."
        )
    return warnings
