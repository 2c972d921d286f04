"""Decides which of the turns that were held back the truck needs after all."""

import numpy as np

from pcarp_adapters.streets.segments import Segments
from pcarp_adapters.streets.turns.line_graph import Hold, LineGraph, flags
from pcarp_adapters.streets.types import TURNS_BACK
from pcarp_solver.arrays import BoolArray, IntArray


def settle_turns(graph: LineGraph, segments: Segments) -> LineGraph:
    """The turns that the truck may take. Those that were held back keep their `hold`."""
    return _hairpins_where_needed(_turn_before_traps(graph, segments))


def _turn_before_traps(graph: LineGraph, segments: Segments) -> LineGraph:
    """A node from which every way on is one of no return is a dead end, unless the map is merely cut."""
    cut = segments.pairs.nodes.cut[segments.head[graph.course]]
    graph = graph.with_turns(~(graph.held(Hold.NO_PLACE_TO_TURN) & cut[graph.source]))
    parts, leaves_map = graph.parts(), graph.leading_to(cut)
    onward = ~np.isin(graph.kind, TURNS_BACK)
    onward &= (parts[graph.source] == parts[graph.target]) | leaves_map[graph.target]
    has_way_on = flags(2 * len(segments), graph.course[graph.source[onward]])
    return graph.with_turns(~(graph.held(Hold.NO_PLACE_TO_TURN) & has_way_on[graph.course[graph.source]]))


def _hairpins_where_needed(graph: LineGraph) -> LineGraph:
    """Drop the hairpins on main roads, except those without which some course could not be reached."""
    held, course = graph.held(Hold.MAIN_ROAD_HAIRPIN), graph.course
    if not held.any():
        return graph
    circuit = graph.circuits()
    safe = _largest_within(graph.with_turns(~held).circuits(), circuit)
    at_risk = (circuit >= 0) & ~safe
    lost = at_risk & ~flags(int(course.max()) + 1, course[safe])[course]
    pocket = graph.with_turns(at_risk[graph.source] & at_risk[graph.target]).parts("weak")
    needed = flags(len(graph), pocket[lost])[pocket]
    within = circuit[graph.source] == circuit[graph.target]
    kept = ~held | (within & (needed[graph.source] | needed[graph.target]))
    # Within a pocket, a held turn between arcs that reach each other anyway is not needed.
    strict = graph.with_turns(~held).parts()
    return graph.with_turns(kept & ~(held & (strict[graph.source] == strict[graph.target])))


def _largest_within(inner: IntArray, outer: IntArray) -> BoolArray:
    """The arcs of the largest inner circuit of each outer one."""
    labels, example, sizes = np.unique(inner, return_index=True, return_counts=True)
    order = np.argsort(-sizes[labels >= 0], kind="stable")
    labels, example = labels[labels >= 0][order], example[labels >= 0][order]
    return np.isin(inner, labels[np.unique(outer[example], return_index=True)[1]])
