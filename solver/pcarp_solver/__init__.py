"""This package solves periodic capacitated arc routing problems. It knows no geography."""

from pcarp_solver.bounds.fleet import FleetBound, fleet_bound
from pcarp_solver.bounds.proof import LowerBound, lower_bound
from pcarp_solver.budget import Status
from pcarp_solver.errors import InstanceError
from pcarp_solver.evaluation import Evaluation, evaluate
from pcarp_solver.model.builder import InstanceBuilder, Task
from pcarp_solver.model.calendar import Calendar
from pcarp_solver.model.instance import Costs, Instance, Network, Tasks, Tip, TruckType, Zones
from pcarp_solver.model.keeping import Keeping
from pcarp_solver.model.solution import Improvement, Kind, Round, Service, Solution, Trip
from pcarp_solver.solve import METHODS, solve

__all__ = [
    "METHODS",
    "Calendar",
    "Costs",
    "Evaluation",
    "FleetBound",
    "Improvement",
    "Instance",
    "InstanceBuilder",
    "InstanceError",
    "Keeping",
    "Kind",
    "LowerBound",
    "Network",
    "Round",
    "Service",
    "Solution",
    "Status",
    "Task",
    "Tasks",
    "Tip",
    "Trip",
    "TruckType",
    "Zones",
    "evaluate",
    "fleet_bound",
    "lower_bound",
    "solve",
]
