"""A layer of street lines becomes a map: its columns become tags, and its lines join where they should."""

import zipfile
from itertools import pairwise, permutations
from pathlib import Path

import geopandas as gpd
import networkx as nx
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from pcarp_adapters.errors import InputError
from pcarp_adapters.network.layer import StreetLayer, holds_lines
from pcarp_adapters.network.mapping import layer_map
from pcarp_adapters.request import Network
from tests.support.street_layers import block, frame, line, metres, read_rows, write_layer

NO_TAGS = {}


def meetings(data):
    """Return each set of rows that share a node, with its position."""
    rows = {}
    for way in data.ways:
        for node in way.nodes:
            rows.setdefault(node, set()).add(way.id)
    return {tuple(sorted(ids)): metres(*data.locations[node]) for node, ids in rows.items() if len(ids) > 1}


def faults(data):
    table = data.faults.fillna({"other_row": 0})
    return [(*row[:3], metres(*row[3].coords[0])) for row in table.iloc[:, [0, 1, 2, -1]].to_numpy()]


def tags_of(folder, cells, tags):
    rows = [line((0, 50 * n), (100, 50 * n), Code=cell) for n, cell in enumerate(cells)]
    return [way.tags for way in read_rows(folder, rows, tags).ways]


def split_crossing(*ends):
    """Return four lines that end at one point: from the west, east, south and north."""
    outer = [(-100, 0), (100, 0), (0, -100), (0, 100)]
    return [line(start, (0, 0), A=a, B=b) for start, (a, b) in zip(outer, ends, strict=True)]


@pytest.mark.parametrize(
    ("cells", "source", "expected"),
    [
        ([1.0, -1.0, None], {"Code": {"1": "yes", "-1": "-1", "*": "no"}}, ["yes", "-1", "no"]),
        (
            ["1.0", " ft", "Two  Way"],
            {"Code": {"1": "yes", "FT": "-1", "two way": "no"}},
            ["yes", "-1", "no"],
        ),
        (["a", "A", None], {"code": {"a": "yes", "A": "-1", "": "no"}}, ["yes", "-1", "no"]),
        (["YES", "-1", None], "Code", ["yes", "-1", None]),
        ([True, False], "Code", ["yes", "no"]),
    ],
)
def test_directions_are_looked_up_as_people_type_them(tmp_path, cells, source, expected):
    assert [tags.get("oneway") for tags in tags_of(tmp_path, cells, {"oneway": source})] == expected


def test_a_limit_takes_its_unit_and_zero_is_no_limit(tmp_path):
    tags = tags_of(tmp_path, ["12.5", "0.0", "-1", "NULL", None], {"maxheight": {"Code": {"*": "{} ft"}}})
    assert [each.get("maxheight") for each in tags] == ["12.5 ft", None, None, None, None]


def test_a_closed_direction_bars_trucks_whatever_else_admits_them(tmp_path):
    sources = {"oneway": {"Code": {"NV": "closed"}}, "hgv": {"Code": {"*": "yes"}}}
    assert tags_of(tmp_path, ["NV"], sources) == [{"highway": "residential", "oneway": "no", "hgv": "no"}]


def test_a_name_may_come_from_several_columns(tmp_path):
    rows = [line((0, 0), (90, 0), Prefix=None, Name="Mill", Type="Lane")]
    assert read_rows(tmp_path, rows, {"name": ("Prefix", "Name", "Type")}).ways[0].tags["name"] == "Mill Lane"


@pytest.mark.parametrize(
    ("cells", "tags", "message"),
    [
        (["B", "FT", "X"], {"oneway": {"Code": {"B": "no", "FT": "yes"}}}, 'row 3, Code: "X" is not in the'),
        (["B", None], {"oneway": {"Code": {"B": "no"}}}, r'row 2, Code: "" \(an empty cell\) is not in'),
        (["B", "F"], {"oneway": {"Code": {"B": "no", "F": "?"}}}, 'row 2, Code: "F" is of unclear meaning'),
        (["yes", "no", "FT"], {"oneway": "Code"}, 'row 3, Code: "FT" is not known as oneway'),
        (["residential", "Local"], {"highway": "Code"}, '"Local" is not known as highway'),
        (["T", "F"], {"hgv": "Code"}, '"T", "F" are not known as hgv'),
        ([0, 1], {"bridge": "Code"}, "not known as bridge"),
        (
            ["x"],
            {"name": "Cods"},
            "no column 'Cods', which name under .network.tags. names. Did you mean 'Code'",
        ),
        (["FT", "TF"], {"name": "Code"}, 'Code seems to give one-way streets.*"FT" = "yes", "TF" = "-1"'),
        (["x"], {"highway": {"Code": {"x": "footway"}}}, "no line is a street"),
    ],
)
def test_what_the_translation_does_not_cover_stops_the_run(tmp_path, cells, tags, message):
    with pytest.raises(InputError, match=f"^streets.gpkg.*{message}"):
        tags_of(tmp_path, cells, tags)


