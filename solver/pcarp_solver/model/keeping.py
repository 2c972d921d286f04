"""The penalties on changing the rounds that a search starts from."""

from dataclasses import dataclass

from pcarp_solver.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Keeping:
    """What a change to the `initial` rounds must save, in the unit of cost. None of it is part of the cost.

    A change that a limit demands, or that saves a truck, is always made.
    """

    moving: FloatArray | float = 0.0
    """The penalty for moving a task to another round, as one number or one for each task."""
    reordering: float = 0.0
    """The penalty for following a service with a different task than before."""
    changing: float = 0.0
    """The penalty for changing a round in any way. It is paid once for each round."""
