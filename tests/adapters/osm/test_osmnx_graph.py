"""These tests read osmnx graphs, in memory and as GraphML."""

import gzip
from itertools import pairwise

import networkx as nx
import osmnx as ox
import pytest

from pcarp_adapters.errors import InputError
from pcarp_adapters.request import Area, Truck
from pcarp_adapters.streets.load import load_streets
from tests.support.driving import Drive, site
from tests.support.maps import SmallMap, grid_town


@pytest.fixture
def town():
    town = grid_town(3, 3, houses=0)
    town.ways[1002][1]["oneway"] = "-1"
    town.way(["2,1", town.node("bend", 250, 130), town.node("end", 300, 100)], name="Crescent")
    town.way(["0,0", "1,1"], access="no", name="Diagonal")
    return town


def graph_of(town, folder, **options):
    return ox.graph_from_xml(town.write(folder / "town.osm"), **options)


def streets_of(town, **area):
    return load_streets(Area(**area), [Truck()], [site(town, next(iter(town.ids)))])


def drivable(streets):
    """Return each step that the truck can drive, by its coordinates."""
    steps = set()
    for row in streets.segments.itertuples():
        points = list(row.geometry.coords)
        for arc, line in ((row.forward_arc, points), (row.backward_arc, points[::-1])):
            steps |= set(pairwise(line)) if arc >= 0 else set()
    return steps


@pytest.mark.parametrize("form", ["simplified", "unsimplified", "projected", "saved", "saved.gz"])
def test_a_graph_gives_the_streets_of_the_extract_that_it_was_made_from(tmp_path, town, form):
    graph = graph_of(town, tmp_path, simplify=form != "unsimplified")
    area = {"graph": ox.project_graph(graph) if form == "projected" else graph}
    if form.startswith("saved"):
        ox.save_graphml(graph, path := tmp_path / "town.graphml")
        path.write_bytes(gzip.compress(path.read_bytes()) if form.endswith("gz") else path.read_bytes())
        area = {"osm": path}
    streets = streets_of(town, **area)
    assert drivable(streets) == drivable(streets_of(town, osm=tmp_path / "town.osm"))
    assert list(streets.segments["name"]).count("Crescent") == 1
    assert "no turn restrictions" in streets.warnings[0]


def test_a_circular_junction_is_one_way_although_osmnx_has_both_directions(tmp_path):
    town = SmallMap(a=(-100, 0), b=(0, 0), c=(30, -30), d=(30, 30))
    town.way("a b")
    town.way("b c d b", junction="circular")
    streets = Drive(town, streets_of(town, graph=graph_of(town, tmp_path, simplify=False)))
    assert (streets.can_drive("b c d"), streets.can_drive("d c")) == (True, False)


def test_the_strictest_of_merged_tags_holds_for_the_whole_edge(tmp_path, town):
    town.way(["end", town.node("gate", 350, 100)], access="private")
    town.way(["gate", town.node("house", 400, 100)], access="yes")
    segments = streets_of(town, graph=graph_of(town, tmp_path)).segments
    assert "access=private" in segments[segments["name"] == "Crescent"]["reason"].iloc[0]


def test_merged_streets_keep_all_their_names_and_paths_are_left_out_with_a_warning(tmp_path, town):
    town.way("1,0 2,1", "footway")
    streets = streets_of(town, graph=graph_of(town, tmp_path))
    assert "Column 2 / Row 0" in list(streets.segments["name"])
    assert "left out (highway: footway)" in streets.warnings[1]


def test_a_node_that_lost_streets_to_the_boundary_is_no_dead_end(tmp_path, town):
    graph = graph_of(town, tmp_path)
    graph.nodes[town.ids["end"]]["street_count"] = 2
    segments = streets_of(town, graph=graph).segments
    assert "edge of the map" in segments[segments["name"] == "Crescent"]["reason"].iloc[0]


def test_what_is_no_street_graph_is_refused(tmp_path, town):
    graph = graph_of(town, tmp_path)
    ox.save_graphml(graph, whole := tmp_path / "whole.graphml")
    (cut := tmp_path / "cut.graphml").write_bytes(whole.read_bytes()[:3000])
    nx.write_graphml(nx.path_graph("abc", nx.DiGraph), other := tmp_path / "other.graphml")
    mislabelled = ox.project_graph(graph)
    mislabelled.graph["crs"] = "epsg:4326"
    for area, words in [
        ({"osm": cut}, "cut.graphml: the file is damaged"),
        ({"osm": other}, "other.graphml: this is not a street graph"),
        ({"graph": graph.to_undirected()}, "no directions"),
        ({"graph": nx.path_graph(3, nx.MultiDiGraph)}, "'x' is missing"),
        ({"graph": nx.MultiDiGraph()}, "no streets"),
        ({"graph": mislabelled}, "do not fit its crs"),
    ]:
        with pytest.raises(InputError, match=words):
            streets_of(town, **area)


def test_graphml_from_an_early_osmnx_is_read(shared):
    path = shared / "towns" / "piedmont.graphml"
    streets = load_streets(Area(osm=path), [Truck()])
    edges = nx.read_graphml(path, force_multigraph=True).edges(data=True)
    length_m = sum(float(edge["length"]) / (1 if edge["oneway"] == "True" else 2) for _, _, edge in edges)
    assert streets.segments["length_m"].sum() == pytest.approx(length_m, rel=0.005)
    assert (streets.segments["reason"] == "").mean() > 0.95
