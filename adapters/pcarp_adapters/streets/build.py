"""This module builds the streets and turns of a fleet's trucks from a raw map."""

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
from pcarp_adapters.streets.site_access import (
    private_access_road,
    private_ways,
    site_reports,
    with_site_nodes,
)
from pcarp_adapters.streets.sites import SiteFinder, SiteNode, with_loops
from pcarp_adapters.streets.sizes import merge_sizes
from pcarp_adapters.streets.turns.destination_only import Role, without_short_cuts
from pcarp_adapters.streets.turns.fallback_turns import allow_needed_turns
from pcarp_adapters.streets.turns.junctions import Junctions
from pcarp_adapters.streets.turns.line_graph import LineGraph, mask_of
from pcarp_adapters.streets.turns.restrictions import Restrictions, read_restrictions, via_nodes
from pcarp_adapters.streets.turns.turning_places import TurningPlaces
from pcarp_adapters.streets.turns.via_sequences import apply_rules
from pcarp_adapters.streets.types import TURNS_BACK, UNREACHED, Access, Arcs, PlacedSite, Streets, Turns
from pcarp_adapters.streets.unreachable import UnreachableReasons
from pcarp_solver.arrays import BoolArray, IntArray


class _Network(NamedTuple):
    """A network holds the segments and turns of one truck, before its sites are added."""

    segments: Segments
    restrictions: Restrictions
    graph: LineGraph
    finder: SiteFinder
    may_turn_back: BoolArray
    """For each link, this tells whether no restriction bans turning round at its end."""

    @classmethod
    def of(
        cls, data: MapData, segments: Segments, truck: Truck, side: DrivingSide, depot: Site | None
    ) -> "_Network":
        junctions = Junctions(data, segments, side)
        restrictions = read_restrictions(data, segments, truck)
        turns = junctions.turns()
        rules = [*restrictions.rules, *junctions.gap_u_turns(turns)]
        restricted = apply_rules(turns, rules)
        graph = allow_needed_turns(restricted, segments)
        turns_back = mask_of(len(restricted), restricted.source[np.isin(restricted.kind, TURNS_BACK)])
        may_turn_back = ~mask_of(len(turns), restricted.link[~turns_back])
        return cls(segments, restrictions, graph, SiteFinder(data, segments, graph, depot), may_turn_back)

    def turning_places(self, truck: Truck, sites: Sequence[SiteNode]) -> TurningPlaces:
        reachable = self.graph.with_arcs(self.finder.reachable)
        nodes = np.array([site.node for site in sites])
        return TurningPlaces(self.finder.data, self.segments, truck, reachable, self.may_turn_back, nodes)


class _TruckNetwork(NamedTuple):
    """This is the network of one size of truck, with the sites that it uses.

    The first site is its depot, or None for the default depot.
    """

    truck: Truck
    network: _Network
    sites: list[Site | None]
    nodes: list[SiteNode]
    private: list[list[str]]
    """These are the `private_ways` to each site that the user placed."""


