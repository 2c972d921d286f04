"""From streets to collection tasks: households, sides, days and the planner's corrections."""

from pcarp_gis.demand.collect import collection_tasks
from pcarp_gis.demand.current import households_moved
from pcarp_gis.demand.editable import write_editable_layer
from pcarp_gis.demand.edits import Edits, read_edits
from pcarp_gis.demand.limits import within_shift
from pcarp_gis.demand.production import load_factors
from pcarp_gis.demand.tasks import CollectionTasks

__all__ = [
    "CollectionTasks",
    "Edits",
    "collection_tasks",
    "households_moved",
    "load_factors",
    "read_edits",
    "within_shift",
    "write_editable_layer",
]