def test_lines_join_at_a_shared_vertex_or_where_one_ends_on_another_but_not_where_they_cross(tmp_path):
    rows = [
        line((0, 0), (100, 0), (400, 0)),
        line((100, -50), (100, 0), (100, 50)),
        line((300, 0), (300, 50)),
        line((250, 0), (250, 50)),
        line((200, -50), (200, 50), (250, 50)),
    ]
    data = read_rows(tmp_path, rows, NO_TAGS)
    assert meetings(data) == {(1, 2): (100, 0), (1, 3): (300, 0), (1, 4): (250, 0), (4, 5): (250, 50)}
    assert [metres(*data.locations[node])[0] for node in data.ways[0].nodes] == [0, 100, 250, 300, 400]
    assert faults(data) == [("crossing with no junction", 1, 5, (200, 0))]


@pytest.mark.parametrize(
    ("ends", "keys", "expected"),
    [
        ([(1, 5), (2, 5), (3, 6), (4, 6)], {}, [(1, 2, 3, 4)]),
        ([(1, 5), (2, 5), (3, 6), (4, 6)], {"nodes": ("A", "B")}, [(1, 2), (3, 4)]),
        ([(1, 5), (2, 5), (3, 5), (4, None)], {"nodes": ("A", "B")}, [(1, 2, 3, 4)]),
        ([(0, 0), (0, None), (0, 1), (0, 1)], {"levels": ("A", "B")}, [(1, 2), (3, 4)]),
        ([("M", "M"), ("M", "M"), ("Q", "M"), ("M", "Q")], {"levels": ("A", "B")}, [(1, 2, 3)]),
    ],
)
def test_node_numbers_and_levels_tell_a_bridge_from_a_junction(tmp_path, ends, keys, expected):
    assert sorted(meetings(read_rows(tmp_path, split_crossing(*ends), NO_TAGS, **keys))) == expected


def test_a_street_does_not_join_a_motorway_that_it_crosses_but_a_ramp_does(tmp_path):
    rows = [
        line((-100, 0), (0, 0), (100, 0), (200, 0), Class="motorway"),
        line((0, -100), (0, 0), (0, 100), Class="residential"),
        line((0, 100), (100, 0), Class="motorway_link"),
    ]
    data = read_rows(tmp_path, rows, {"highway": "Class"})
    assert meetings(data) == {(1, 3): (100, 0), (2, 3): (0, 100)}
    assert data.ways[0].tags["oneway"] == "no"


def test_a_node_number_closes_a_gap(tmp_path):
    rows = [
        line((0, 0), (100, 0), A=1, B=2),
        line((100, 0), (200, 0), A=2, B=3),
        line((100, 4), (100, 90), A=2, B=4),
    ]
    data = read_rows(tmp_path, rows, NO_TAGS, nodes=("A", "B"))
    assert (meetings(data), faults(data)) == ({(1, 2, 3): (100, 0)}, [])


def test_stale_node_numbers_make_no_leap_and_no_gap(tmp_path):
    rows = [
        line((0, 0), (100, 0), A=1, B=2),
        line((0, 0), (0, 100), A=1, B=3),
        line((100, 0), (200, 0), A=2, B=4),  # These two were one line, and both kept its numbers.
        line((200, 0), (210, 0), A=2, B=4),
    ]
    data = read_rows(tmp_path, rows, NO_TAGS, nodes=("A", "B"))
    assert meetings(data) == {(1, 2): (0, 0), (1, 3): (100, 0), (3, 4): (200, 0)}
    assert metres(*data.locations[data.ways[3].nodes[-1]]) == (210, 0)
    assert {fault[:2] for fault in faults(data)} == {("stale node number", 3), ("stale node number", 4)}


def test_a_dead_end_that_was_turned_round_and_kept_its_numbers_is_joined(tmp_path):
    rows = split_crossing((1, 5), (2, 5), (5, 3), (5, 4))
    assert list(meetings(read_rows(tmp_path, rows, NO_TAGS, nodes=("A", "B")))) == [(1, 2, 3, 4)]


