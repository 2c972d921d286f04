"""The days of a solution as single-period problems, for DGA and IGA (section 5.2)."""

import numpy as np

from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.genetic.split import Split, cut_at
from pcarp_solver.model.objective import objective


class SingleDays:
    """A solution whose days are improved one at a time."""

    def __init__(self, flat: FlatInstance, chromosome: Chromosome, cuts: Split) -> None:
        self.flat, self.chromosome, self.cuts = flat, chromosome, cuts

    def select(self, day: int) -> FlatInstance:
        """Turn to a day, and return it as a single-period problem on the same shortest paths."""
        flat, first = self.flat, self.chromosome.first
        self.day, self.part = day, slice(first[day], first[day + 1])
        tasks = np.sort(self.chromosome.locations[self.part] >> 1)
        count, choice = len(tasks), self.chromosome.choice[tasks]
        self.locations = np.append(2 * tasks[:, None] + [0, 1], np.arange(flat.depot, len(flat.row)))
        return flat._replace(
            row=flat.row[self.locations],
            column=flat.column[self.locations],
            first_choice=np.arange(count + 1, dtype=np.int32),
            choice_days=np.ones(count, np.int64),
            demand=flat.demand[choice, day].reshape(-1, 1),
            service=flat.service[choice, day].reshape(-1, 1),
            choice_cost=np.zeros(count, np.int64),
            sibling=np.arange(count, dtype=np.int32),
            depot=2 * count,
            days=1,
        )

    def offer(self, chromosome: Chromosome, cuts: Split) -> None:
        """Take a solution of the selected day, if it beats the one in place."""
        fleet, now = self.flat.vehicles, self.cuts
        in_place = objective(int(now.day_rounds[self.day]), int(now.day_costs[self.day]), fleet)
        if not cuts.breaches and objective(cuts.vehicles, cuts.cost, fleet) < in_place:
            locations, tip, ends = self.chromosome.locations.copy(), now.tip.copy(), now.ends.copy()
            locations[self.part] = self.locations[chromosome.locations]
            tip[self.part], ends[self.part] = cuts.tip, cuts.ends
            self.chromosome = self.chromosome._replace(locations=locations)
            self.cuts = cut_at(self.flat, self.chromosome, tip, ends)
