"""The search's temperatures and weights, derived from an instance's own features."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import geometric_mean
from typing import Self

import numpy as np

from pcarp_solver.model.instance import Instance
from pcarp_solver.search.routes import Week

# In units of the instance's scale.
HOT, COLD = 0.5, 0.04
DAY_WEIGHT, ROUND_WEIGHT = 0.3, 0.2


def has_preferences(instance: Instance) -> bool:
    return instance.zones is not None or bool(instance.tasks.choice_cost.any())


@dataclass(frozen=True)
class Prices:
    """Of a unit of overload and of overtime. They adapt as the search runs."""

    load: float
    time: float

    @classmethod
    def mean(cls, many: Sequence[Self]) -> Self:
        return cls(geometric_mean(each.load for each in many), geometric_mean(each.time for each in many))


@dataclass(frozen=True)
class Tuning:
    """All in the instance's unit of cost."""

    hot: float
    cold: float
    prices: Prices
    """To begin with."""
    overload_curve: float
    day_weight: float
    """Per pair of adjacent visits on different days."""
    round_weight: float
    balance: float
    has_preferences: bool

    @classmethod
    def of(cls, instance: Instance, draft: Week) -> Self:
        tasks, zones = instance.tasks, instance.zones
        service, demand = tasks.service[draft.choice, draft.day], tasks.demand[draft.choice, draft.day]
        crossing = np.minimum(instance.network.cost[tasks.arcs[draft.stop >> 1, 0]], service)
        links = np.minimum(draft.link, np.quantile(draft.link, 0.99, method="lower"))
        # What a move typically changes: the drive along one task and on to the next.
        scale, usual_demand = max(0.1, float(crossing.mean() + links.mean())), max(1.0, float(demand.mean()))
        # A change of days moves all of a task's visits at once, so it needs more heat.
        frequency = min(len(draft.stop) / len(tasks), 5.0)
        return cls(
            hot=HOT * scale * frequency**0.6,
            cold=COLD * scale * frequency,
            prices=Prices(scale / usual_demand, 1.0),
            overload_curve=0.3 / usual_demand,
            day_weight=zones.day_weight * DAY_WEIGHT * scale if zones else 0.0,
            round_weight=zones.round_weight * ROUND_WEIGHT * scale if zones else 0.0,
            balance=min(0.9, 0.8 * zones.balance_weight) if zones else 0.0,
            has_preferences=has_preferences(instance),
        )
