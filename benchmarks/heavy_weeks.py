"""Compare a plan's chances of running over with a simulation that draws Austin's real weeks.

    python -m benchmarks.heavy_weeks PLAN_DIR

The simulation shares no code with the chances: it drives each round leg by leg, on paths from SciPy. It
knows one type of truck, and loads that are limited by weight.
"""

import argparse
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import pcarp_gis
from benchmarks.sources import public_file
from benchmarks.tables import markdown
from pcarp_gis import Plan
from pcarp_gis.instance.units import TICKS_PER_SECOND
from pcarp_solver.arrays import FloatArray

CHANCES = ["extra_trip_chance", "overtime_chance"]


def real_weeks(path: Path) -> FloatArray:
    """Return each of Austin's weighings as a multiple of its round's mean."""
    weighings = pd.read_csv(path)
    return np.asarray(weighings["tonnes"] / weighings.groupby("round")["tonnes"].transform("mean"))


class Driver:
    """Drives a plan's rounds, and goes to a tip whenever the truck is full."""

    def __init__(self, plan: Plan) -> None:
        self.fleet, self.tips = plan.scenario.fleet, plan._model.instance.tips
        self.network, self.drive_ticks = plan._model.instance.network, plan._model.drive_ticks
        costs = self.network.turn_cost + self.network.cost[self.network.successor].astype(float)
        self.graph = csr_array((costs, self.network.successor, self.network.first))
        self.seconds = cache(self._seconds)

    def _seconds(self, origin: int, target: int) -> float:
        """Return the time from the end of one arc to the start of another."""
        before = dijkstra(self.graph, indices=origin, return_predecessors=True)[1]
        ticks, arc = -int(self.drive_ticks[target]), target
        while arc != origin:
            turns = slice(*self.network.first[before[arc] :][:2])
            ticks += (
                self.drive_ticks[arc] + self.network.turn_cost[turns][self.network.successor[turns] == arc][0]
            )
            arc = before[arc]
        return ticks / TICKS_PER_SECOND

    def by_a_tip(self, origin: int, target: int) -> float:
        return min(
            self.seconds(origin, tip.arc) + tip.cost / TICKS_PER_SECOND + self.seconds(tip.arc, target)
            for tip in self.tips
        )

    def drive(self, legs: list[tuple[int, int, float]], factor: float) -> tuple[int, float]:
        """Return the trips and the extra seconds of a round, from the trip, arc and kg of each leg."""
        trips = legs[-1][0]
        planned_kg = (sum(kg for own, _, kg in legs if own == trip) for trip in range(1, trips + 1))
        if factor * max(planned_kg) <= self.fleet.payload_kg:
            return trips, 0
        trips, seconds, on_board = 1, 0.0, 0.0
        for _, arc, kg in legs:
            on_board += factor * kg
            while on_board > self.fleet.payload_kg:
                seconds += self.by_a_tip(arc, arc) + self.drive_ticks[arc] / TICKS_PER_SECOND
                trips, on_board = trips + 1, on_board - self.fleet.payload_kg
        for (trip, arc, _), (next_trip, next_arc, _) in pairwise(legs):
            if trip != next_trip:
                seconds -= self.by_a_tip(arc, next_arc) - self.seconds(arc, next_arc)
        return trips, seconds


def simulate(plan: Plan, weeks: FloatArray, draws: int, seed: int = 1) -> pd.DataFrame:
    """Return each round's share of the drawn weeks with another trip, and with overtime."""
    driver, generator, rows = Driver(plan), np.random.default_rng(seed), []
    collecting = plan.routes[plan.routes["action"] == "collect"].groupby(["day", "vehicle"])
    for (_, table), planned in zip(collecting, plan.rounds.to_dict("records"), strict=True):
        legs = list(table[["trip", "arc", "kg"]].itertuples(index=False, name=None))
        trips, seconds = np.array([driver.drive(legs, factor) for factor in generator.choice(weeks, draws)]).T
        is_late = planned["hours"] + seconds / 3600 > driver.fleet.shift_hours + 1e-6
        rows.append((np.mean(trips > planned["trips"]), np.mean(is_late)))
    return pd.DataFrame(rows, columns=CHANCES)


def stated_chances(plan: Plan) -> pd.DataFrame:
    assert plan.overruns
    return pd.DataFrame([each.model_dump() for each in plan.overruns.rounds])[CHANCES]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("plan", type=pcarp_gis.load_plan)
    parser.add_argument("--draws", type=int, default=2000)
    options = parser.parse_args()
    weeks = real_weeks(public_file("councils", "austin", "weighings-2019.csv"))
    stated, drawn = stated_chances(options.plan), simulate(options.plan, weeks, options.draws)
    gaps = 100 * (stated - drawn).abs()
    rows = [
        {
            f"mean of {len(stated)} rounds": name,
            "stated": f"{stated[name].mean():.1%}",
            "simulated": f"{drawn[name].mean():.1%}",
            "mean gap of a round, points": f"{gaps[name].mean():.1f}",
            "largest gap": f"{gaps[name].max():.1f}",
        }
        for name in CHANCES
    ]
    print(markdown(rows))


if __name__ == "__main__":
    main()
