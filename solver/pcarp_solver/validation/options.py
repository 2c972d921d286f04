"""The day combinations, directions and trucks that a feasible solution could use."""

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
    """Return the instance without the options that no solution can use. Refuse a task that has none left."""
    tasks, kinds, sites = instance.tasks, kinds_of(instance), sites_of(instance)
    _require_tips(instance, sites)
    allowed = may_serve(instance) & (kinds.counts[kinds.table["truck_type"]] > 0)
    for task in np.flatnonzero(~allowed.any(axis=1)):
        raise InstanceError("may be served by no type of truck that has any trucks. Allow one.", int(task))
    # The axes are the kind of truck, the task and its direction.
    reached = np.array([round_trips(instance, each) < UNREACHABLE for each in sites]) & allowed.T[:, :, None]
    for task in np.flatnonzero(~reached.any(axis=(0, 2))):
        raise InstanceError(
            f"cannot be reached from the depot and back (at a cost below {UNREACHABLE:,}). "
            "Connect it, lift a turn ban, or leave it out.",
            int(task),
        )
    usable, can_serve = _usable_choices(instance, sites, reached.any(axis=2))
    arcs = np.where(reached.any(axis=0), tasks.arcs, -1)
    types = None if can_serve.all() else kinds.by_type(can_serve.T.astype(np.int64)) > 0
    if usable.all() and np.array_equal(arcs, tasks.arcs) and types is None:
        return instance
    first_choice = np.append(0, usable.cumsum())[tasks.first_choice]
    tasks = with_choices(tasks, np.flatnonzero(usable), first_choice)
    arcs = np.where(arcs[:, :1] < 0, arcs[:, ::-1], arcs)  # A task's only arc must be in the first column.
    return replace(instance, tasks=replace(tasks, arcs=arcs, truck_types=types))


def _require_tips(instance: Instance, sites: Sites) -> None:
    """Refuse a tip that no truck can reach, and a stream that no tip takes."""
    arcs = [tip.arc for tip in instance.tips]
    there_and_back = np.min([np.maximum(each.outward[0, arcs], each.homeward) for each in sites], axis=0)
    for tip in np.flatnonzero(there_and_back >= UNREACHABLE):
        raise InstanceError(f"tip {tip + 1} cannot be reached from the depot and back. Move it, or drop it.")
    for stream in np.unique(streams_of(instance)).tolist():
        if not any(takes(tip, stream) for tip in instance.tips):
            raise InstanceError(f"no tip takes stream {stream}. Add it to the streams of one.")


class Verdicts(NamedTuple):
    """Whether each kind of truck could make each visit of each choice, on a round with no other visit."""

    table: IntMatrix
    """A row for each kind and a column for each visit. A cell is `FITS`, or else the first obstacle."""
    overtime: IntArray
    """The least time by which each visit's round exceeds its shift."""
    choice: IntArray
    """The choice that each visit belongs to."""

    @classmethod
    def of(cls, instance: Instance, sites: Sites, allowed: BoolArray) -> Self:
        """Try each visit on each kind of truck. `allowed` has a row for each kind and a column per task."""
        tasks, kinds = instance.tasks, kinds_of(instance)
        choice, day = np.nonzero(bit_table(tasks.choice_days, instance.days))
        task = choice_owners(tasks)[choice]
        table = np.empty((len(kinds), len(task)), np.int8)
        overtime = np.full(len(task), PAST)
        for kind, shift in enumerate(kinds.table["shift"].tolist()):
            rounds = LoneRounds.of(instance, sites[kind], kind, task, choice, day)
            carries = rounds.fits & allowed[kind, task]
            obstacles = [~carries, rounds.time > shift, rounds.timely > shift]
            table[kind] = np.select(obstacles, [TOO_HEAVY, TOO_LONG, TOO_LATE], FITS)
            overtime = np.minimum(overtime, np.where(carries, rounds.time - shift, PAST))
        return cls(table, overtime, choice)

    @property
    def first_visits(self) -> IntArray:
        """The index of each choice's first visit."""
        return np.flatnonzero(np.diff(self.choice, prepend=-1))

    @property
    def of_choices(self) -> IntArray:
        """The outcome of each choice's worst visit, when every visit has the best kind of truck."""
        return np.minimum.reduceat(self.table.max(axis=0), self.first_visits)

    def least_overtime(self, tasks: Tasks) -> IntArray:
        """Return the overtime of each task's worst visit, on the task's best choice."""
        by_choice = np.maximum.reduceat(self.overtime, self.first_visits)
        return np.minimum.reduceat(by_choice, tasks.first_choice[:-1])


def _usable_choices(instance: Instance, sites: Sites, reached: BoolArray) -> tuple[BoolArray, BoolArray]:
    """Tell which choices are usable, and for each kind and task whether it can make any of the visits."""
    tasks = instance.tasks
    starts = tasks.first_choice[:-1]
    feasibility = Verdicts.of(instance, sites, reached)
    outcome = feasibility.of_choices
    best = np.maximum.reduceat(outcome, starts)
    if best.min() < FITS:
        raise InstanceError(_refusal(instance, best, feasibility.least_overtime(tasks)), int(best.argmin()))
    leading = leading_choices(tasks)
    usable = ~np.isin(leading, leading[outcome < FITS])
    for at in np.flatnonzero(~np.logical_or.reduceat(usable, starts)):
        raise InstanceError(
            "has no combination on which it, and the rest of its group, fits both a load and a shift. "
            "Allow more combinations, or raise the payload or the shift.",
            int(at),
        )
    fits = (feasibility.table == FITS) & usable[feasibility.choice]
    return usable, np.logical_or.reduceat(fits, feasibility.first_visits[starts], axis=1)


def _refusal(instance: Instance, outcomes: IntArray, overtime: IntArray) -> str:
    """Return the reason why the task with the worst outcome cannot be served, and the remedy."""
    task, tasks = int(outcomes.argmin()), instance.tasks
    kinds = kinds_of(instance).table[may_serve(instance)[task]]
    if outcomes[task] == TOO_LATE:
        return (
            "cannot be served and tipped within its own hours, those of a tip and a shift, on a day when "
            "its trucks work. Widen the hours or the days, or start at another time."
        )
    if outcomes[task] == TOO_LONG:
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
