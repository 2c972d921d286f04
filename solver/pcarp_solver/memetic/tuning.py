"""The search's temperatures and weights, derived from an instance's own features."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import geometric_mean
from typing import Self

import numpy as np

from pcarp_solver.instance import Instance
from pcarp_solver.memetic.week import Week

X = json.loads(os.environ.get("X", "{}"))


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
    demand: float
    """Of an average visit."""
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
        # What a move typically changes: the drive along one task and on to the next.
        scale = max(0.1, float(crossing.mean() + np.minimum(draft.link, np.quantile(draft.link, 0.99)).mean()))
        return cls(
            hot=X.get("hot", 0.7) * scale,
            cold=X.get("cold", 0.03) * scale,
            prices=Prices(scale / max(1.0, float(demand.mean())), 1.0),
            demand=max(1.0, float(demand.mean())),
            day_weight=zones.day_weight * X.get("dw", 0.3) * scale if zones else 0.0,
            round_weight=zones.round_weight * X.get("rw", 0.2) * scale if zones else 0.0,
            balance=min(0.9, 0.7 * zones.balance_weight) if zones else 0.0,
            has_preferences=zones is not None or bool(tasks.choice_cost.any()),
        )
