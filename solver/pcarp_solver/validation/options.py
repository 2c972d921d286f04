"""The combinations, directions and trucks that a solution could use."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from pcarp_solver.alone import LoneRounds, round_trips
from pcarp_solver.arrays import BoolArray, IntArray, IntMatrix, bit_table
from pcarp_solver.errors import InstanceError
from pcarp_solver.model.choices import choice_owners, leading_choices, with_choices
from pcarp_solver.model.instance import Instance, Tasks, takes
from pcarp_solver.model.kinds import kinds_of, may_serve, streams_of
from pcarp_solver.paths.dijkstra import UNREACHABLE
from pcarp_solver.paths.site_costs import Sites, sites_of
from pcarp_solver.timing import PAST

TOO_HEAVY, TOO_LONG, TOO_LATE, FITS = range(4)


def usable_options(instance: Instance) -> Instance:
    tasks, kinds, sites = instance.tasks, kinds_of(instance), sites_of(instance)
    _require_tips(instance, sites)
    allowed = may_serve(instance) & (kinds.counts[kinds.table["truck_type"]] > 0)
    for task in np.flatnonzero(~allowed.any(axis=1)):
        raise InstanceError("may be served by no type of truck that has any trucks. Allow one.", int(task))
    reached = np.array([round_trips(instance, each) < UNREACHABLE for each in sites]) & allowed.T[:, :, None]
    for task in np.flatnonzero(~reached.any(axis=(0, 2))):
        raise InstanceError(
            f"cannot be reached from the depot and back (at a cost below {UNREACHABLE:,}). "
            "Connect it, lift a turn ban, or leave it out.",
            int(task),
        )
    usable, able = _usable_choices(instance, sites, reached.any(axis=2))
    arcs = np.where(reached.any(axis=0), tasks.arcs, -1)
    types = None if able.all() else kinds.by_type(able.T.astype(np.int64)) > 0
    if usable.all() and np.array_equal(arcs, tasks.arcs) and types is None:
        return instance
    kept = with_choices(tasks, np.flatnonzero(usable), np.append(0, usable.cumsum())[tasks.first_choice])
    return replace(
        instance, tasks=replace(kept, arcs=np.where(arcs[:, :1] < 0, arcs[:, ::-1], arcs), truck_types=types)
    )


def _require_tips(instance: Instance, sites: Sites) -> None:
    arcs = [tip.arc for tip in instance.tips]
    there_and_back = np.min([np.maximum(each.outward[0, arcs], each.homeward) for each in sites], axis=0)
    for tip in np.flatnonzero(there_and_back >= UNREACHABLE):
        raise InstanceError(f"tip {tip + 1} cannot be reached from the depot and back. Move it, or drop it.")
    for stream in np.unique(streams_of(instance)).tolist():
        if not any(takes(tip, stream) for tip in instance.tips):
            raise InstanceError(f"no tip takes stream {stream}. Add it to the streams of one.")


class Verdicts(NamedTuple):
    """On each visit that any choice makes, for each kind of truck."""

    table: IntMatrix
    """With a row per kind: `FITS`, or the first thing that does not."""
    overtime: IntArray
    """Per visit, the least time by which a round with it alone is over its shift."""
    choice: IntArray

    @classmethod
    def of(cls, instance: Instance, sites: Sites, able: BoolArray) -> Self:
        """`able` is per kind and task."""
        tasks, kinds = instance.tasks, kinds_of(instance)
        choice, day = np.nonzero(bit_table(tasks.choice_days, instance.days))
        task = choice_owners(tasks)[choice]
        table, overtime = np.full((len(kinds), len(task)), TOO_HEAVY, np.int8), np.full(len(task), PAST)
        for kind, shift in enumerate(kinds.table["shift"].tolist()):
            alone = LoneRounds.of(instance, sites[kind], kind, task, choice, day)
            carries = alone.fits & able[kind, task]
            table[kind] = carries * np.select(
                [alone.time > shift, alone.timely > shift], [TOO_LONG, TOO_LATE], FITS
            )
            overtime = np.minimum(overtime, np.where(carries, alone.time - shift, PAST))
        return cls(table, overtime, choice)

    @property
    def first_visits(self) -> IntArray:
        """Per choice."""
        return np.flatnonzero(np.diff(self.choice, prepend=-1))

    @property
    def of_choices(self) -> IntArray:
        """With the best kind for each of its visits."""
        return np.minimum.reduceat(self.table.max(axis=0), self.first_visits)

    def least_overtime(self, tasks: Tasks) -> IntArray:
        """Per task, on its best choice."""
        return np.minimum.reduceat(
            np.maximum.reduceat(self.overtime, self.first_visits), tasks.first_choice[:-1]
        )


def _usable_choices(instance: Instance, sites: Sites, reached: BoolArray) -> tuple[BoolArray, BoolArray]:
    """Per choice; and per kind and task, whether it can make any of the task's visits."""
    tasks = instance.tasks
    starts = tasks.first_choice[:-1]
    verdicts = Verdicts.of(instance, sites, reached)
    verdict = verdicts.of_choices
    best = np.maximum.reduceat(verdict, starts)
    if best.min() < FITS:
        raise InstanceError(_why(instance, best, verdicts.least_overtime(tasks)), int(best.argmin()))
    leading = leading_choices(tasks)
    usable = ~np.isin(leading, leading[verdict < FITS])
    for at in np.flatnonzero(~np.logical_or.reduceat(usable, starts)):
        raise InstanceError(
            "has no combination on which it, and the rest of its group, fits both a load and a shift. "
            "Allow more combinations, or raise the payload or the shift.",
            int(at),
        )
    fits = (verdicts.table == FITS) & usable[verdicts.choice]
    return usable, np.logical_or.reduceat(fits, verdicts.first_visits[starts], axis=1)


def _why(instance: Instance, verdicts: IntArray, overtime: IntArray) -> str:
    task, tasks = int(verdicts.argmin()), instance.tasks
    kinds = kinds_of(instance).table[may_serve(instance)[task]]
    if verdicts[task] == TOO_LATE:
        return (
            "cannot be served and tipped within its own hours, those of a tip and a shift. "
            "Widen the hours, or start at another time."
        )
    if verdicts[task] == TOO_LONG:
        shift = kinds["shift"].max()
        return (
            f"takes {shift + overtime[task]} to serve alone, depot to depot, and a shift is {shift}. "
            "Lengthen the shift, or leave it out."
        )
    lightest = tasks.demand[tasks.first_choice[task] : tasks.first_choice[task + 1]].max(axis=1).min()
    if lightest > kinds["payload"].max():
        return (
            f"has a demand of {lightest}, more than a whole load of {kinds['payload'].max()}. "
            "Cut it into pieces, serve it more often, or raise the payload."
        )
    return "is more than any truck that can reach it may carry. Cut it into pieces, or raise the limits."
