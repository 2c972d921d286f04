"""This module decides which of the turns that are best avoided the truck needs after all."""

import numpy as np

from pcarp_adapters.streets.segments import Segments
from pcarp_adapters.streets.turns.line_graph import Avoid, LineGraph, mask_of
from pcarp_adapters.streets.types import TURNS_BACK
from pcarp_solver.arrays import BoolArray, IntArray


def allow_needed_turns(graph: LineGraph, segments: Segments) -> LineGraph:
    """Return the turns that the truck may take. Those that are best avoided keep their `avoid`."""
    return _hairpins_where_needed(_turn_before_traps(graph, segments))


def _turn_before_traps(graph: LineGraph, segments: Segments) -> LineGraph:
    """Allow turning round where every way on is one of no return, unless the map just ends there."""
    at_map_edge = segments.pairs.nodes.at_map_edge[segments.head[graph.link]]
    graph = graph.with_turns(~(graph.avoided(Avoid.NO_PLACE_TO_TURN) & at_map_edge[graph.source]))
    components, leaves_map = graph.components(), graph.leading_to(at_map_edge)
    onward = ~np.isin(graph.kind, TURNS_BACK)
    onward &= (components[graph.source] == components[graph.target]) | leaves_map[graph.target]
    has_way_on = mask_of(2 * len(segments), graph.link[graph.source[onward]])
    return graph.with_turns(~(graph.avoided(Avoid.NO_PLACE_TO_TURN) & has_way_on[graph.link[graph.source]]))


def _hairpins_where_needed(graph: LineGraph) -> LineGraph:
    """Drop the hairpins on main roads, except those without which some link is out of reach."""
    avoided, link = graph.avoided(Avoid.MAIN_ROAD_HAIRPIN), graph.link
    if not avoided.any():
        return graph
    component = graph.cyclic_components()
    in_main_component = _largest_within(graph.with_turns(~avoided).cyclic_components(), component)
    outside_main = (component >= 0) & ~in_main_component
    needs_hairpin = outside_main & ~mask_of(int(link.max()) + 1, link[in_main_component])[link]
    region = graph.with_turns(outside_main[graph.source] & outside_main[graph.target]).components("weak")
    needed = mask_of(len(graph), region[needs_hairpin])[region]
    within = component[graph.source] == component[graph.target]
    kept = ~avoided | (within & (needed[graph.source] | needed[graph.target]))
    # Within a region, a hairpin between arcs that reach each other anyway is not needed.
    strict = graph.with_turns(~avoided).components()
    return graph.with_turns(kept & ~(avoided & (strict[graph.source] == strict[graph.target])))


def _largest_within(inner: IntArray, outer: IntArray) -> BoolArray:
    """Return a mask of the arcs of the largest inner component of each outer one."""
    labels, example, sizes = np.unique(inner, return_index=True, return_counts=True)
    order = np.argsort(-sizes[labels >= 0], kind="stable")
    labels, example = labels[labels >= 0][order], example[labels >= 0][order]
    return np.isin(inner, labels[np.unique(outer[example], return_index=True)[1]])
