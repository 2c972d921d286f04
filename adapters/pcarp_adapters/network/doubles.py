"""This module makes ways of joined lines, and keeps only one of the lines that run along each other."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_adapters.network.joining import Joined
from pcarp_adapters.osm.map_data import Tags, Way
from pcarp_adapters.osm.tags.access import AGAINST, ALONG, RULE_KEYS, directions
from pcarp_adapters.request import Truck
from pcarp_solver.arrays import BoolArray, IntArray

_ROAD_NUMBER = re.compile(r"\b\d+\b")
"""`US Hwy 1` has a road number, and `14th St` has none."""


class Steps(NamedTuple):
    """A step goes from a vertex to the next one of its line."""

    start: IntArray
    line: IntArray
    first: IntArray
    """This is the preferred step among those between the same two nodes, which may be the step itself."""
    kept: IntArray
    """This is the preferred step among those that also have the same rules of the road."""

    @property
    def is_kept(self) -> BoolArray:
        return np.asarray(self.kept == np.arange(len(self.kept)))


def steps_of(joined: Joined, tags: Sequence[Tags], has_houses: BoolArray) -> Steps:
    """Return the steps of the lines. Of doubled ones, that with house numbers or a real name is preferred."""
    node, lines = joined.node, joined.vertices.line
    start = np.flatnonzero((np.diff(lines) == 0) & (np.diff(node) != 0))
    line, tail, head = lines[start], node[start], node[start + 1]
    rules, flow = _rules(tags)
    names = [each.get("name", "") for each in tags]
    is_unnamed = np.array([not name for name in names])
    is_numbered = np.array([bool(_ROAD_NUMBER.search(name)) for name in names])
    table = pd.DataFrame(
        {
            "low": np.minimum(tail, head),
            "high": np.maximum(tail, head),
            "rules": rules[line],
            "flow": np.where(tail < head, flow[line], -flow[line]),
            "step": np.arange(len(start)),
        }
    ).iloc[np.lexsort((is_numbered[line], is_unnamed[line], ~has_houses[line]))]
    first, kept = (
        table.groupby(keys)["step"].transform("first").sort_index().to_numpy()
        for keys in (["low", "high"], ["low", "high", "rules", "flow"])
    )
    return Steps(start, line, first, kept)


def ways_of(joined: Joined, steps: Steps, rows: IntArray, tags: Sequence[Tags]) -> list[Way]:
    """Return a way for each run of steps that are kept. It takes the names of the lines that it replaces."""
    other_names: dict[int, dict[str, None]] = defaultdict(dict)
    dropped = ~steps.is_kept
    for line, keeper in zip(
        steps.line[dropped].tolist(), steps.line[steps.kept[dropped]].tolist(), strict=True
    ):
        if (name := tags[line].get("name")) and name != tags[keeper].get("name"):
            other_names[keeper][name] = None
    kept = np.flatnonzero(steps.is_kept)
    begins = np.flatnonzero((np.diff(kept, prepend=-2) != 1) | (np.diff(steps.line[kept], prepend=-1) != 0))
    tails, heads = joined.node[steps.start[kept]].tolist(), joined.node[steps.start[kept] + 1].tolist()
    ways = []
    for begin, end, line in zip(
        begins, [*begins[1:], len(kept)], steps.line[kept[begins]].tolist(), strict=True
    ):
        way_tags = tags[line]
        if line in other_names:
            names = filter(None, [way_tags.get("alt_name"), *other_names[line]])
            way_tags = {**way_tags, "alt_name": ";".join(names)}
        ways.append(Way(int(rows[line]), [tails[begin], *heads[begin:end]], way_tags))
    return ways


def _rules(tags: Sequence[Tags]) -> tuple[IntArray, IntArray]:
    """Return a number for each line's rules of the road, and 1 or -1 where it is one-way along or against."""
    numbers: dict[frozenset[tuple[str, str]], int] = {}
    rule_tags = (frozenset(tag for tag in each.items() if tag[0].startswith(RULE_KEYS)) for each in tags)
    of_line = [numbers.setdefault(each, len(numbers)) for each in rule_tags]
    flow = [{ALONG: 1, AGAINST: -1}.get(directions(dict(each), Truck()), 0) for each in numbers]
    undirected = pd.Series([frozenset(tag for tag in each if tag[0] != "oneway") for each in numbers])
    return pd.factorize(undirected)[0][of_line], np.array(flow)[of_line]
