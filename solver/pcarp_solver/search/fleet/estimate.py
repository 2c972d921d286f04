"""What the routes so far tell about the fleet, and new layouts that follow from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.routes import Routes
from pcarp_solver.search.construction.layout import even_rounds
from pcarp_solver.search.construction.usage import Sample
from pcarp_solver.search.construction.workload import Workload
from pcarp_solver.search.context import Context
from pcarp_solver.search.params import FLEET
from pcarp_solver.search.trucks import assign_numbers
from pcarp_solver.search.warm_start.completion import complete_routes, drop_needless_trips


@dataclass(frozen=True, eq=False)
class Estimate:
    """The work as some routes show it, with a correction for what annealing will still save."""

    context: Context
    workload: Workload
    effort: float
    """The moves per visit with which those routes were annealed."""
    full: float
    """The measured work, in rounds, that one round is expected to hold."""
    margin: float
    """The error of that. With no shift, only loads count, and they are exact."""

    @classmethod
    def of(cls, context: Context, routes: Routes, effort: float) -> Self:
        """Measure routes that have been annealed with this effort."""
        sample = Sample(context.instance, context.sites, routes, with_waits=effort > 0)
        workload = Workload.of(context.instance, context.budget, sample)
        if not kinds_of(context.instance).have_shifts:
            return cls(context, workload, effort, 1.0, 0.0)
        excess = FLEET.draft_excess / (1 + np.sqrt(3 * effort / FLEET.quick_efforts[0]))
        slack = min(FLEET.slack_per_round * workload.total, FLEET.draft_excess)
        return cls(context, workload, effort, float(1 + excess - slack), FLEET.margin)

    @cached_property
    def trucks(self) -> IntArray | None:
        """The fewest or cheapest trucks of each type that might do. None if there was no time to tell."""
        return self.workload.model.fewest_trucks(self._optimistic_fill)

    def might_do(self, trucks: IntArray) -> bool:
        """Tell whether so many trucks of each type might do the work."""
        return self.workload.model.fill(trucks) <= self._optimistic_fill + 1e-6

    def is_in_doubt(self, trucks: IntArray) -> bool:
        """Tell whether so many trucks of each type cannot be ruled out."""
        return self.workload.model.fill(trucks) <= self._highest_fill

    def might_fit_in(self, rounds: int) -> bool:
        """Tell whether so many shifts cannot be ruled out."""
        return self.margin > 0 and self.workload.total < rounds * self._highest_fill

    @property
    def _optimistic_fill(self) -> float:
        """The fill that is worth trying for a truck. The first estimate takes no such risk."""
        return self.full + (self.margin if self.effort else 0.0)

    @property
    def _highest_fill(self) -> float:
        """The most that a round could hold. In a small instance, the estimate can be out by whole tasks."""
        return self.full + self.margin + 10 / self.context.visits

    def fill_for(self, is_quick: bool) -> float:
        """Return how full rounds should be planned. A quick anneal needs room, if idle trucks can give it."""
        if is_quick:
            return self.full - self.margin * FLEET.quick_margins
        # Many rounds that are nearly full have ragged zones, which only a truck would be worth.
        return self.full - self.margin * (1 + min(self.workload.total / 50, FLEET.quick_margins))

    def layout(
        self, trucks: IntArray, fill: float, plan: Routes | None = None, varied: bool = False
    ) -> Routes | None:
        """Lay out even rounds on so many trucks of each type, or return None if they cannot do.

        The rounds are the fewest that are at most `fill` full. The days are cut along the town's longest axis
        or, if `varied`, differently each time. Pinned tasks keep the days that they have in a `plan`."""
        context, workload, tasks = self.context, self.workload, self.context.instance.tasks
        if (schedule := workload.model.schedule(trucks, fill)) is None:
            return None
        choice = workload.choices(schedule.shares, context.points, context.rng if varied else None)
        if plan is not None and tasks.pins is not None:
            has_pins = np.isin(tasks.group, tasks.group[tasks.pins.any(axis=1)])
            choice = np.where(has_pins, plan.choices(context.instance), choice)
        return self.with_pins(even_rounds(context, workload, choice, schedule.rounds))

    def with_pins(self, routes: Routes) -> Routes:
        """Give new rounds the numbers that suit the reference solution best, and then their pinned visits."""
        if (reference := self.context.reference) is None:
            return routes
        routes = assign_numbers(self.context.instance, routes, reference.table)
        return drop_needless_trips(
            self.context, complete_routes(self.context, reference, routes, self.workload)
        )
