"""The preferences of all rounds together. The parts' own sums miss the pairs across their borders."""

from dataclasses import replace

import numpy as np

from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.annealing.delta_cost import unevenness
from pcarp_solver.search.context import Context
from pcarp_solver.search.tuning import Tuning


def priced(context: Context, tuning: Tuning, routes: Routes) -> Candidate:
    """With the zones, the preferred days and the balance priced afresh, as `delta_cost` would."""
    figures = routes.figures(context.instance, context.sites)
    candidate, tasks = Candidate.measured(routes, figures), context.instance.tasks
    if not tuning.has_preferences:
        return candidate
    task, round_ = routes.location >> 1, routes.round
    # One row per task and one more for the padding of `adjacent`; one column per day.
    rounds = np.full((len(tasks) + 1, context.instance.days), -1, np.int32)
    rounds[task, routes.day] = round_
    others = context.adjacent[task]
    beside = rounds[others, routes.day[:, None]]
    pairs = np.append(tasks.frequency, 0)[others].sum()
    zones = tuning.day_weight * (pairs - np.count_nonzero(beside >= 0))
    zones += tuning.round_weight * (pairs - np.count_nonzero(beside == round_[:, None]))
    days = (tasks.choice_cost[routes.choice] / tasks.frequency[task]).sum()
    types = figures.kinds["truck_type"]
    means = np.bincount(types, figures.time)[types] / np.bincount(types)[types]
    uneven = sum(
        unevenness(tuning.balance, *each) for each in zip(means.tolist(), figures.time.tolist(), strict=True)
    )
    return replace(candidate, preference=float(zones / 2 + days + uneven))
