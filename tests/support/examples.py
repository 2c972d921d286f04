"""Map services on loopback for the examples and the manual, which name real towns."""

import tomllib

import shapely

from tests.support.manual import ROOT
from tests.support.services import Services, elements_of, place

EXAMPLES = ROOT / "examples"


def example_services():
    """Return services in which any name finds Kotka's streets, moved to the named example's depot."""
    source, target = (
        tomllib.loads((EXAMPLES / name).read_text("utf-8"))["depot"]
        for name in ("extract/scenario.toml", "named_town/scenario.toml")
    )
    elements = elements_of(EXAMPLES / "data" / "kotka.osm.pbf")
    nodes = [element for element in elements if element["type"] == "node"]
    for node in nodes:
        node.update({axis: round(node[axis] + target[axis] - source[axis], 7) for axis in ("lat", "lon")})
    boundary = shapely.MultiPoint([(node["lon"], node["lat"]) for node in nodes]).envelope
    return Services([place("Example town", boundary)], elements)
