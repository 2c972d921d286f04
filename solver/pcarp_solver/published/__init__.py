"""The paper's methods, as published: BIH, DGA, PGA and IGA, and two classic constructions."""

from pcarp_solver.published.methods import METHODS, run

__all__ = ["METHODS", "run"]
