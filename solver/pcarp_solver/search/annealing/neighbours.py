"""What every annealing run on one instance shares: the gaps, and which tasks are neighbours."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix, Records, as_bits
from pcarp_solver.flat_instance import FlatInstance, flatten
from pcarp_solver.jit import lean_kernel
from pcarp_solver.model.choices import choice_owners
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import kinds_of, may_serve, streams_of, tip_takes
from pcarp_solver.paths.dijkstra import UNREACHABLE, Gaps
from pcarp_solver.search.annealing.params import ANNEALING
from pcarp_solver.search.annealing.state import REFERENCE, TASK, TIMES, Rules, records
from pcarp_solver.timing import timed_tasks, timetable_of


@lean_kernel
def _list_slots(tasks: Records, others: IntMatrix, slots: IntMatrix, counts: IntArray) -> None:
    """List, for each task, the slots of the tasks in its row of `others`, which -1 may pad."""
    for task in range(len(others)):
        for other in others[task]:
            for visit in range(tasks[other].visits if other >= 0 else 0):
                if counts[task] < slots.shape[1]:
                    slots[task, counts[task]] = tasks[other].first_slot + visit
                    counts[task] += 1


def _slots_of(tasks: Records, others: IntMatrix, width: int) -> tuple[IntMatrix, IntArray]:
    """Return the slots of each task's `others`, and how many there are.

    Short rows are padded with the task's own slot, which the search passes over."""
    slots = np.repeat(tasks["first_slot"].astype(np.uint32)[:, None], width, axis=1)
    counts = np.zeros(len(tasks), np.uint32)
    _list_slots(tasks, np.ascontiguousarray(others, np.int64), slots, counts)
    return slots, counts


def _rules(instance: Instance) -> Rules:
    """Return an instance's `Rules`, with no working space for the slots yet."""
    tasks, kinds, stream = instance.tasks, kinds_of(instance), streams_of(instance)
    streams = range(int(stream.max()) + 1)
    tipping = np.where(tip_takes(instance), [tip.cost for tip in instance.tips], UNREACHABLE)
    loads = (
        np.zeros((0, 0, 0), np.int32) if tasks.loads is None else np.array(tasks.loads, np.int32, order="C")
    )
    demand_per_load = np.ones((len(streams) + 1, loads.shape[2]))
    for each in streams if tasks.loads is not None else ():
        own = stream[choice_owners(tasks)] == each
        if demand := tasks.demand[own].sum():
            demand_per_load[each] = demand / np.maximum(loads[own].sum(axis=(0, 1)), 1)
    hours = np.full((len(tasks), instance.days), -1) if tasks.hours is None else tasks.hours
    return Rules(
        *(tipping, loads, kinds.limits.copy(), kinds.day_limits.copy(), demand_per_load),
        carried=np.zeros((2, 1 + loads.shape[2]), np.int64),
        timetable=timetable_of(instance),
        hours=np.array(hours, np.int32, order="C"),
        times=records(0, TIMES),
        waits=np.zeros(0, np.int64),
    )


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """The data that all anneals of one subproblem share. `State` describes the fields."""

    instance: Instance
    flat: FlatInstance
    rules: Rules
    tasks: Records
    near: IntMatrix
    adjacent: IntMatrix
    reference: Records

    @classmethod
    def of(
        cls,
        instance: Instance,
        gaps: Gaps,
        adjacent: IntMatrix,
        nearest: IntMatrix,
        reference: Records = None,
    ) -> Self:
        """Gather the data. `adjacent` lists the tasks that should share each task's day and round."""
        flat, visits = flatten(instance, gaps), instance.tasks.frequency
        count, starts = len(visits), flat.first_choice[:-1]
        tasks = records(count, TASK)
        tasks["visits"], tasks["first_slot"] = visits, np.cumsum(visits) - visits
        alone = (visits == 1) & (flat.sibling == np.arange(count))
        tasks["free_days"] = np.bitwise_or.reduceat(flat.choice_days, starts) * alone
        # Some networks price crossing a street prohibitively, to keep through traffic out of it.
        service = flat.service[starts].max(axis=1)
        tasks["crossing"] = np.minimum(instance.network.cost[instance.tasks.arcs[:, 0]], service)
        tasks["remoteness"] = gaps.matrix[gaps.row[flat.depot], gaps.column[: 2 * count : 2]]
        tasks["kinds"] = as_bits(may_serve(instance))
        tasks["stream"], tasks["timed"] = streams_of(instance), timed_tasks(instance)

        width = min(ANNEALING.most_near_visits, round(nearest.shape[1] * float(visits.mean())))
        near, _ = _slots_of(tasks, nearest, width)
        beside, counts = _slots_of(tasks, adjacent, adjacent.shape[1] * int(visits.max()))
        reference = np.zeros((0, instance.days), REFERENCE) if reference is None else reference
        return cls(
            instance, flat, _rules(instance), tasks, near, np.column_stack([counts, beside]), reference
        )