def build_streets(
    data: MapData,
    trucks: Sequence[Truck],
    depots: Sequence[Site] = (),
    tips: Sequence[Site] = (),
    edits: Sequence[AccessEdit] = (),
    driving_side: DrivingSide | None = None,
) -> Streets:
    """Return the streets of a map as these trucks can use them.

    All sizes of truck get the same segments. A site lies where the heaviest truck that uses it can get to.
    """
    pairs = node_pairs(data)
    inside = pairs.nodes.lon_lat[pairs.tail[pairs.inside]]
    check_sites(shapely.box(*inside.min(axis=0), *inside.max(axis=0)), [*depots, *tips], data.name)
    country = country_of(inside)
    side = driving_side or driving_side_in(country)
    given: list[Site | None] = [*depots, *tips] if depots else [None, *tips]
    placed: dict[int, PlacedSite] = {}
    by_truck: dict[Truck, _TruckNetwork] = {}
    for truck in sorted(trucks, key=lambda truck: (-truck.weight_t, -truck.width_m)):
        used = [index for index, site in enumerate(given) if _uses(truck, site)]
        sites = [_as_placed(given[index], placed.get(index)) for index in used]
        permissions = apply_edits(permissions_of(data, pairs, truck), edits, data, pairs)
        with_added_node = with_site_nodes(data, pairs, permissions, list(filter(None, sites)))
        if with_added_node is not data:
            return build_streets(with_added_node, trucks, depots, tips, edits, driving_side)
        by_truck[truck] = _with_sites(data, pairs, permissions, truck, side, sites)
        for index, site, found in zip(used, sites, by_truck[truck].nodes, strict=True):
            position = _placed_site(site, found, pairs, -1)
            if site and placed.get(index, position).node != position.node:
                raise InputError(
                    f"{site_label(site)} cannot be reached by the truck of {truck.weight_t:g} t, though a "
                    "heavier one gets there. Move it to a street that is open to both."
                )
            placed.setdefault(index, position)
    starts = np.unique(np.concatenate([each.network.segments.first for each in by_truck.values()]))
    by_size = [
        _streets_of(data, _cut_at(data, by_truck[truck], starts, side), side, country) for truck in trucks
    ]
    depot_count = len(depots) or 1
    if len(by_size) == 1:
        sites_in_order = (*by_size[0].depots, *by_size[0].tips)
        streets = replace(by_size[0], depots=sites_in_order[:depot_count], tips=sites_in_order[depot_count:])
    else:
        in_order = [placed[index] for index in range(len(given))]
        streets = merge_sizes(by_size, in_order[:depot_count], in_order[depot_count:])
    return replace(
        streets, warnings=(*streets.warnings, *_assumption_warnings(streets, depots, driving_side))
    )


def _uses(truck: Truck, site: Site | None) -> bool:
    return site is None or site.trucks is None or truck in site.trucks


def _as_placed(site: Site | None, placed: PlacedSite | None) -> Site | None:
    """Return a site at the position that it was given for a heavier truck, if there was one."""
    if placed is None:
        return site
    return replace(site or Site(placed.name, 0, 0), lat=placed.lat, lon=placed.lon)


def _placed_site(site: Site | None, site_node: SiteNode, pairs: NodePairs, loop: int) -> PlacedSite:
    lon, lat = pairs.nodes.lon_lat[site_node.node].tolist()
    return PlacedSite(site.name if site else "Depot", lat, lon, int(pairs.nodes.id[site_node.node]), loop)


def _cut_at(
    data: MapData, truck_network: _TruckNetwork, starts: IntArray, side: DrivingSide
) -> _TruckNetwork:
    """Return a truck's network with segments that start at these node pairs."""
    if len(starts) == len(truck_network.network.segments):
        return truck_network
    segments = replace(truck_network.network.segments, first=starts)
    network = _Network.of(data, segments, truck_network.truck, side, truck_network.sites[0])
    return truck_network._replace(network=network)


def _assumption_warnings(
    streets: Streets, depots: Sequence[Site], driving_side: DrivingSide | None
) -> Iterator[str]:
    if not depots:
        yield (
            "No depot was given, so trucks start from a street near the centre "
            f"({streets.depots[0].lat:.6f}, {streets.depots[0].lon:.6f}). Give the real one with --depot "
            "LAT,LON or [depot]."
        )
    if streets.country is None and driving_side is None:
        yield "The country is unknown, so traffic is taken to keep right. Set `driving_side` in [area]."


def _streets_of(
    data: MapData, truck_network: _TruckNetwork, side: DrivingSide, country: str | None
) -> Streets:
    """Return the streets of one size of truck. All of its sites but the first are listed as tips."""
    truck, network, sites, site_nodes, private = truck_network
    pairs, nodes = network.segments.pairs, network.segments.pairs.nodes
    segments, reachable = network.segments, network.finder.reachable
    places = network.turning_places(truck, site_nodes)
    # A truck that is in a dead end may go on to the next place to turn, whoever that stretch is for.
    dead_ends = places.table
    for_turning = dead_ends.index[(dead_ends["depth_m"] > 0) & np.isfinite(dead_ends["to_room_m"])].to_numpy()
    graph, roles, behind = without_short_cuts(places.turns(), segments, for_turning)
    graph, roles, loops = with_loops(graph, roles, segments, site_nodes)
    placed = [
        _placed_site(site, site_node, pairs, loop)
        for site, site_node, loop in zip(sites, site_nodes, loops, strict=True)
    ]

    reasons = UnreachableReasons(data, segments, network.graph, reachable)
    table = segment_table(data, segments, _service_arcs(graph, segments), *reasons.of_segments())
    wanted = (table["inside"] & ~table["highway"].isin(FAST)).to_numpy()
    warnings = [
        *data.warnings,
        *segments.permissions.warnings,
        *_restriction_warnings(network),
        *network.finder.warnings,
    ]
    given_nodes = [node for site, node in zip(sites, site_nodes, strict=True) if site]
    reports = list(site_reports(list(filter(None, sites)), given_nodes, private, network.finder))
    warnings += [text for is_warning, text in reports if is_warning]
    return Streets(
        segments=table,
        arcs=Arcs.of(graph.link),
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
        edge=nodes.xy[nodes.at_map_edge | reasons.loose_ends],
        faults=data.faults,
        notes=(*data.notes, *(text for is_warning, text in reports if not is_warning)),
        warnings=tuple(warnings),
    )


