"""The paper's objectives, F1 and F2 (section 4.1)."""

from pcarp_solver.jit import dual_kernel

M = 1 << 42
"""The paper's constant that is larger than any cost."""


@dual_kernel
def objective(vehicles: int, cost: int, fleet: int) -> int:
    """Return F2 for a fixed `fleet`, which counts only the trucks beyond it. A fleet of 0 gives F1."""
    return M * max(0, vehicles - fleet) + cost
