"""Hold a benchmark file as an instance, and write its solution as JSON."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from pcarp_adapters.benchmarks.listing import Listing
from pcarp_solver import Instance, Solution, Trip


@dataclass(frozen=True, eq=False)
class Benchmark:
    """A benchmark is an instance, with what it takes to state a solution in the file's own terms."""

    instance: Instance
    listing: Listing | None
    """This is the content of a file of the classic sets, and None for any other."""
    ends: tuple[tuple[Hashable, Hashable], ...]
    """These are the file's numbers of the two nodes of each arc."""
    tips: tuple[int, ...] = ()
    """These are the file's numbers of the tips' nodes. A listing has its own."""
    scale: int = 1
    """The instance's costs are whole numbers, this many times the file's."""
    cost_offset: int = 0
    """Every solution of the instance pays this much, which the file's own cost leaves out."""

    def stated(self, cost: int) -> float:
        """Return a cost of the instance as the literature states it. It is whole where the file's are."""
        counted = int(cost) - self.cost_offset
        return counted if self.scale == 1 else counted / self.scale

    def to_json(self, solution: Solution) -> dict[str, Any]:
        """Return the solution as plain data, for `json.dump`. Tasks and truck types count from 1."""
        has_types = len(self.instance.truck_types) > 1
        trucks = (
            [{"truck": kind.truck_type + 1} for kind in solution.kinds]
            if has_types
            else [{}] * len(solution.rounds)
        )
        return {
            "format": 1,
            "vehicles": int(solution.vehicles),
            "cost": self.stated(solution.cost),
            "seconds": round(solution.seconds, 3),
            "history": [[seconds, trucks, self.stated(cost)] for seconds, trucks, cost in solution.history],
            "rounds": [
                {"day": int(round_.day), **truck, "trips": [self._trip(trip) for trip in round_.trips]}
                for round_, truck in zip(solution.rounds, trucks, strict=True)
            ],
        }

    def _trip(self, trip: Trip) -> dict[str, Any]:
        tips = (self.listing.tips or (self.listing.depot,)) if self.listing else self.tips
        return {
            "services": [[int(task) + 1, *self.ends[arc]] for task, arc in trip.services],
            "tip": tips[trip.tip],
        }
