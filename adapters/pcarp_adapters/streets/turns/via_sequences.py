"""Rules on sequences of arcs, built into the line graph so that a search need not know of them.

A truck part of the way through a ruled sequence is on a copy of its arc, which remembers how it got
there. These copies are the states of the Aho-Corasick automaton of the sequences, so rules may overlap.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pcarp_adapters.streets.turns.line_graph import Hold, LineGraph
from pcarp_adapters.streets.types import Turn


class TurnRule(NamedTuple):
    """What holds for the last turn of a sequence, for a truck that has driven all of it."""

    arcs: tuple[int, ...]
    hold: Hold
    hairpin: bool = False


def apply_rules(graph: LineGraph, rules: Iterable[TurnRule]) -> LineGraph:
    """The graph with its copies at the end, and without the banned turns. Its turns must be sorted."""
    holds: dict[tuple[int, ...], int] = defaultdict(int)
    hairpins = set()
    for rule in rules:
        holds[rule.arcs] |= rule.hold
        if rule.hairpin:
            hairpins.add(rule.arcs)
    begun = {arcs[:end] for arcs in holds for end in range(2, len(arcs))}
    shortest_first = sorted(begun, key=lambda arcs: (len(arcs), arcs))
    copies = {arcs: number for number, arcs in enumerate(shortest_first, len(graph))}
    originals = {arcs[:1]: arcs[0] for arcs in sorted(holds)}

    first = np.searchsorted(graph.source, np.arange(len(graph) + 1)).tolist()
    turns = np.column_stack([graph.source, graph.target, graph.kind, graph.hold])
    ruled = []
    for driven, arc in (originals | copies).items():
        for _, following, kind, hold in turns[first[driven[-1]] : first[driven[-1] + 1]].tolist():
            endings = [(*driven[start:], following) for start in range(len(driven))]
            for ending in endings:
                hold |= holds.get(ending, 0)
            target = next((copies[ending] for ending in endings if ending in copies), following)
            ruled.append((arc, target, kind if hairpins.isdisjoint(endings) else Turn.HAIRPIN, hold))

    untouched = turns[~np.isin(graph.source, list(originals.values()))]
    columns = np.vstack([untouched, np.array(ruled, dtype=int).reshape(-1, 4)]).T
    course = np.r_[graph.course, graph.course[[arcs[-1] for arcs in copies]]]
    whole = LineGraph(course, *columns)
    return whole.with_turns(~whole.held(Hold.BAN))
