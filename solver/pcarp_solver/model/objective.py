"""What is minimised: F1 and F2 (section 4.1)."""

from pcarp_solver.jit import dual_kernel

M = 1 << 42
"""The paper's constant that is larger than any cost."""


@dual_kernel
def trucks_too_many(vehicles: int, fleet: int) -> int:
    """Those beyond a fixed `fleet`; with 0, all of them."""
    return max(0, vehicles - fleet)


@dual_kernel
def objective(vehicles: int, cost: int, fleet: int) -> int:
    """F2 for a fixed `fleet`; with 0, F1."""
    return M * trucks_too_many(vehicles, fleet) + cost
