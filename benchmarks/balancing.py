"""Compare the QGIS panel's estimate for a selection with what a replan then moves.

    pcarp plan newport.toml --set fleet.spare_minutes=100 --out spare
    PYTHONPATH=adapters python -m benchmarks.balancing spare --seed 2

The rounds are paired. In each pair, a compact area of 15 to 45 minutes of collecting, where the two are
nearest, goes from one round to the other. One replan, which may use the spare minutes, takes all the pairs.
A round counts only if the replan moved none of its other streets.
"""

import argparse
import random
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from scipy.spatial import KDTree

import pcarp_gis
from benchmarks.tables import markdown
from pcarp_solver.arrays import FloatArray
from qgis_plugin.balancing.rounds import Leg, Round
from qgis_plugin.balancing.transfer import Balancer
from qgis_plugin.pins import SENT, Pin, write_pins
from qgis_plugin.stored_plan import StoredPlan

AREA_SECONDS = 15 * 60, 45 * 60


def collecting(round_: Round) -> list[Leg]:
    return [leg for leg in round_.legs if leg.task]


def positions(round_: Round) -> FloatArray:
    """Return a point for each collecting leg, with longitudes scaled like latitudes."""
    lon, lat = np.array([leg.line[len(leg.line) // 2] for leg in collecting(round_)]).T
    return np.column_stack([lon * np.cos(np.radians(round_.depot[1])), lat])


def transfers(rounds: list[Round], generator: random.Random) -> Iterator[tuple[Round, Round, list[Leg]]]:
    """Yield each pair of rounds, and the legs that go from the first to the second."""
    generator.shuffle(rounds)
    while len(rounds) > 1:
        source = rounds.pop()
        points, legs = positions(source), collecting(source)
        gaps = {other: KDTree(positions(other)).query(points)[0] for other in rounds}
        target = min(rounds, key=lambda other: gaps[other].min())
        rounds.remove(target)
        order = np.argsort(np.linalg.norm(points - points[gaps[target].argmin()], axis=1))
        size = np.searchsorted(np.cumsum([legs[n].seconds for n in order]), generator.uniform(*AREA_SECONDS))
        yield source, target, [legs[n] for n in order[: size + 1]]


def errors(folder: Path, seed: int, seconds: float) -> dict[str, list[float]]:
    """Return the relative errors of the minutes that a round loses, and of those that a round gains."""
    plan = StoredPlan(folder)
    balancer = Balancer(plan)
    cases = list(transfers(list(balancer.rounds.values()), random.Random(seed)))
    pins = [
        Pin(leg.line, None, None, plan.days[target.day], target.vehicle)
        for _, target, legs in cases
        for leg in legs
    ]
    with TemporaryDirectory() as scratch:
        write_pins(Path(scratch, SENT), pins, None, [], {})
        settings = {"service.current": folder, "service.edits": Path(scratch, SENT), "fleet.spare_minutes": 0}
        vehicles = plan.summary["vehicles"]
        replan = pcarp_gis.plan(folder / "plan.json", settings=settings, vehicles=vehicles, seconds=seconds)
    hours = replan.rounds.set_index(["day", "vehicle"])["hours"]
    tasks_after = replan.routes.dropna(subset="task").groupby(["day", "vehicle"])["task"].agg(set)
    found: dict[str, list[float]] = {"lost": [], "gained": []}
    for source, target, legs in cases:
        tasks = balancer.tasks_on_segments((None, leg.segment) for leg in legs)
        for round_, before, after in balancer.effects(tasks, [target.day], target.vehicle):
            if tasks_after.get(round_.key) == {leg.task for leg in collecting(round_)} ^ tasks:
                ratio = (after.hours - before.hours) / (hours[round_.key] - before.hours)
                found["lost" if round_ is source else "gained"].append(abs(ratio - 1))
    print(f"{len(cases)} areas were sent.")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("plan", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=8)
    options = parser.parse_args()
    rows = [
        {
            "minutes": name,
            "rounds": str(len(values)),
            "within 10%": str(sum(value <= 0.1 for value in values)),
            "median error": f"{median(values):.0%}",
            "largest": f"{max(values):.0%}",
        }
        for name, values in errors(options.plan.resolve(), options.seed, options.seconds).items()
        if values
    ]
    print(markdown(rows))


if __name__ == "__main__":
    main()
