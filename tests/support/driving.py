"""Tests ask where a truck can drive on a `SmallMap`, by the names of its nodes."""

from itertools import pairwise

import networkx as nx

from pcarp_adapters.osm.elements import assemble_map
from pcarp_adapters.osm.map_data import Member, Node, Relation, Way
from pcarp_adapters.request import Site, Truck
from pcarp_adapters.streets.build import build_streets
from pcarp_adapters.streets.types import Turn
from pcarp_gis.instance.travel_times import road_network
from pcarp_gis.instance.units import TICKS_PER_SECOND
from pcarp_gis.scenario.sections import Scenario


def map_data(town, without=(), **options):
    """Return the map as a reader would give it, with no file in between."""
    locations = {id_: town.lat_lon(name)[::-1] for name, id_ in town.ids.items() if name not in without}
    nodes = [
        Node(town.ids[name], *town.lat_lon(name)[::-1], tags)
        for name, tags in town.node_tags.items()
        if tags and name not in without
    ]
    ways = [Way(id_, [town.ids[name] for name in names], tags) for id_, (names, tags) in town.ways.items()]

    def member(role, ref):
        return Member("n", town.ids[ref], role) if isinstance(ref, str) else Member("w", ref, role)

    relations = [
        Relation(id_, [member(*each) for each in members], tags)
        for id_, (members, tags) in town.relations.items()
    ]
    return assemble_map("town.osm", locations, nodes, ways, relations, name="Town", **options)


def site(town, where, name="Depot"):
    return Site(name, *town.lat_lon(where))


def drive(town, depot=None, tips=(), truck=None, without=(), boundary=None, **options):
    """Build the streets of a map. The depot is at the map's first node unless given."""
    depot = site(town, depot or next(iter(town.ids)))
    tips = [site(town, tip, "Tip") for tip in tips]
    data = map_data(town, without, boundary=boundary)
    return Drive(town, build_streets(data, [truck or Truck()], [depot] if depot else [], tips, **options))


class Drive:
    def __init__(self, town, streets):
        self.streets, self.segments, self.warnings = streets, streets.segments, " ".join(streets.warnings)
        names = {id_: name for name, id_ in town.ids.items()}
        self.lines = [[names[node] for node in nodes] for nodes in self.segments["nodes"]]
        self.arc_nodes = [
            [] if segment < 0 else self.lines[segment][:: 1 if forward else -1]
            for segment, forward in zip(streets.arcs.segment, streets.arcs.forward, strict=True)
        ]
        self.network = network = road_network(streets, Scenario()).networks[0]
        self.graph = nx.DiGraph()
        for arc, (start, end) in enumerate(pairwise(network.first)):
            for turn in range(start, end):
                following = int(network.successor[turn])
                seconds = int(network.turn_cost[turn] + network.cost[following]) / TICKS_PER_SECOND
                self.graph.add_edge(
                    arc, following, seconds=seconds, kind=Turn(streets.sizes[0].turns.kind[turn])
                )
        # Where a truck stops short in a dead end depends on the bins, so that is tested with whole plans.
        self.through = self.graph.copy()
        reversals = [(a, b) for a, b, kind in self.graph.edges(data="kind") if kind == Turn.REVERSE]
        self.through.remove_edges_from((a, b) for a, b in reversals if len(self.graph[a]) > 1)

    def segment(self, pair):
        """Return the row of the segment on which these two nodes are neighbours."""
        wanted = set(pair.split())
        (number,) = [n for n, line in enumerate(self.lines) if wanted in map(set, pairwise(line))]
        return self.segments.iloc[number]

    def arc(self, pair):
        """Return the arc on which to serve from the first node to the second, or -1."""
        segment = self.segment(pair)
        along = tuple(pair.split()) in pairwise(self.lines[segment.name])
        return int(segment["forward_arc" if along else "backward_arc"])

    def can_drive(self, nodes):
        """Return whether a truck can pass these nodes in a row, with no stop at a yard."""
        return bool(self._ends(nodes.split()))

    def exits(self, nodes):
        """Return where a truck can go next after these nodes, which end at the end of a segment."""
        onward = (following for arc, _, _ in self._ends(nodes.split()) for following in self.through[arc])
        return {self.arc_nodes[arc][1] for arc in onward if self.arc_nodes[arc]}

    def turn(self, nodes):
        """Return the kind of the last turn between two segments on the way through these nodes."""
        (kind,) = {kind for _, _, kind in self._ends(nodes.split())}
        return kind

    def route(self, start, end):
        """Return the nodes of the quickest path between two services, or loops, with both of them."""
        ends = [self.arc(each) if isinstance(each, str) else each for each in (start, end)]
        arcs = nx.shortest_path(self.graph, *ends, weight="seconds")
        assert not self.streets.sizes[0].stop_only[arcs[1:-1]].any()
        lines = [self.arc_nodes[arc] for arc in arcs if self.arc_nodes[arc]]
        return " ".join([lines[0][0], *(node for line in lines for node in line[1:])])

    def _ends(self, nodes):
        states = {
            (arc, at + 1, None)
            for arc, line in enumerate(self.arc_nodes)
            for at, pair in enumerate(pairwise(line))
            if list(pair) == nodes[:2]
        }
        for node in nodes[2:]:
            moved = set()
            for arc, at, kind in states:
                if at + 1 < len(self.arc_nodes[arc]):
                    moved.add((arc, at + 1, kind))
                else:
                    moved |= {
                        (b, 1, turn["kind"]) for b, turn in self.through[arc].items() if self.arc_nodes[b]
                    }
            states = {state for state in moved if self.arc_nodes[state[0]][state[1]] == node}
        return states
