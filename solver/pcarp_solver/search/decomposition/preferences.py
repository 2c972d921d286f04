"""The preferences of a whole week. Its parts' own sums miss the pairs that lie across their borders."""

from dataclasses import replace

import numpy as np

from pcarp_solver.search.annealing.delta_cost import unevenness
from pcarp_solver.search.context import Run
from pcarp_solver.search.routes import Costed
from pcarp_solver.search.tuning import Tuning


def with_steering(run: Run, tuning: Tuning, costed: Costed) -> Costed:
    week, tasks = costed.week, run.instance.tasks
    task, round_ = week.stop >> 1, week.round
    # One row per task and one more for the padding of `adjacent`; one column per day.
    rounds = np.full((len(tasks) + 1, run.instance.days), -1, np.int32)
    rounds[task, week.day] = round_
    others = run.adjacent[task]
    beside = rounds[others, week.day[:, None]]
    pairs = np.append(tasks.frequency, 0)[others].sum()
    ragged = tuning.day_weight * (pairs - np.count_nonzero(beside >= 0))
    ragged += tuning.round_weight * (pairs - np.count_nonzero(beside == round_[:, None]))
    habits = (tasks.choice_cost[week.choice] / tasks.frequency[task]).sum()
    work, overhead = run.yards.durations(run.instance, week)
    durations = np.bincount(round_, work) + overhead
    mean = float(durations.mean())
    uneven = sum(unevenness(tuning.balance, mean, duration) for duration in durations.tolist())
    return replace(costed, steer=float(ragged / 2 + habits + uneven))
