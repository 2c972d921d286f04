"""How far a truck reverses out of a dead end that has no turning place."""

import numpy as np
import pandas as pd

from pcarp_adapters.streets.types import U_TURNS, Access, Streets, Turn
from pcarp_solver.arrays import FloatArray


def along_reversals(streets: Streets, access: Access, figures: FloatArray) -> FloatArray:
    """Per turn, the sums of some `figures` over the segments along which it makes the truck reverse.

    `figures` has a row for each segment. A truck reverses as far as a junction, a turning place or a yard."""
    segments, arcs, turns = streets.segments, streets.arcs, access.turns
    tail, ids = pd.factorize(segments[["from_node", "to_node"]].to_numpy().ravel())
    course = np.where(arcs.segment < 0, -1, 2 * arcs.segment.astype(np.int64) + ~arcs.forward)
    source, target = np.repeat(course, np.diff(turns.first)), course[turns.successor]
    goes_on = ~np.isin(turns.kind, [*U_TURNS - {Turn.HAIRPIN}, Turn.YARD])

    reached = np.unique(arcs.segment[access.reaches & (course >= 0)])
    arms = np.bincount(tail.reshape(-1, 2)[reached].ravel(), minlength=len(ids))
    has_room = (arms >= 3) & np.isin(np.arange(len(ids)), tail[target[goes_on]])
    has_room[tail[target[turns.kind == Turn.TURNING_CIRCLE]]] = True
    has_room |= np.isin(ids, [site.node for site in (*streets.depots, *streets.tips)])

    following, narrow = np.full(len(tail), -1), goes_on & ~has_room[tail[target]]
    following[source[narrow]] = target[narrow]
    sums = np.zeros((len(target), figures.shape[1]))
    reversing = np.flatnonzero((turns.kind == Turn.DEAD_END) & ~has_room[tail[target]])
    at = target[reversing]
    for _ in range(len(segments)):
        sums[reversing] += figures[at // 2]
        reversing, at = reversing[following[at] >= 0], following[at][following[at] >= 0]
        if not len(at):
            break
    return sums
