"""What it is worth to leave rounds as they are."""

from dataclasses import dataclass

from pcarp_solver.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Keeping:
    """What a change to the `initial` rounds must save, in the unit of cost. None of it is part of the cost.

    A change that a limit demands, or that saves a truck, is always made.
    """

    moving: FloatArray | float = 0.0
    """For each task, or for all: to put it on other rounds."""
    reordering: float = 0.0
    """To follow a service with another task than before."""
    changing: float = 0.0
    """To change a round in any way, once for each round."""
