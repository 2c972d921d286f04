"""Reads the map and the edits that a scenario names."""

from typing import Any

from pcarp_adapters.errors import InputError
from pcarp_adapters.request import Area
from pcarp_adapters.streets.load import load_streets
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.editing.edit_cells import read_edits
from pcarp_gis.demand.editing.edits import Edits
from pcarp_gis.demand.editing.unused import require_one_edited_copy
from pcarp_gis.progress import Progress
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.messages import heading
from pcarp_gis.scenario.sizes import street_request


def require_inputs(scenario: Scenario, graph: Any = None) -> None:
    """Refuse a scenario with no area or a missing file now, not after a long download."""
    area = scenario.area
    if not (area.place or area.osm or area.network or area.boundary or graph is not None):
        raise InputError(
            f'{scenario.source}, [area]: say where to plan, with place = "Vaduz, Liechtenstein", '
            'osm = "extract.osm.pbf" or boundary = "district.gpkg".'
        )
    for key, path in scenario.input_files().items():
        if not path.exists():
            section, *position, name = key.split(".")
            where = heading((section, *(int(number) - 1 for number in position)))
            raise InputError(
                f"{scenario.source}, {where}: there is no file {path} for {name}. "
                "Check its name; a path in a scenario file starts from that file's folder."
            )


def read_inputs(
    scenario: Scenario, progress: Progress, *, graph: Any = None, refresh: bool = False
) -> tuple[Streets, Edits | None]:
    """Return the streets, opened and closed as the edits say, and the edits.

    An osmnx `graph` replaces the scenario's map.
    """
    require_inputs(scenario, graph)
    area, edits = scenario.area, read_edits(scenario)
    if edits is not None:
        require_one_edited_copy(scenario, edits)
    margin_m = area.margin_km and 1000 * area.margin_km
    network = scenario.network.request(area.network, scenario.columns.sheet) if area.network else None
    streets = load_streets(
        Area(area.place, area.osm, graph, area.boundary, area.driving_side, refresh, margin_m, network),
        *street_request(scenario),
        edits.access if edits else (),
        progress.note,
    )
    return streets, edits
