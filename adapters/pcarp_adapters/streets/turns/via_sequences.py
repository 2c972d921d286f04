"""This module builds rules on sequences of arcs into the line graph, so that no search need know of them.

A truck part of the way through a ruled sequence is on a copy of its arc, which remembers how it got
there. These copies are the states of the Aho-Corasick automaton of the sequences, so rules may overlap.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pcarp_adapters.streets.turns.line_graph import Avoid, LineGraph
from pcarp_adapters.streets.types import Turn


class TurnRule(NamedTuple):
    """A rule applies to the last turn of a sequence of arcs, for a truck that has driven all of it."""

    arcs: tuple[int, ...]
    avoid: Avoid
    hairpin: bool = False


def apply_rules(graph: LineGraph, rules: Iterable[TurnRule]) -> LineGraph:
    """Return the graph with its copies at the end, and no banned turns. Its turns must be sorted."""
    avoid_of: dict[tuple[int, ...], int] = defaultdict(int)
    hairpins = set()
    for rule in rules:
        avoid_of[rule.arcs] |= rule.avoid
        if rule.hairpin:
            hairpins.add(rule.arcs)
    prefixes = {arcs[:end] for arcs in avoid_of for end in range(2, len(arcs))}
    shortest_first = sorted(prefixes, key=lambda arcs: (len(arcs), arcs))
    copies = {arcs: number for number, arcs in enumerate(shortest_first, len(graph))}
    originals = {arcs[:1]: arcs[0] for arcs in sorted(avoid_of)}

    first = np.searchsorted(graph.source, np.arange(len(graph) + 1)).tolist()
    turns = np.column_stack([graph.source, graph.target, graph.kind, graph.avoid])
    ruled_turns = []
    for driven, arc in (originals | copies).items():
        for _, following, kind, avoid in turns[first[driven[-1]] : first[driven[-1] + 1]].tolist():
            suffixes = [(*driven[start:], following) for start in range(len(driven))]
            for suffix in suffixes:
                avoid |= avoid_of.get(suffix, 0)
            target = next((copies[suffix] for suffix in suffixes if suffix in copies), following)
            ruled_turns.append((arc, target, kind if hairpins.isdisjoint(suffixes) else Turn.HAIRPIN, avoid))

    untouched = turns[~np.isin(graph.source, list(originals.values()))]
    columns = np.vstack([untouched, np.array(ruled_turns, dtype=int).reshape(-1, 4)]).T
    link = np.r_[graph.link, graph.link[[arcs[-1] for arcs in copies]]]
    whole = LineGraph(link, *columns)
    return whole.with_turns(~whole.avoided(Avoid.BAN))