@pytest.mark.parametrize("keys", [{}, {"nodes": ("A", "B")}, {"levels": ("A", "B")}])
def test_a_copy_of_a_line_adds_no_street_and_no_house(tmp_path, keys):
    bend, numbers = [(0, 0), (50, 10), (100, 0)], {"LF": 1, "LT": 3, "RF": 0, "RT": 0}
    rows = [line(*bend, A=1, B=2, **numbers), line(*bend[::-1], A=2, B=1, **numbers)]
    data = read_rows(tmp_path, rows, NO_TAGS, house_numbers=tuple(numbers), **keys)
    assert (len(data.ways), len(data.surroundings.addresses)) == (1, 2)
    assert [fault[:3] for fault in faults(data)] == [("doubled line", 2, 1)]


def test_a_near_miss_is_shown_and_is_joined_only_on_request(tmp_path):
    rows = [*block(), line((50, -2), (50, -80)), line((100, 100), (103, 100))]
    data = read_rows(tmp_path, rows, NO_TAGS)
    assert faults(data) == [("near miss", 5, 1, (50, -2)), ("island", 5, 0, (50, -41))]
    assert "1 near miss (row 5); 1 island (row 5)" in data.warnings[0]
    snapped = read_rows(tmp_path, rows, NO_TAGS, snap_m=2.5)
    assert (meetings(snapped)[1, 5], faults(snapped)) == ((50, 0), [])


def test_a_road_that_is_there_twice_is_one_street_with_both_names(tmp_path):
    rows = [
        line((0, 0), (100, 0), (200, 0), (300, 0), Name="Hwy 1"),
        line((200, 0), (100, 0), Name="Main St"),
    ]
    data = read_rows(tmp_path, rows, {"name": "Name"})
    pieces = [(way.id, [metres(*data.locations[node])[0] for node in way.nodes]) for way in data.ways]
    assert pieces == [(1, [0, 100]), (1, [200, 300]), (2, [200, 100])]
    assert (data.ways[2].tags["name"], data.ways[2].tags["alt_name"]) == ("Main St", "Hwy 1")
    assert faults(data) == [("doubled line", 1, 2, (150, 0))]


@pytest.mark.parametrize(
    ("second", "kept"),
    [
        (line((100, 0), (0, 0), Way="-1"), [1]),
        (line((100, 0), (0, 0), Way="yes"), [1, 2]),
        (line((0, 0), (40, 0.5), (100, 0), Way="yes"), [1, 2]),
    ],
    ids=["the same", "the other direction", "drawn again"],
)
def test_a_doubled_line_is_dropped_only_if_it_says_the_same(tmp_path, second, kept):
    data = read_rows(tmp_path, [line((0, 0), (100, 0), Way="yes"), second], {"oneway": "Way"})
    assert [way.id for way in data.ways] == kept
    assert data.faults["fault"].tolist() == ["doubled line"]


def test_a_way_is_its_row_and_its_nodes_outlast_other_rows(tmp_path):
    parts = shapely.MultiLineString([[(50, 0), (100, 0)], [(0, 0), (50, 0)], [(0, 50), (0, 90)]])
    rows = [{"geometry": None}, {"geometry": parts}, line((100, 0), (100, 80))]
    data = read_rows(tmp_path, rows, NO_TAGS)
    assert sorted((way.id, len(way.nodes)) for way in data.ways) == [(2, 2), (2, 3), (3, 2)]
    assert "streets.gpkg, row 1: left out, for lack of a line." in data.warnings
    assert read_rows(tmp_path, rows[2:], NO_TAGS).ways[0].nodes == data.ways[-1].nodes


def houses(data):
    addresses = data.surroundings.addresses
    return {
        int(number): metres(*point.coords[0])
        for number, point in zip(addresses["addr:housenumber"], addresses.geometry, strict=True)
    }


def test_house_numbers_lie_in_their_order_on_their_own_side(tmp_path):
    rows = [
        line((0, 0), (120, 0), LF="1", LT="5A", RF="12", RT="10"),
        line((0, 0), (0, 120), LF="-1", LT="-1", RF=None, RT="40"),
    ]
    data = read_rows(tmp_path, rows, NO_TAGS, house_numbers=("LF", "LT", "RF", "RT"))
    assert houses(data) == {1: (20, 4), 3: (60, 4), 5: (100, 4), 12: (30, -4), 10: (90, -4), 40: (4, 60)}


def test_ranges_of_possible_numbers_give_only_as_many_houses_as_fit(tmp_path):
    rows = [line((0, 0), (105, 0), LF=101, LT=199, RF=0, RT=0)]
    data = read_rows(tmp_path, rows, NO_TAGS, house_numbers=("LF", "LT", "RF", "RT"))
    assert list(houses(data)) == [101, 125, 149, 173, 199]


def test_text_that_is_no_house_number_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 1, LF: 'Mill Lane' is not a house number"):
        read_rows(tmp_path, block(LF="Mill Lane"), NO_TAGS, house_numbers=("LF",) * 4)


