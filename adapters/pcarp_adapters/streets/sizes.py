"""This module merges the streets of several sizes of truck into one set of arcs, with turns for each size."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pcarp_adapters.streets.types import (
    Access,
    Arcs,
    PlacedSite,
    Streets,
    Turn,
    Turns,
    smallest_truck_reasons,
)
from pcarp_solver.arrays import IntArray

KEYS_PER_COPY = 2**32
LOOP_COPY = 2**20
"""In an arc's key, this copy number marks a site's loop."""


def merge_sizes(
    by_size: Sequence[Streets], depots: Sequence[PlacedSite], tips: Sequence[PlacedSite]
) -> Streets:
    """Merge streets that have the same segments, and one size of truck each.

    A site's loop is found again by its node.
    """
    nodes = list(dict.fromkeys(site.node for site in (*depots, *tips)))
    keys, inverse = np.unique(
        np.concatenate([_keys(streets, nodes) for streets in by_size]), return_inverse=True
    )
    numbers = np.split(inverse, np.cumsum([len(streets.arcs.segment) for streets in by_size])[:-1])
    copy, link = np.divmod(keys, KEYS_PER_COPY)
    link[copy == LOOP_COPY] = -1
    loops = np.flatnonzero(link < 0)
    sizes = tuple(
        _renumbered(streets.sizes[0], number, len(keys), loops)
        for streets, number in zip(by_size, numbers, strict=True)
    )
    first, tables = by_size[0], [streets.segments for streets in by_size]
    service_arcs = np.full(2 * len(first.segments), -1, np.int32)
    service_arcs[link[copy == 0]] = np.flatnonzero(copy == 0)
    segments = first.segments.assign(
        forward_arc=service_arcs[::2],
        backward_arc=service_arcs[1::2],
        **smallest_truck_reasons(sizes),
        closed=np.all([table["closed"] for table in tables], axis=0),
    )

    def placed(sites: Sequence[PlacedSite]) -> tuple[PlacedSite, ...]:
        return tuple(replace(site, arc=int(loops[nodes.index(site.node)])) for site in sites)

    return replace(
        first,
        segments=segments,
        arcs=Arcs.of(link),
        sizes=sizes,
        depots=placed(depots),
        tips=placed(tips),
        needs_wider_map=any(streets.needs_wider_map for streets in by_size),
        notes=tuple(dict.fromkeys(note for streets in by_size for note in streets.notes)),
        warnings=tuple(dict.fromkeys(warning for streets in by_size for warning in streets.warnings)),
    )


def _keys(streets: Streets, nodes: list[int]) -> IntArray:
    """Return a key for each arc, made of its link and of the number of earlier arcs on that link.

    The arcs on which a link is served therefore have the same key for all sizes.
    """
    link = 2 * streets.arcs.segment.astype(np.int64) + np.where(streets.arcs.forward, 0, 1)
    keys = pd.Series(link).groupby(link).cumcount().to_numpy() * KEYS_PER_COPY + link
    for site in (*streets.depots, *streets.tips):
        keys[site.arc] = LOOP_COPY * KEYS_PER_COPY + nodes.index(site.node)
    return np.asarray(keys)


def _renumbered(access: Access, number: IntArray, count: int, loops: IntArray) -> Access:
    """Return a truck's access with new arc numbers. Loops that it does not use lead only to themselves."""
    turns, unused = access.turns, np.setdiff1d(loops, number)
    source = np.append(np.repeat(number, np.diff(turns.first)), unused)
    target = np.append(number[turns.successor], unused)
    kind = np.append(turns.kind, np.full(len(unused), Turn.YARD))
    stop_only, behind = np.ones(count, bool), np.full(count, -1)
    stop_only[number], behind[number] = access.stop_only, access.behind
    shut = {int(number[arc]): minutes for arc, minutes in access.shut.items()}
    return access._replace(
        turns=Turns.of(source, target, kind, count), stop_only=stop_only, shut=shut, behind=behind
    )
