"""A real town, written out as a layer of lines and read back, gives the same arcs and turns."""

from collections import Counter
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely

from pcarp_adapters.network.layer import StreetLayer
from pcarp_adapters.network.mapping import layer_map
from pcarp_adapters.osm.read.extract import read_extract
from pcarp_adapters.osm.read.formats import identify
from pcarp_adapters.osm.tags.access import RULE_KEYS
from pcarp_adapters.request import Network, Site, Truck
from pcarp_adapters.streets.build import build_streets
from pcarp_gis.scenario import read_scenario


def arcs_and_turns(data, depot):
    """Return each arc as its points, and each turn as two such arcs and its kind."""
    streets = build_streets(data, [Truck()], [depot])
    lines = [tuple(line.coords) for line in streets.segments.geometry]
    arcs = [
        lines[s][:: 1 if ahead else -1] if s >= 0 else () for s, ahead in zip(*streets.arcs[:2], strict=True)
    ]
    first, successor, kind = streets.sizes[0].turns
    origin = np.repeat(np.arange(len(arcs)), np.diff(first))
    return Counter(arcs), Counter(
        (arcs[a], arcs[b], k) for a, b, k in zip(origin, successor, kind, strict=True)
    )


@pytest.mark.parametrize(
    ("town", "crs", "file"),
    [("lauf", 25832, "lines.gpkg"), ("shibuya", 4326, "lines.geojson"), ("moscow", 3857, "lines.gpkg")],
)
def test_a_town_written_as_lines_gives_the_same_arcs_and_turns(shared, tmp_path, town, crs, file):
    scenario = read_scenario(shared / "towns" / f"{town}.toml")
    data = read_extract(identify(scenario.area.osm))
    whole = [way for way in data.ways if all(node in data.locations for node in way.nodes)]
    # Lines cannot hold turn restrictions, nor the tags of nodes such as barriers.
    data = replace(data, ways=whole, restrictions=[], node_tags={}, extent=None)
    kept = (*RULE_KEYS, "name", "ref", "bridge", "tunnel", "route", "lanes", "width")
    tags = sorted({tag for way in whole for tag in way.tags if tag.startswith(kept) and tag.islower()})
    gpd.GeoDataFrame(
        {f"c{number}": [way.tags.get(tag) for way in whole] for number, tag in enumerate(tags)},
        geometry=[shapely.LineString([data.locations[node] for node in way.nodes]) for way in whole],
        crs=4326,
    ).to_crs(crs).to_file(tmp_path / file)
    network = Network(tmp_path / file, {tag: f"c{number}" for number, tag in enumerate(tags)})

    depot = Site("Depot", scenario.depot.lat, scenario.depot.lon)
    arcs, turns = arcs_and_turns(layer_map(StreetLayer.read(network), network), depot)
    expected_arcs, expected_turns = arcs_and_turns(data, depot)
    assert len(expected_turns) > 200
    assert arcs == expected_arcs
    assert turns == expected_turns
