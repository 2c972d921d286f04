"""The streets of several sizes of truck as one set of arcs, each size with its own turns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pcarp_adapters.streets.types import Access, Arcs, PlacedSite, Streets, Turn, Turns, least_reasons
from pcarp_solver.arrays import IntArray

LOOPS = 1 << 20
"""In an arc's key, it marks a loop."""


def merged(each: Sequence[Streets], depots: Sequence[PlacedSite], tips: Sequence[PlacedSite]) -> Streets:
    """They must have the same segments, and one size each. A site's loop is found again by its node."""
    nodes = list(dict.fromkeys(site.node for site in (*depots, *tips)))
    keys, places = np.unique(np.concatenate([_keys(streets, nodes) for streets in each]), return_inverse=True)
    numbers = np.split(places, np.cumsum([len(streets.arcs.segment) for streets in each])[:-1])
    course = np.where(keys >> 32 == LOOPS, -1, keys & 0xFFFFFFFF)
    loops = np.flatnonzero(course < 0)
    sizes = tuple(
        _renumbered(streets.sizes[0], number, len(keys), loops)
        for streets, number in zip(each, numbers, strict=True)
    )
    first, tables = each[0], [streets.segments for streets in each]
    served = np.full(2 * len(first.segments), -1, np.int32)
    served[keys[keys >> 32 == 0]] = np.flatnonzero(keys >> 32 == 0)
    segments = first.segments.assign(
        forward_arc=served[::2],
        backward_arc=served[1::2],
        **least_reasons(sizes),
        closed=np.all([table["closed"] for table in tables], axis=0),
    )

    def placed(sites: Sequence[PlacedSite]) -> tuple[PlacedSite, ...]:
        return tuple(replace(site, arc=int(loops[nodes.index(site.node)])) for site in sites)

    return replace(
        first,
        segments=segments,
        arcs=Arcs.of(course),
        sizes=sizes,
        depots=placed(depots),
        tips=placed(tips),
        needs_wider_map=any(streets.needs_wider_map for streets in each),
        notes=tuple(dict.fromkeys(note for streets in each for note in streets.notes)),
        warnings=tuple(dict.fromkeys(warning for streets in each for warning in streets.warnings)),
    )


def _keys(streets: Streets, nodes: list[int]) -> IntArray:
    """Per arc: how many earlier ones lie on its course, and that course. So the arcs for serving coincide."""
    course = 2 * streets.arcs.segment.astype(np.int64) + ~streets.arcs.forward
    keys = pd.Series(course).groupby(course).cumcount().to_numpy() << 32 | course
    for site in (*streets.depots, *streets.tips):
        keys[site.arc] = LOOPS << 32 | nodes.index(site.node)
    return np.asarray(keys)


def _renumbered(access: Access, number: IntArray, count: int, loops: IntArray) -> Access:
    """The loops of the sites that it does not use lead only to themselves."""
    turns, idle = access.turns, np.setdiff1d(loops, number)
    source = np.append(np.repeat(number, np.diff(turns.first)), idle)
    target = np.append(number[turns.successor], idle)
    kind = np.append(turns.kind, np.full(len(idle), Turn.YARD))
    stop_only, behind = np.ones(count, bool), np.full(count, -1)
    stop_only[number], behind[number] = access.stop_only, access.behind
    shut = {int(number[arc]): minutes for arc, minutes in access.shut.items()}
    return access._replace(
        turns=Turns.of(source, target, kind, count), stop_only=stop_only, shut=shut, behind=behind
    )
