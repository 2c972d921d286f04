"""This module lets a truck into some streets to collect, and never through them as a short cut.

Those are the streets for destination traffic only, and the streets with hours.

The zone is all that can be reached only by such streets. Each of its arcs gets two copies: one for the
way in, from which no turn leads out of the zone, and one for the way out, into which none leads from
outside. The only link from the one to the other is the arc itself, which is served but not driven through.
Streets with hours are a zone of their own, also within the other.
"""

from enum import IntEnum

import numpy as np

from pcarp_adapters.osm.tags.verdict import Entry
from pcarp_adapters.streets.segments import Segments
from pcarp_adapters.streets.turns.line_graph import LineGraph, heaviest_label, mask_of
from pcarp_solver.arrays import BoolArray, IntArray


class Role(IntEnum):
    """A role says whether an arc is a through road, an arc of a zone, or one of that arc's copies."""

    THROUGH = 0
    STOP = 1
    WAY_IN = 2
    WAY_OUT = 3


def without_short_cuts(
    graph: LineGraph, segments: Segments, for_turning: IntArray
) -> tuple[LineGraph, IntArray, IntArray]:
    """Add the copies to a strongly connected graph.

    Return the graph with the copies at its end, each arc's `Role`, and each link's zone. Links that lie
    together behind streets with hours share a zone number, and the others have -1.

    A truck may enter the segments `for_turning` with nothing to collect there.
    """
    timed_zone = np.full(2 * len(segments), -1)
    timed_roles = np.full(len(graph), Role.THROUGH)
    timed = (segments.closed_times != 0)[graph.link]
    if timed.any():
        with_copies, timed_roles = _with_zone_copies(graph, ~timed, segments)
        zone = (timed_roles[: len(graph)] == Role.STOP) | timed
        timed_zone[graph.link[zone]] = graph.with_arcs(zone).components("weak")
        graph = with_copies
    is_open = (segments.entry[graph.link] == Entry.OPEN) | np.isin(graph.link // 2, for_turning)
    with_copies, roles = _with_zone_copies(graph, is_open & (timed_roles == Role.THROUGH), segments)
    copied = np.tile(np.flatnonzero(roles == Role.STOP), 2)
    roles[np.append(timed_roles, timed_roles[copied]) == Role.STOP] = Role.STOP
    return with_copies, roles, timed_zone


def _with_zone_copies(graph: LineGraph, public: BoolArray, segments: Segments) -> tuple[LineGraph, IntArray]:
    """Return the graph with copies of all that the `public` arcs do not reach, and each arc's role."""
    components = graph.with_turns(public[graph.source] & public[graph.target]).cyclic_components()
    if components.max() < 0:
        return graph, np.full(len(graph), Role.THROUGH)
    zone = components != heaviest_label(components, segments.length_m[graph.link // 2])
    size = int(zone.sum())
    way_in = len(graph) + np.cumsum(zone) - 1
    way_out = way_in + size

    source, target = graph.source, graph.target
    entering, leaving = ~zone[source] & zone[target], zone[source] & ~zone[target]
    within = zone[source] & zone[target]
    # Two zones may face each other across a through road. The one is no short cut to or from the other.
    goes_deeper = within & ~mask_of(len(graph), target[entering])[target]
    not_yet_out = within & ~mask_of(len(graph), source[leaving])[source]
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
    with_copies = graph.extended(
        np.tile(graph.link[zone], 2),
        np.concatenate([sources[chosen] for chosen, sources, _ in copied]),
        np.concatenate([targets[chosen] for chosen, _, targets in copied]),
        np.concatenate([graph.kind[chosen] for chosen, _, _ in copied]),
    )
    roles = np.r_[np.where(zone, Role.STOP, Role.THROUGH), np.repeat([Role.WAY_IN, Role.WAY_OUT], size)]
    return with_copies, roles
