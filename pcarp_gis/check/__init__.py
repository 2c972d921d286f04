"""`pcarp check` audits a stored plan, using only its own folder.

The layers are checked against the scenario's limits and against the stored model: the arcs and turns that the
truck may use, and each task's days, loads and times.
"""

from pcarp_gis.check.driving import check_driving
from pcarp_gis.check.legs import Fault, Legs
from pcarp_gis.check.limits import check_limits
from pcarp_gis.check.service import check_service
from pcarp_gis.check.totals import check_cost, check_totals
from pcarp_gis.results.plan_data import PlanData

__all__ = ["Fault", "audit"]


def audit(plan: PlanData) -> list[Fault]:
    """Return every fault of a plan, grouped by kind."""
    legs = Legs(plan)
    if unknown := list(legs.unknown()):
        return unknown
    faults = [*check_driving(legs), *check_service(legs), *check_limits(legs), *check_totals(plan)]
    # The solver can only cost rounds that are well formed.
    faults = faults or list(check_cost(legs))
    kinds = list(dict.fromkeys(fault.kind for fault in faults))
    return sorted(faults, key=lambda fault: kinds.index(fault.kind))
