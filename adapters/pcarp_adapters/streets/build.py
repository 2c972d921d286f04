"""From a raw map to the streets and turns of a fleet's trucks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.tags.highways import FAST
from pcarp_adapters.osm.window import check_sites, site_label
from pcarp_adapters.request import AccessEdit, DrivingSide, Site, Truck
from pcarp_adapters.streets.access_edits import apply_edits
from pcarp_adapters.streets.countries import country_of, driving_side_in
from pcarp_adapters.streets.node_pairs import NodePairs, node_pairs
from pcarp_adapters.streets.permissions import Permissions, permissions_of
from pcarp_adapters.streets.segment_table import segment_table
from pcarp_adapters.streets.segments import Segments, cut_segments
from pcarp_adapters.streets.site_access import own_drive, private_ways, site_reports, with_gateways
from pcarp_adapters.streets.sites import SiteFinder, SiteNode, with_loops
from pcarp_adapters.streets.sizes import merged
from pcarp_adapters.streets.turns.destination_only import Role, without_short_cuts
from pcarp_adapters.streets.turns.fallback_turns import settle_turns
from pcarp_adapters.streets.turns.junctions import Junctions
from pcarp_adapters.streets.turns.line_graph import LineGraph, flags
from pcarp_adapters.streets.turns.restrictions import Restrictions, read_restrictions, via_nodes
from pcarp_adapters.streets.turns.turning_places import TurningPlaces
from pcarp_adapters.streets.turns.via_sequences import apply_rules
from pcarp_adapters.streets.types import TURNS_BACK, UNREACHED, Access, Arcs, PlacedSite, Streets, Turns
from pcarp_adapters.streets.unreachable import Reasons
from pcarp_solver.arrays import BoolArray, IntArray


class _Network(NamedTuple):
    segments: Segments
    restrictions: Restrictions
    graph: LineGraph
    finder: SiteFinder
    may_turn_back: BoolArray
    """Per course, whether no restriction bans turning round at its end."""

    @classmethod
    def of(
        cls, data: MapData, segments: Segments, truck: Truck, side: DrivingSide, depot: Site | None
    ) -> "_Network":
        junctions, restrictions = Junctions(data, segments, side), read_restrictions(data, segments, truck)
        turns = junctions.turns()
        rules = [*restrictions.rules, *junctions.gap_u_turns(turns)]
        lawful = apply_rules(turns, rules)
        graph = settle_turns(lawful, segments)
        turns_back = flags(len(lawful), lawful.source[np.isin(lawful.kind, TURNS_BACK)])
        may_turn_back = ~flags(len(turns), lawful.course[~turns_back])
        return cls(segments, restrictions, graph, SiteFinder(data, segments, graph, depot), may_turn_back)

    def turning_places(self, truck: Truck, sites: Sequence[SiteNode]) -> TurningPlaces:
        home, nodes = self.graph.with_arcs(self.finder.home), np.array([at.node for at in sites])
        return TurningPlaces(self.finder.data, self.segments, truck, home, self.may_turn_back, nodes)


class _Sited(NamedTuple):
    """One size of truck, with the sites that it uses. The first is its depot, or None for the default."""

    truck: Truck
    roads: _Network
    sites: list[Site | None]
    nodes: list[SiteNode]
    private: list[list[str]]
    """The `private_ways` to each site that the user placed."""


def build_streets(
    data: MapData,
    trucks: Sequence[Truck],
    depots: Sequence[Site] = (),
    tips: Sequence[Site] = (),
    edits: Sequence[AccessEdit] = (),
    driving_side: DrivingSide | None = None,
) -> Streets:
    """All sizes of truck get the same segments. A site lies where the heaviest that uses it can get to."""
    pairs = node_pairs(data)
    inside = pairs.nodes.lon_lat[pairs.tail[pairs.inside]]
    check_sites(shapely.box(*inside.min(axis=0), *inside.max(axis=0)), [*depots, *tips], data.name)
    country = country_of(inside)
    side = driving_side or driving_side_in(country)
    given: list[Site | None] = [*depots, *tips] if depots else [None, *tips]
    placed: dict[int, PlacedSite] = {}
    sited: dict[Truck, _Sited] = {}
    for truck in sorted(trucks, key=lambda truck: (-truck.weight_t, -truck.width_m)):
        used = [
            at for at, site in enumerate(given) if not site or site.trucks is None or truck in site.trucks
        ]
        sites = [_as_placed(given[at], placed.get(at)) for at in used]
        allowed = apply_edits(permissions_of(data, pairs, truck), edits, data, pairs)
        if (with_node := with_gateways(data, pairs, allowed, list(filter(None, sites)))) is not data:
            return build_streets(with_node, trucks, depots, tips, edits, driving_side)
        sited[truck] = _with_sites(data, pairs, allowed, truck, side, sites)
        for at, site, found in zip(used, sites, sited[truck].nodes, strict=True):
            here = _placed(site, found, pairs, -1)
            if site and placed.get(at, here).node != here.node:
                raise InputError(
                    f"{site_label(site)} cannot be reached by the truck of {truck.weight_t:g} t, though a "
                    "heavier one gets there. Move it to a street that is open to both."
                )
            placed.setdefault(at, here)
    starts = np.unique(np.concatenate([each.roads.segments.first for each in sited.values()]))
    by_size = [
        _streets_of(data, _cut_at(data, sited[truck], starts, side), side, country) for truck in trucks
    ]
    count = len(depots) or 1
    if len(by_size) == 1:
        own = (*by_size[0].depots, *by_size[0].tips)
        streets = replace(by_size[0], depots=own[:count], tips=own[count:])
    else:
        streets = merged(
            by_size, *([placed[at] for at in part] for part in (range(count), range(count, len(given))))
        )
    return replace(streets, warnings=(*streets.warnings, *_assumptions(streets, depots, driving_side)))


def _as_placed(site: Site | None, placed: PlacedSite | None) -> Site | None:
    if placed is None:
        return site
    return replace(site or Site(placed.name, 0, 0), lat=placed.lat, lon=placed.lon)


def _placed(site: Site | None, at: SiteNode, pairs: NodePairs, loop: int) -> PlacedSite:
    lon, lat = pairs.nodes.lon_lat[at.node].tolist()
    return PlacedSite(site.name if site else "Depot", lat, lon, int(pairs.nodes.id[at.node]), loop)


def _cut_at(data: MapData, sited: _Sited, starts: IntArray, side: DrivingSide) -> _Sited:
    if len(starts) == len(segments := sited.roads.segments):
        return sited
    return sited._replace(
        roads=_Network.of(data, replace(segments, first=starts), sited.truck, side, sited.sites[0])
    )


def _assumptions(streets: Streets, depots: Sequence[Site], driving_side: DrivingSide | None) -> Iterator[str]:
    if not depots:
        yield (
            "No depot was given, so trucks start from a street near the centre "
            f"({streets.depots[0].lat:.6f}, {streets.depots[0].lon:.6f}). Give the real one with --depot "
            "LAT,LON or [depot]."
        )
    if streets.country is None and driving_side is None:
        yield "The country is unknown, so traffic is taken to keep right. Set `driving_side` in [area]."


def _streets_of(data: MapData, sited: _Sited, side: DrivingSide, country: str | None) -> Streets:
    """Of one size. All of its sites but the first stand as tips."""
    truck, roads, sites, site_nodes, private = sited
    pairs, nodes = roads.segments.pairs, roads.segments.pairs.nodes
    segments, home = roads.segments, roads.finder.home
    places = roads.turning_places(truck, site_nodes)
    # A truck that is in a dead end may go on to the next place to turn, whoever that stretch is for.
    dead_ends = places.table
    for_turning = dead_ends.index[(dead_ends["depth_m"] > 0) & np.isfinite(dead_ends["to_room_m"])].to_numpy()
    graph, roles, behind = without_short_cuts(places.turns(), segments, for_turning)
    graph, roles, loops = with_loops(graph, roles, segments, site_nodes)
    placed = [_placed(site, at, pairs, loop) for site, at, loop in zip(sites, site_nodes, loops, strict=True)]

    reasons = Reasons(data, segments, roads.graph, home)
    table = segment_table(data, segments, _service_arcs(graph, segments), *reasons.of_segments())
    wanted = (table["inside"] & ~table["highway"].isin(FAST)).to_numpy()
    warnings = [
        *data.warnings,
        *segments.allowed.warnings,
        *_restriction_warnings(roads),
        *roads.finder.warnings,
    ]
    reports = list(
        site_reports(list(filter(None, sites)), site_nodes[0 if sites[0] else 1 :], private, roads.finder)
    )
    warnings += [text for warns, text in reports if warns]
    return Streets(
        segments=table,
        arcs=Arcs.of(graph.course),
        sizes=(_access(places, graph, roles, behind, table),),
        depots=(placed[0],),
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


def _access(
    places: TurningPlaces, graph: LineGraph, roles: IntArray, behind: IntArray, table: pd.DataFrame
) -> Access:
    shut = np.append(places.segments.shut, 0)[graph.course]
    return Access(
        places.truck,
        Turns.of(graph.source, graph.target, graph.kind, len(graph)),
        stop_only=roles == Role.STOP,
        shut={arc: shut[arc] for arc in np.flatnonzero(shut).tolist()},
        behind=np.append(behind, -1)[graph.course],
        reasons=table[list(UNREACHED)].to_numpy(object),
        dead_ends=places.table,
    )


def _with_sites(
    data: MapData,
    pairs: NodePairs,
    allowed: Permissions,
    truck: Truck,
    side: DrivingSide,
    sites: list[Site | None],
) -> _Sited:
    """A site goes to the nearest street that the truck can reach, which only the turns can tell.

    Where a site then changes the turns or the segments, they are worked out again.
    """
    depot, tips = sites[0], list(filter(None, sites[1:]))

    def roads_with(allowed: Permissions, cuts: IntArray) -> _Network:
        return _Network.of(data, cut_segments(pairs, allowed, cuts), truck, side, depot)

    cuts = via_nodes(data, pairs)
    roads = roads_with(allowed, cuts)
    drives = [own_drive(site, roads.finder) for site in ([depot, *tips] if depot else tips)]
    private = [private_ways(drive, roads.finder) for drive in drives]
    if np.any(drives):
        allowed = allowed.with_opened(np.any(drives, axis=0), pairs).at_all_hours(np.any(drives, axis=0))
        roads = roads_with(allowed, cuts)
    if turning := roads.finder.yards_to_turn_in(depot, tips):
        allowed = allowed.with_turning_places(turning)
        roads = roads_with(allowed, cuts)
    site_nodes = [
        roads.finder.near(depot) if depot else roads.finder.central(),
        *map(roads.finder.near, tips),
    ]
    if not all(_ends_segment(roads.segments, at) for at in site_nodes):
        cuts = np.r_[cuts, [at.node for at in site_nodes]]
        roads = roads_with(allowed, cuts)
    if len(entrances := roads.turning_places(truck, site_nodes).entrances()):
        roads = roads_with(allowed, np.r_[cuts, entrances])
    return _Sited(truck, roads, sites, site_nodes, private)


def _ends_segment(segments: Segments, at: SiteNode) -> bool:
    course = 2 * segments.of_pair[at.pair]
    return at.node in (segments.tail[course], segments.head[course])


def _service_arcs(graph: LineGraph, segments: Segments) -> IntArray:
    """Per course, its first arc. Copies come later, and stand in where only they can be reached."""
    courses, first = np.unique(graph.course, return_index=True)
    arcs = np.full(2 * len(segments), -1, dtype=np.int32)
    arcs[courses[courses >= 0]] = first[courses >= 0]
    return arcs


def _restriction_warnings(roads: _Network) -> Iterator[str]:
    if broken := roads.restrictions.broken:
        yield (
            "Turn restrictions that are broken in OpenStreetMap, or cut short in this map, were ignored "
            f"({len(broken):,} in all): relation {some_of(broken)}."
        )