def _access(
    places: TurningPlaces, graph: LineGraph, roles: IntArray, behind: IntArray, table: pd.DataFrame
) -> Access:
    # A loop has the link -1, which picks the value that is appended.
    closed_times = np.append(places.segments.closed_times, 0)[graph.link]
    return Access(
        places.truck,
        Turns.of(graph.source, graph.target, graph.kind, len(graph)),
        stop_only=roles == Role.STOP,
        shut={arc: closed_times[arc] for arc in np.flatnonzero(closed_times).tolist()},
        behind=np.append(behind, -1)[graph.link],
        reasons=table[list(UNREACHED)].to_numpy(object),
        dead_ends=places.table,
    )


def _with_sites(
    data: MapData,
    pairs: NodePairs,
    permissions: Permissions,
    truck: Truck,
    side: DrivingSide,
    sites: list[Site | None],
) -> _TruckNetwork:
    """Return a truck's network, with each site on the nearest street that the truck can reach.

    Only the turns can tell which street that is. Where a site then changes the turns or the segments, they
    are computed again.
    """
    depot, tips = sites[0], list(filter(None, sites[1:]))

    def network_with(permissions: Permissions, cuts: IntArray) -> _Network:
        return _Network.of(data, cut_segments(pairs, permissions, cuts), truck, side, depot)

    cuts = via_nodes(data, pairs)
    network = network_with(permissions, cuts)
    access_roads = [private_access_road(site, network.finder) for site in ([depot, *tips] if depot else tips)]
    private = [private_ways(road, network.finder) for road in access_roads]
    if np.any(access_roads):
        opened = np.any(access_roads, axis=0)
        permissions = permissions.with_opened(opened, pairs).at_all_hours(opened)
        network = network_with(permissions, cuts)
    if turning := network.finder.yards_to_turn_in(depot, tips):
        permissions = permissions.with_turning_places(turning)
        network = network_with(permissions, cuts)
    site_nodes = [
        network.finder.near(depot) if depot else network.finder.central(),
        *map(network.finder.near, tips),
    ]
    if not all(_ends_segment(network.segments, site_node) for site_node in site_nodes):
        cuts = np.r_[cuts, [site_node.node for site_node in site_nodes]]
        network = network_with(permissions, cuts)
    entrances = network.turning_places(truck, site_nodes).entrances()
    if len(entrances):
        network = network_with(permissions, np.r_[cuts, entrances])
    return _TruckNetwork(truck, network, sites, site_nodes, private)


def _ends_segment(segments: Segments, site_node: SiteNode) -> bool:
    link = 2 * segments.of_pair[site_node.pair]
    return site_node.node in (segments.tail[link], segments.head[link])


def _service_arcs(graph: LineGraph, segments: Segments) -> IntArray:
    """Return the first arc of each link. That is a copy only if the original cannot be reached."""
    links, first = np.unique(graph.link, return_index=True)
    arcs = np.full(2 * len(segments), -1, dtype=np.int32)
    arcs[links[links >= 0]] = first[links >= 0]
    return arcs


def _restriction_warnings(network: _Network) -> Iterator[str]:
    if broken := network.restrictions.broken:
        yield (
            "Turn restrictions that are broken in OpenStreetMap, or cut short in this map, were ignored "
            f"({len(broken):,} in all): relation {some_of(broken)}."
        )
