"""The search's temperatures and weights, derived from an instance's own features and `params`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean
from typing import Self

import numpy as np

from pcarp_solver.model.instance import Instance, Zones
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.routes import Routes, has_preferences
from pcarp_solver.search.params import TUNING


@dataclass(frozen=True)
class Penalties:
    """The prices of a unit of overload and of overtime. They adapt as the search runs."""

    load: float
    time: float

    @classmethod
    def mean(cls, many: Sequence[Self]) -> Self:
        """Return the geometric mean of some penalties."""
        return cls(geometric_mean(each.load for each in many), geometric_mean(each.time for each in many))


@dataclass(frozen=True)
class Tuning:
    """The temperatures and weights of an anneal, in the instance's unit of cost."""

    hot: float
    cold: float
    penalties: Penalties
    """The penalties with which an anneal begins."""
    overload_curve: float
    day_weight: float
    """The price of a pair of adjacent visits on different days."""
    round_weight: float
    balance: float
    has_preferences: bool
    choice_weight: float = 1.0
    """The scale of the preferences for days, and of the prices of changing the reference solution."""
    max_round_weight: float = 3 * TUNING.soft_round_weight
    """The most that the penalty of a long round is multiplied by. More would freeze the search."""

    @classmethod
    def of(cls, instance: Instance, draft: Routes) -> Self:
        """Scale the constants of `params` to the costs and demands in a draft of the routes."""
        tasks, zones = instance.tasks, instance.zones or Zones(np.empty((0, 2)), 0, 0, 0)
        service, demand = tasks.service[draft.choice, draft.day], tasks.demand[draft.choice, draft.day]
        crossing = np.minimum(instance.network.cost[tasks.arcs[draft.task, 0]], service)
        links = np.minimum(draft.link, np.quantile(draft.link, 0.99, method="lower"))
        # What a move typically changes: the drive along one task and on to the next.
        scale, usual_demand = max(0.1, float(crossing.mean() + links.mean())), max(1.0, float(demand.mean()))
        # A change of days moves all of a task's visits at once, so it needs more heat.
        frequency = min(len(draft.location) / len(tasks), 5.0)
        kinds = kinds_of(instance)
        heat = TUNING.pricing_heat if kinds.is_priced and len(kinds.counts) > 1 and not instance.zones else 1
        return cls(
            hot=TUNING.hot * scale * frequency**0.6 * heat,
            cold=TUNING.cold * scale * frequency,
            penalties=Penalties(TUNING.first_penalty * scale / usual_demand, 1.0),
            overload_curve=TUNING.overload_curve / usual_demand,
            day_weight=zones.day_weight * TUNING.day_weight * scale,
            round_weight=zones.round_weight * TUNING.round_weight * scale,
            balance=_balance(zones.balance_weight) * float(kinds.table["driving"].min()),
            has_preferences=has_preferences(instance),
        )

    def with_preferences(self, share: float) -> Self:
        """Return this tuning with only a share of the preferences for zones and days."""
        return replace(
            self,
            day_weight=share * self.day_weight,
            round_weight=share * self.round_weight,
            choice_weight=share * self.choice_weight,
        )


def _balance(weight: float) -> float:
    """Return the price of unevenness. It stays below 1, from where idle driving would pay."""
    usual = TUNING.balance_weight
    return usual * weight if weight <= 1 else 1 - (1 - usual) / weight
