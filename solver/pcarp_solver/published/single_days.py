"""The days of a solution as single-period problems, for DGA and IGA (section 5.2)."""

import numpy as np

from pcarp_solver.flat_instance import Problem
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.genetic.population import objective
from pcarp_solver.genetic.split import Split, cut_at


class Week:
    """A solution whose days are improved one at a time."""

    def __init__(self, problem: Problem, chromosome: Chromosome, cuts: Split) -> None:
        self.problem, self.chromosome, self.cuts = problem, chromosome, cuts

    def select(self, day: int) -> Problem:
        """Turn to a day, and return it as a single-period problem on the same shortest paths."""
        problem, first = self.problem, self.chromosome.first
        self.day, self.part = day, slice(first[day], first[day + 1])
        tasks = np.sort(self.chromosome.stops[self.part] >> 1)
        count, choice = len(tasks), self.chromosome.choice[tasks]
        self.stops = np.append(2 * tasks[:, None] + [0, 1], np.arange(problem.depot, len(problem.row)))
        return problem._replace(
            row=problem.row[self.stops],
            column=problem.column[self.stops],
            first_choice=np.arange(count + 1, dtype=np.int32),
            choice_days=np.ones(count, np.int64),
            demand=problem.demand[choice, day].reshape(-1, 1),
            service=problem.service[choice, day].reshape(-1, 1),
            choice_cost=np.zeros(count, np.int64),
            sibling=np.arange(count, dtype=np.int32),
            depot=2 * count,
            days=1,
        )

    def offer(self, chromosome: Chromosome, cuts: Split) -> None:
        """Take a solution of the selected day, if it beats the one in place."""
        fleet, now = self.problem.vehicles, self.cuts
        in_place = objective(int(now.day_rounds[self.day]), int(now.day_costs[self.day]), fleet)
        if not cuts.breaches and objective(cuts.vehicles, cuts.cost, fleet) < in_place:
            stops, tip, ends = self.chromosome.stops.copy(), now.tip.copy(), now.ends.copy()
            stops[self.part], tip[self.part], ends[self.part] = (
                self.stops[chromosome.stops],
                cuts.tip,
                cuts.ends,
            )
            self.chromosome = self.chromosome._replace(stops=stops)
            self.cuts = cut_at(self.problem, self.chromosome, tip, ends)
