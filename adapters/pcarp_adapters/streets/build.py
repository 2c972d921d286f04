"""From a raw map to the streets and turns of one truck."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from pcarp_adapters.messages import some_of
from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.tags.highways import FAST
from pcarp_adapters.osm.window import check_sites
from pcarp_adapters.request import AccessEdit, DrivingSide, Site, Truck
from pcarp_adapters.streets.access_edits import apply_edits
from pcarp_adapters.streets.countries import country_of, driving_side_in
from pcarp_adapters.streets.node_pairs import NodePairs, node_pairs
from pcarp_adapters.streets.permissions import Permissions, permissions_of
from pcarp_adapters.streets.segment_table import segment_table
from pcarp_adapters.streets.segments import Segments, cut_segments
from pcarp_adapters.streets.site_access import own_drive, site_reports, with_gateways
from pcarp_adapters.streets.sites import SiteFinder, SiteNode, with_loops
from pcarp_adapters.streets.turns.destination_only import Role, without_short_cuts
from pcarp_adapters.streets.turns.fallback_turns import settle_turns
from pcarp_adapters.streets.turns.junctions import Junctions
from pcarp_adapters.streets.turns.line_graph import Hold, LineGraph
from pcarp_adapters.streets.turns.restrictions import Restrictions, read_restrictions, via_nodes
from pcarp_adapters.streets.turns.via_sequences import apply_rules
from pcarp_adapters.streets.types import Arcs, PlacedSite, Streets, Turns
from pcarp_adapters.streets.unreachable import Reasons
from pcarp_solver.arrays import BoolArray, IntArray


class _Network(NamedTuple):
    segments: Segments
    restrictions: Restrictions
    graph: LineGraph
    finder: SiteFinder


def build_streets(
    data: MapData,
    truck: Truck,
    depot: Site | None = None,
    tips: Sequence[Site] = (),
    edits: Sequence[AccessEdit] = (),
    driving_side: DrivingSide | None = None,
) -> Streets:
    pairs = node_pairs(data)
    nodes = pairs.nodes
    inside = nodes.lon_lat[pairs.tail[pairs.inside]]
    extent = shapely.box(*inside.min(axis=0), *inside.max(axis=0))
    sites = [depot, *tips] if depot else list(tips)
    check_sites(extent, sites, data.name)
    allowed = apply_edits(permissions_of(data, pairs, truck), edits, data, pairs)
    if (with_node := with_gateways(data, pairs, allowed, sites)) is not data:
        return build_streets(with_node, truck, depot, tips, edits, driving_side)
    country = country_of(inside)
    side = driving_side or driving_side_in(country)

    roads, site_nodes, drives = _network_with_sites(data, pairs, allowed, truck, side, depot, tips)
    segments, home = roads.segments, roads.finder.home
    graph, roles = without_short_cuts(roads.graph.with_arcs(home), segments)
    graph, roles, loops = with_loops(graph, roles, segments, site_nodes)
    names = [depot.name if depot else "Depot", *(tip.name for tip in tips)]
    placed = [
        PlacedSite(name, lat, lon, int(nodes.id[at.node]), loop)
        for name, at, loop in zip(names, site_nodes, loops, strict=True)
        for lon, lat in [nodes.lon_lat[at.node].tolist()]
    ]

    reasons = Reasons(data, segments, roads.graph, home)
    table = segment_table(data, segments, _service_arcs(graph, segments), *reasons.texts())
    wanted = (table["inside"] & ~table["highway"].isin(FAST)).to_numpy()
    warnings = [*data.warnings, *allowed.warnings, *_restriction_warnings(roads), *roads.finder.warnings]
    reports = list(site_reports(sites, site_nodes[0 if depot else 1 :], drives, roads.finder))
    warnings += [text for warns, text in reports if warns]
    if depot is None:
        warnings.append(
            f"No depot was given, so trucks start from a street near the centre ({placed[0].lat:.6f}, "
            f"{placed[0].lon:.6f}). Give the real one with --depot LAT,LON or [depot]."
        )
    if country is None and driving_side is None:
        warnings.append(
            "The country is unknown, so traffic is taken to keep right. Set `driving_side` in [area]."
        )
    return Streets(
        segments=table,
        arcs=Arcs((graph.course // 2).astype(np.int32), graph.course % 2 == 0, roles == Role.STOP),
        turns=_successor_lists(graph),
        depot=placed[0],
        tips=tuple(placed[1:]),
        surroundings=data.surroundings,
        boundary=data.boundary,
        crs=nodes.crs,
        driving_side=side,
        country=country,
        name=data.name,
        needs_wider_map=bool((wanted & reasons.reached_through(nodes.beyond_window)).any()),
        population=data.population,
        edge=nodes.xy[nodes.cut | reasons.loose_ends],
        notes=tuple(text for warns, text in reports if not warns),
        warnings=tuple(warnings),
    )


def _network_with_sites(
    data: MapData,
    pairs: NodePairs,
    allowed: Permissions,
    truck: Truck,
    side: DrivingSide,
    depot: Site | None,
    tips: Sequence[Site],
) -> tuple[_Network, list[SiteNode], list[BoolArray]]:
    """A site goes to the nearest street that the truck can reach, which only the turns can tell.

    Where a site then changes the turns or the segments, they are worked out again.
    Also gives the `own_drive` of each site that the user placed.
    """

    def roads_with(allowed: Permissions, cuts: IntArray) -> _Network:
        segments = cut_segments(pairs, allowed, cuts)
        junctions, restrictions = Junctions(data, segments, side), read_restrictions(data, segments, truck)
        turns = junctions.turns()
        rules = [*restrictions.rules, *junctions.gap_u_turns(turns)]
        graph = settle_turns(apply_rules(turns, rules), segments)
        return _Network(segments, restrictions, graph, SiteFinder(data, segments, graph, depot))

    cuts = via_nodes(data, pairs)
    roads = roads_with(allowed, cuts)
    drives = [own_drive(site, roads.finder) for site in ([depot, *tips] if depot else tips)]
    if np.any(drives):
        allowed = allowed.with_opened(np.any(drives, axis=0), pairs)
        roads = roads_with(allowed, cuts)
    if turning := roads.finder.yards_to_turn_in(depot, tips):
        allowed = allowed.with_turning_places(turning)
        roads = roads_with(allowed, cuts)
    site_nodes = [
        roads.finder.near(depot) if depot else roads.finder.central(),
        *map(roads.finder.near, tips),
    ]
    if not all(_ends_segment(roads.segments, at) for at in site_nodes):
        roads = roads_with(allowed, np.r_[cuts, [at.node for at in site_nodes]])
    return roads, site_nodes, drives


def _ends_segment(segments: Segments, at: SiteNode) -> bool:
    course = 2 * segments.of_pair[at.pair]
    return at.node in (segments.tail[course], segments.head[course])


def _service_arcs(graph: LineGraph, segments: Segments) -> IntArray:
    """Per course, its first arc. Copies come later, and stand in where only they can be reached."""
    courses, first = np.unique(graph.course, return_index=True)
    arcs = np.full(2 * len(segments), -1, dtype=np.int32)
    arcs[courses[courses >= 0]] = first[courses >= 0]
    return arcs


def _successor_lists(graph: LineGraph) -> Turns:
    order = np.lexsort((graph.target, graph.source))
    first = np.searchsorted(graph.source[order], np.arange(len(graph) + 1))
    successor, kind = graph.target[order].astype(np.int32), graph.kind[order].astype(np.int8)
    return Turns(first.astype(np.int32), successor, kind)


def _restriction_warnings(roads: _Network) -> list[str]:
    warnings = []
    if broken := roads.restrictions.broken:
        warnings.append(
            "Turn restrictions that are broken in OpenStreetMap, or cut short in this map, were ignored "
            f"({len(broken):,} in all): relation {some_of(broken)}."
        )
    graph = roads.graph.with_arcs(roads.finder.home)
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
