"""Lets a truck into some streets to collect, and never through them as a short cut: those for destination
traffic only, and those with hours.

The zone is all that can be reached only by such streets. Each of its arcs gets two copies: one for the
way in, from which no turn leads out of the zone, and one for the way out, into which none leads from
outside. The only link from the one to the other is the arc itself, which is served but not driven through.
Streets with hours are a zone of their own, also within the other.
"""

from enum import IntEnum

import numpy as np

from pcarp_adapters.osm.tags.verdict import Entry
from pcarp_adapters.streets.segments import Segments
from pcarp_adapters.streets.turns.line_graph import LineGraph, flags, heaviest
from pcarp_solver.arrays import BoolArray, IntArray


class Role(IntEnum):
    THROUGH = 0
    STOP = 1
    WAY_IN = 2
    WAY_OUT = 3


def without_short_cuts(
    graph: LineGraph, segments: Segments, for_turning: IntArray
) -> tuple[LineGraph, IntArray, IntArray]:
    """The graph with the copies at its end, and each arc's `Role`. It must be strongly connected.

    A truck may enter the segments `for_turning` with nothing to collect there.

    Also per course, a number that those share which lie together behind streets with hours; or -1."""
    behind, inner = np.full(2 * len(segments), -1), np.full(len(graph), Role.THROUGH)
    if (timed := segments.shut.astype(bool)[graph.course]).any():
        layered, inner = _layered(graph, ~timed, segments)
        zone = (inner[: len(graph)] == Role.STOP) | timed
        behind[graph.course[zone]] = graph.with_arcs(zone).parts("weak")
        graph = layered
    is_open = (segments.entry[graph.course] == Entry.OPEN) | np.isin(graph.course // 2, for_turning)
    layered, roles = _layered(graph, is_open & (inner == Role.THROUGH), segments)
    copied = np.tile(np.flatnonzero(roles == Role.STOP), 2)
    roles[np.append(inner, inner[copied]) == Role.STOP] = Role.STOP
    return layered, roles, behind


def _layered(graph: LineGraph, public: BoolArray, segments: Segments) -> tuple[LineGraph, IntArray]:
    circuits = graph.with_turns(public[graph.source] & public[graph.target]).circuits()
    if circuits.max() < 0:
        return graph, np.full(len(graph), Role.THROUGH)
    zone = circuits != heaviest(circuits, segments.length_m[graph.course // 2])
    size = int(zone.sum())
    way_in = len(graph) + np.cumsum(zone) - 1
    way_out = way_in + size

    source, target = graph.source, graph.target
    entering, leaving = ~zone[source] & zone[target], zone[source] & ~zone[target]
    within = zone[source] & zone[target]
    # Two zones may face each other across a through road. The one is no short cut to or from the other.
    goes_deeper = within & ~flags(len(graph), target[entering])[target]
    not_yet_out = within & ~flags(len(graph), source[leaving])[source]
    copied = [
        (entering, source, way_in[target]),
        (goes_deeper, way_in[source], way_in[target]),
        (within, way_in[source], target),
        (within, source, way_in[target]),
        (not_yet_out, source, way_out[target]),
        (not_yet_out, way_out[source], way_out[target]),
        (within, way_out[source], way_in[target]),
        (within, way_out[source], target),
        (leaving, way_out[source], target),
    ]
    layered = graph.extended(
        np.tile(graph.course[zone], 2),
        np.concatenate([sources[chosen] for chosen, sources, _ in copied]),
        np.concatenate([targets[chosen] for chosen, _, targets in copied]),
        np.concatenate([graph.kind[chosen] for chosen, _, _ in copied]),
    )
    roles = np.r_[np.where(zone, Role.STOP, Role.THROUGH), np.repeat([Role.WAY_IN, Role.WAY_OUT], size)]
    return layered, roles
