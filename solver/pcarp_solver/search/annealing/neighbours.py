"""What every annealing run on one instance shares: the gaps, and which tasks are neighbours."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix, Records
from pcarp_solver.flat_instance import FlatInstance, flatten
from pcarp_solver.jit import inline_kernel, lean_kernel
from pcarp_solver.model.instance import Instance
from pcarp_solver.paths.dijkstra import Gaps
from pcarp_solver.search.annealing.state import TASK, records
from pcarp_solver.search.params import ANNEALING


@inline_kernel
def _enlist(nearest: IntMatrix, task: int, other: int, distance: int) -> None:
    """Keep a task's keys sorted. A key is a distance, then a scramble that breaks ties, then the other."""
    key = distance << 32 | ((task + other) * 2654435761 >> 8 & 0xFF) << 24 | other
    at = nearest.shape[1] - 1
    if key >= nearest[task, at]:
        return
    for rank in range(at):
        if nearest[task, rank] & 0xFFFFFF == other:
            at = rank
            break
    if key < nearest[task, at]:
        while at and nearest[task, at - 1] > key:
            nearest[task, at] = nearest[task, at - 1]
            at -= 1
        nearest[task, at] = key


@lean_kernel
def _find_nearest(flat: FlatInstance, nearest: IntMatrix, worst: IntArray) -> None:
    tasks, column = len(nearest), flat.column
    for task in range(tasks):
        ahead, turned = flat.gaps[flat.row[2 * task]], flat.gaps[flat.row[2 * task + 1]]
        for offset in range(1, tasks):
            other = np.uint32(task + offset if task + offset < tasks else task + offset - tasks)
            first, second = column[np.uint32(2 * other)], column[np.uint32(2 * other + 1)]
            distance = min(ahead[first], ahead[second], turned[first], turned[second])
            if distance <= worst[task] or distance <= worst[other]:
                _enlist(nearest, task, int(other), distance)
                _enlist(nearest, int(other), task, distance)
                worst[task], worst[other] = nearest[task, -1] >> 32, nearest[other, -1] >> 32


@lean_kernel
def _list_slots(tasks: Records, others: IntMatrix, slots: IntMatrix, counts: IntArray) -> None:
    """For each task, the slots of the tasks in its row of `others`, which -1 may pad."""
    for task in range(len(others)):
        for other in others[task]:
            for visit in range(tasks[other].visits if other >= 0 else 0):
                if counts[task] < slots.shape[1]:
                    slots[task, counts[task]] = tasks[other].first_slot + visit
                    counts[task] += 1


def _slots_of(tasks: Records, others: IntMatrix, width: int) -> tuple[IntMatrix, IntArray]:
    """Short rows are padded with the task's own slot, which the search passes over."""
    slots = np.repeat(tasks["first_slot"].astype(np.uint32)[:, None], width, axis=1)
    counts = np.zeros(len(tasks), np.uint32)
    _list_slots(tasks, np.ascontiguousarray(others, np.int64), slots, counts)
    return slots, counts


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """The fields that `State` has too are described there."""

    flat: FlatInstance
    tasks: Records
    near: IntMatrix
    adjacent: IntMatrix
    group: IntArray

    @classmethod
    def of(cls, instance: Instance, gaps: Gaps, adjacent: IntMatrix) -> Self:
        """`adjacent` lists, per task, the tasks that should share its day and round."""
        flat, visits = flatten(instance, gaps), instance.tasks.frequency
        count, starts = len(visits), flat.first_choice[:-1]
        tasks = records(count, TASK)
        tasks["visits"], tasks["first_slot"] = visits, np.cumsum(visits) - visits
        alone = (visits == 1) & (flat.sibling == np.arange(count))
        tasks["roams"] = np.bitwise_or.reduceat(flat.choice_days, starts) * alone
        # Some networks price crossing a street prohibitively, to keep through traffic out of it.
        service = flat.service[starts].max(axis=1)
        tasks["crossing"] = np.minimum(instance.network.cost[instance.tasks.arcs[:, 0]], service)
        tasks["remoteness"] = gaps.matrix[gaps.row[flat.depot], gaps.column[: 2 * count : 2]]

        nearest = np.full((count, ANNEALING.near_tasks), np.iinfo(np.int64).max)
        _find_nearest(flat, nearest, np.full(count, np.iinfo(np.int32).max))
        others = np.where(nearest & 0xFFFFFF < count, nearest & 0xFFFFFF, -1)
        width = min(ANNEALING.most_near_visits, round(ANNEALING.near_tasks * float(visits.mean())))
        near, _ = _slots_of(tasks, others, width)
        beside, counts = _slots_of(tasks, adjacent, adjacent.shape[1] * int(visits.max()))
        group = np.unique(instance.tasks.group, return_inverse=True)[1]
        return cls(flat, tasks, near, np.column_stack([counts, beside]), group)