@pytest.mark.parametrize(
    ("tags", "missing"),
    [({}, "turn bans, size limits or one-way streets"), ({"oneway": "A", "maxweight": "B"}, "turn bans,")],
)
def test_missing_rules_are_named_once(tmp_path, tags, missing):
    [warning] = read_rows(tmp_path, block(A="no", B=7.5), tags).warnings
    assert warning.startswith(f"streets.gpkg gives no {missing}")


@pytest.mark.parametrize("name", ["a.geojson", "a.shp", "a.zip", "a.csv", "a.kml", "no-crs.shp"])
def test_every_format_gives_the_same_map(tmp_path, name):
    rows = [*block(StreetNameFull="Rue Ödön"), line((50, 0), (50, 100), StreetNameFull="Mill Lane")]
    layer, path, crs = frame(rows), tmp_path / name, None
    if path.suffix == ".csv":
        layer.to_crs(4326).to_wkt(rounding_precision=9).to_csv(path, sep=";", index=False, encoding="cp1250")
    elif path.suffix in (".shp", ".zip"):
        layer.rename(columns={"StreetNameFull": "StreetName"}).to_file(path.with_suffix(".shp"))
        with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
            for part in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
                archive.write(path.with_suffix(part), f"a{part}")
    else:
        layer.set_geometry(layer.force_3d(450)).to_crs(4326).to_file(path, driver=path.suffix[1:])
    if name == "no-crs.shp":
        path.with_suffix(".prj").unlink()
        with pytest.raises(InputError, match=r"no projected CRS is given. Give its CRS under \[network\]"):
            StreetLayer.read(Network(path))
        crs = "EPSG:25832"
    network = Network(path, {"name": "StreetNameFull"}, crs=crs)
    data = layer_map(StreetLayer.read(network), network)
    assert meetings(data) == meetings(read_rows(tmp_path, rows, NO_TAGS))
    assert (len(meetings(data)), data.ways[4].tags["name"]) == (6, "Mill Lane")


def test_polygons_are_no_network(tmp_path):
    gpd.GeoSeries([shapely.box(9, 47, 9.1, 47.1)], crs=4326).to_file(tmp_path / "area.gpkg")
    with pytest.raises(InputError, match=r"area\.gpkg: it holds no lines"):
        StreetLayer.read(Network(tmp_path / "area.gpkg"))
    assert holds_lines(write_layer(tmp_path / "lines.gpkg", block()))
    assert not holds_lines(tmp_path / "area.gpkg") and not holds_lines(tmp_path / "missing.gpkg")


def test_only_the_lines_near_the_boundary_are_read(tmp_path):
    rows = [*block(Way="B"), line((30_000, 0), (30_100, 0), Way="not translated")]
    network = Network(write_layer(tmp_path / "county.gpkg", rows), {"oneway": {"Way": {"B": "no"}}})
    layer = StreetLayer.read(network)
    data = layer_map(layer, network, boundary=frame(block()).to_crs(4326).union_all().envelope)
    assert [way.id for way in data.ways] == [1, 2, 3, 4]
    with pytest.raises(InputError, match="none of its lines is near the boundary"):
        layer_map(layer, network, boundary=shapely.box(2, 48, 2.1, 48.1))


GRID_POINTS = st.tuples(st.sampled_from([0, 40, 80]), st.sampled_from([0, 40, 80]))


@settings(max_examples=60)
@given(st.lists(st.lists(GRID_POINTS, min_size=2, max_size=4, unique=True), min_size=1, max_size=6))
def test_any_tangle_links_the_lines_that_touch_and_has_no_piece_twice(lines):
    shapes = frame([line(*points) for points in lines]).to_crs(4326).geometry.to_numpy()
    layer = StreetLayer(Path("tangle.gpkg"), pd.DataFrame(index=range(1, len(lines) + 1)), shapes)
    data = layer_map(layer, Network(layer.path, NO_TAGS))
    pieces = [frozenset(pair) for way in data.ways for pair in pairwise(way.nodes)]
    assert len(pieces) == len(set(pieces))

    expected = nx.Graph(pair for points in lines for pair in pairwise(points))
    uses = [point for points in lines for point in points]
    for own, other in permutations(lines, 2):
        for end in (own[0], own[-1]):
            if uses.count(end) == 1 and shapely.LineString(other).intersects(shapely.Point(end)):
                expected.add_edge(end, other[0])
    groups = nx.connected_components(nx.Graph(map(tuple, pieces)))
    found = {frozenset(metres(*data.locations[node]) for node in group) for group in groups}
    assert found == set(map(frozenset, nx.connected_components(expected)))
    assert (data.faults["fault"] == "island").sum() == len(found) - 1
