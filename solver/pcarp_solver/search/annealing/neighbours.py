"""What every annealing run on one instance shares: the gaps, and which tasks are neighbours."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix, Records
from pcarp_solver.flat_instance import FlatInstance, flatten
from pcarp_solver.jit import lean_kernel
from pcarp_solver.model.instance import Instance
from pcarp_solver.paths.dijkstra import Gaps
from pcarp_solver.search.annealing.state import HABIT, TASK, records
from pcarp_solver.search.params import ANNEALING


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
    habits: Records

    @classmethod
    def of(
        cls, instance: Instance, gaps: Gaps, adjacent: IntMatrix, nearest: IntMatrix, habits: Records = None
    ) -> Self:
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

        width = min(ANNEALING.most_near_visits, round(nearest.shape[1] * float(visits.mean())))
        near, _ = _slots_of(tasks, nearest, width)
        beside, counts = _slots_of(tasks, adjacent, adjacent.shape[1] * int(visits.max()))
        habits = np.zeros((0, instance.days), HABIT) if habits is None else habits
        return cls(flat, tasks, near, np.column_stack([counts, beside]), habits)
