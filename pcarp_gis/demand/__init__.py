"""From streets to collection tasks: households, sides, days and the planner's corrections."""

from pcarp_gis.demand.build import collection_tasks
from pcarp_gis.demand.editing.current import households_moved
from pcarp_gis.demand.editing.edits import Edits, read_edits
from pcarp_gis.demand.tasks.oversize import within_shift
from pcarp_gis.demand.tasks.production import load_factors
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.outputs.qgis.streets_to_edit import write_editable_layer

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
