"""A benchmark file as an instance, and its solution as JSON."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from pcarp_adapters.benchmarks.listing import Listing
from pcarp_solver import Instance, Solution, Trip


@dataclass(frozen=True, eq=False)
class Benchmark:
    """An instance, with what it takes to state a solution in the file's own terms."""

    instance: Instance
    listing: Listing | None
    """What a file of the classic sets says; None for any other."""
    ends: tuple[tuple[Hashable, Hashable], ...]
    """Per arc, the file's numbers of its two nodes."""
    tips: tuple[int, ...] = ()
    """Per tip, the file's number of its node. A listing has its own."""
    scale: int = 1
    """The instance's costs are whole numbers: so many to one of the file's."""
    uncounted: int = 0
    """What every solution of the instance pays, and the file's own cost leaves out."""

    def stated(self, cost: int) -> float:
        """A cost of the instance, as the file's literature states it. It is whole where the file's are."""
        counted = int(cost) - self.uncounted
        return counted if self.scale == 1 else counted / self.scale

    def to_json(self, solution: Solution) -> dict[str, Any]:
        """The solution as plain data, for `json.dump`. Tasks and types of truck count from 1."""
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
