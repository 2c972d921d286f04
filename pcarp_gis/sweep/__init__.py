"""Studies: one plan for every combination of the varied keys, and one table of them all."""

from pcarp_gis.sweep.running import sweep
from pcarp_gis.sweep.study import Study

__all__ = ["Study", "sweep"]
