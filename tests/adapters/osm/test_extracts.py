"""These tests read extracts: their formats and faults, boundaries, margins and the cache."""

import bz2
import gzip
import re
import tempfile
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import geopandas as gpd
import osmium
import pytest
import shapely
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pcarp_adapters import street_cache
from pcarp_adapters.cache import cache_folder
from pcarp_adapters.errors import InputError
from pcarp_adapters.osm.read import extract, formats, osm_file
from pcarp_adapters.osm.read.formats import identify
from pcarp_adapters.request import Area, Truck
from pcarp_adapters.streets import load
from pcarp_adapters.streets.load import load_streets
from tests.support.driving import Drive, site
from tests.support.maps import SmallMap, grid_town

HELSINKI = Path(__file__).parents[3] / "examples" / "data" / "helsinki.osm.pbf"


def read(path, place=None, *sites, truck=None, **area):
    return load_streets(Area(place, path, **area), [truck or Truck()], sites[:1], *sites[1:])


def saved(folder, content, name="town.osm"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def outline(streets):
    segments = streets.segments
    return (
        list(zip(segments["name"], segments.geometry.to_wkt(), strict=True)),
        len(streets.sizes[0].turns.kind),
        len(streets.surroundings.buildings),
    )


@pytest.fixture
def town():
    town = grid_town(3, 3, houses=1)
    town.restriction(
        town.way(["2,2", town.node("p", 300, 200)], name="Städtle 東"), "no_u_turn", "2,2", max(town.ways)
    )
    return town


def as_pbf(xml):
    def write(folder):
        with osmium.SimpleWriter(folder / "made.pbf") as writer:
            osmium.apply(osmium.io.FileBuffer(xml.encode(), "osm"), writer)
        return (folder / "made.pbf").read_bytes()

    return write


def backwards(xml):
    root = ElementTree.fromstring(xml)
    root[:] = root[::-1]
    return ElementTree.tostring(root)


FORMS = {
    "a town é.osm.gz": lambda xml, _: gzip.compress(xml.encode()),
    "town.osm.bz2": lambda xml, _: bz2.compress(xml.encode()),
    "town.osm.pbf": lambda xml, folder: as_pbf(xml)(folder),
    "really-pbf.osm": lambda xml, folder: as_pbf(xml)(folder),
    "really-xml.osm.pbf": lambda xml, _: xml,
    "unsorted.osm": lambda xml, _: backwards(xml),
    "marked.osm": lambda xml, _: xml.encode("utf-8-sig"),
    "wide.osm": lambda xml, _: xml.replace("UTF-8", "UTF-16").encode("utf-16"),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_of_an_extract_gives_the_same_streets(tmp_path, town, name):
    plain = read(town.write(tmp_path / "plain.osm"))
    assert (len(plain.segments), len(plain.surroundings.buildings)) == (13, 12)
    assert outline(read(saved(tmp_path, FORMS[name](town.xml(), tmp_path), name))) == outline(plain)


def test_a_large_file_is_indexed_on_disk_with_the_same_result(tmp_path, town, monkeypatch):
    town.boundary("Town", -50, -50, 350, 250)
    expected = outline(read(town.write(tmp_path / "small.osm"), "Town"))
    monkeypatch.setattr(osm_file, "LARGE_BYTES", 0)
    assert outline(read(saved(tmp_path, backwards(town.xml())), "Town")) == expected


def test_a_file_from_josm_has_its_new_objects_and_not_its_deleted_ones(tmp_path, town):
    town.boundary("Town", -50, -50, 350, 250)
    expected = outline(read(town.write(tmp_path / "plain.osm"), "Town"))
    deleted = town.way("0,0 1,1")
    xml = re.sub(r' (id|ref)="', r' \1="-', town.xml()).replace(
        f'id="-{deleted}"', f"id='-{deleted}' action='delete'"
    )
    lines, turns, buildings = outline(read(saved(tmp_path, xml), "Town"))
    assert (sorted(lines), turns, buildings) == (sorted(expected[0]), *expected[1:])


def test_a_way_that_leaves_a_clipped_extract_and_returns_is_not_joined_across_the_gap(tmp_path, town):
    town.way(["0,0", town.node("q", -50, 0), town.node("out", -90, 100), town.node("r", -50, 200), "0,2"])
    streets = Drive(town, read(town.write(tmp_path / "town.osm", without=["out"])))
    assert streets.lines[-2:] == [["0,0", "q"], ["r", "0,2"]]


def test_homes_come_as_ways_relations_and_nodes(tmp_path):
    town = grid_town(2, 3, houses=0)
    town.building(50, 20, addr__street="Row 0", building__levels=2)
    rings = [("outer", town.rectangle(20, 120, 60, 160)), ("inner", town.rectangle(30, 130, 50, 150))]
    town.relation(rings, type="multipolygon", building="apartments")
    town.node("hut", 80, 80, building="yes")
    town.address(50, 22, "4a")
    town.building(20, 20, building="no")
    town.rectangle(0, 0, 100, 200, landuse="residential")
    town.rectangle(0, 0, 100, 200, landuse="forest")
    streets = read(town.write(tmp_path / "town.osm"))
    buildings = streets.surroundings.buildings.to_crs(streets.crs)
    assert list(buildings["building"]) == ["house", "apartments", "yes"]
    assert list(buildings.area) == pytest.approx([100, 1200, 0], rel=0.01)
    assert list(buildings["building:levels"]) == ["2", None, None]
    assert list(streets.surroundings.addresses["addr:housenumber"]) == ["4a"]
    assert list(streets.surroundings.landuse["landuse"]) == ["residential"]


def without_streets():
    town = SmallMap()
    town.building(0, 0)
    return town.xml()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (gzip.compress(b""), "is empty"),
        (HELSINKI.read_bytes()[:90_000], "damaged or cut short"),
        (grid_town().xml()[:5_000], r"damaged or cut short \(XML parsing error at line \d+"),
        (gzip.compress(grid_town().xml().encode())[:900], "damaged or cut short"),
        (bz2.compress(grid_town().xml().encode())[:900], "damaged or cut short"),
        (grid_town().xml().replace('lat="47.14', 'lat="north', 1), "damaged"),
        (
            grid_town().xml().replace("</osm>", "<remark> runtime error: timed out </remark></osm>"),
            "Overpass",
        ),
        (grid_town().xml().replace("UTF-8", "windows-1252"), "Save it as UTF-8"),
        (gzip.compress(HELSINKI.read_bytes()), "Unpack it first"),
        ("<!DOCTYPE html><html>404</html>", "a web page"),
        ('<?xml version="1.0"?><gpx/>', "XML of <gpx>"),
        ('{"elements": []}', "JSON"),
        (b"PK\x03\x04", "zip archive"),
        ("lat,lon", "not a map"),
        ('<osm version="0.6"/>', "no streets"),
        (without_streets(), "no streets"),
        (grid_town(origin=(-16.8, 179.999)).xml(), "antimeridian"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) and "<" not in value else "",
)
def test_a_bad_extract_gets_a_message_that_names_the_file_and_the_cause(tmp_path, content, words):
    with pytest.raises(InputError, match=f"^town.osm.pbf: .*{words}"):
        read(saved(tmp_path, content, "town.osm.pbf"))


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "town.osm")
    with pytest.raises(InputError, match="cannot be read"):
        read(tmp_path)


def test_limits_on_size_are_stated(tmp_path, town, monkeypatch):
    path = town.write(tmp_path / "town.osm")
    monkeypatch.setattr(extract, "MAX_STREETS", 3)
    with pytest.raises(InputError, match="limit of 3 streets"):
        read(path)
    monkeypatch.setitem(formats.MAX_GB, "osm", 1e-6)
    with pytest.raises(InputError, match="over the limit"):
        read(path)


@pytest.mark.parametrize("place", [None, "Town"])
@pytest.mark.parametrize(
    ("what", "limit"), [("streets", "MAX_STREETS"), ("buildings", "MAX_HOMES"), ("address", "MAX_HOMES")]
)
def test_a_large_map_is_counted_before_it_is_kept(tmp_path, monkeypatch, what, limit, place):
    town = SmallMap(a=(0, 0), b=(100, 0))
    town.way("a b")
    town.boundary("Town", -50, -50, 500, 500)
    add = {
        "streets": lambda x, y: town.way(
            [town.node(f"{x},{y}", x, y), town.node(f"{x},{y} north", x, y + 50)]
        ),
        "buildings": town.building,
        "address": town.address,
    }[what]
    for x in range(19 if what == "streets" else 20):
        add(15 * x, 30)
    if place:
        add(30_000, 30)  # Beyond the area, so it does not count.
    file, kept = identify(town.write(tmp_path / "town.osm")), []
    monkeypatch.setattr(extract, "COUNT_AHEAD_AT", 3)
    monkeypatch.setattr(extract, "tags_of", lambda element: kept.append(1) or osm_file.tags_of(element))

    monkeypatch.setattr(extract, limit, 19)
    with pytest.raises(InputError, match=f"limit of 19 {what}"):
        extract.read_extract(file, place)
    assert len(kept) < 6

    monkeypatch.setattr(extract, limit, 20)
    extract.read_extract(file, place)
    assert len(kept) > 20


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(
    st.booleans(),
    st.floats(0, 1),
    st.integers(0, 30),
    st.binary(max_size=3) | st.sampled_from([b"-", b"9" * 20]),
)
def test_a_corrupted_extract_gives_streets_or_our_own_error(tmp_path_factory, town, pbf, where, lost, added):
    folder = tmp_path_factory.mktemp("corrupted")
    content = as_pbf(town.xml())(folder) if pbf else town.xml().encode()
    at = int(where * len(content))
    try:
        assert len(read(saved(folder, content[:at] + added + content[at + lost :])).segments)
    except InputError as error:
        assert str(error).startswith("town.osm: ")


@pytest.fixture
def country(tmp_path):
    """Draw two towns 30 km apart on one road, within a country that has the name of one of them."""
    town = grid_town(3, 3, houses=1)
    road = [town.node(f"km{km}", 1000 * km, 0) for km in range(1, 31)]
    for start, end in zip(["2,0", *road], road, strict=False):
        town.way([start, end], "primary")
        town.way([end, town.node(f"{end} lane", town.points[end][0], 100)])
    town.building(30_000, 150)
    town.boundary("Mauren", -50, -50, 250, 250, name__en="Moors")
    town.boundary("Schönberg", 29_500, -50, 30_500, 250)
    town.boundary("Mauren", -900, -900, 31_000, 900, admin_level=2)
    town.relation([("outer", 77)], type="boundary", boundary="administrative", name="Abroad")
    return town, town.write(tmp_path / "country.osm")


@pytest.mark.parametrize("place", ["Mauren", "mauren", "Moors", "Mauren, Liechtenstein", "relation/9001"])
def test_one_town_is_read_out_of_a_country_with_a_margin(country, place):
    streets = read(country[1], place)
    assert (streets.name, len(streets.surroundings.buildings), streets.segments["inside"].sum()) == (
        "Mauren",
        12,
        12,
    )
    assert 1_000 < streets.segments["length_m"][streets.segments["highway"] == "primary"].sum() < 5_000


def test_the_smallest_of_several_boundaries_is_taken_and_the_others_are_named(country):
    warning = read(country[1], "Mauren").warnings[0]
    assert "plan is for relation/9001 (admin_level 8, 0.1 km²)" in warning
    assert re.search(r"relation/9003 \(admin_level 2, 57\.\d km²\)", warning)  # 31.9 km by 1.8 km.
    assert len(read(country[1], "relation/9003").surroundings.buildings) == 13


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ("Schoenberk", "Did you mean 'Schönberg'"),
        ("Paris", "It has Abroad, Mauren, Schönberg"),
        ("Abroad", r"\(relation/9004\) is incomplete"),
    ],
)
def test_a_place_that_is_not_in_the_file_gets_suggestions(country, place, words):
    with pytest.raises(InputError, match=f"^country.osm: .*{words}"):
        read(country[1], place)


def test_the_map_reaches_a_tip_far_outside_the_boundary(country):
    town, path = country
    streets = read(path, "Mauren", site(town, "0,0"), [site(town, "km20", "Tip")])
    assert streets.tips[0].node == town.ids["km20"]


@pytest.mark.parametrize("tips", [[], ["x"]])
def test_the_margin_grows_until_a_street_that_is_reached_by_a_long_way_round_is_served(tmp_path, tips):
    town = grid_town(3, 3, houses=0)
    far = [
        town.node("n", 0, 5000),
        town.node("ne", 900, 5000),
        town.node("x", 900, 200),
        town.node("y", 900, 0),
    ]
    for pair in zip(["0,2", *far], far, strict=False):
        town.way(pair)
    town.boundary("Town", -50, -50, 1000, 250)
    streets = read(
        town.write(tmp_path / "town.osm"), "Town", site(town, "0,0"), [site(town, tip) for tip in tips]
    )
    assert Drive(town, streets).segment("x y")["reason"] == ""


def test_the_users_own_boundary_may_be_in_any_projection(country, tmp_path):
    town, path = country
    shape = shapely.box(*town.lat_lon((-20, -20))[::-1], *town.lat_lon((120, 120))[::-1])
    gpd.GeoSeries([shape], crs=4326).to_crs(2056).to_file(tmp_path / "district.gpkg")
    for boundary in (shape, tmp_path / "district.gpkg"):
        streets = read(path, "My district", boundary=boundary)
        assert (streets.name, streets.segments["inside"].sum()) == ("My district", 4)


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (shapely.box(9.52, 47.15, 9.53, 47.16), "none of its streets lies in"),
        (shapely.box(2, 48, 2.1, 48.1), "no streets in"),
        (shapely.box(500_000, 5e6, 501_000, 5.1e6), "in degrees"),
        (shapely.Point(9.52, 47.14), "must be a polygon"),
        (shapely.box(-179.9, 0, 179.9, 1), "antimeridian"),
        (shapely.box(0, 40, 20, 55), "km across"),
    ],
)
def test_a_boundary_that_cannot_be_used_is_refused(country, shape, words):
    with pytest.raises(InputError, match=words):
        read(country[1], boundary=shape)


def fail(*_):
    pytest.fail("This should have come from the cache.")


def test_a_second_scenario_reads_nothing_and_a_repeated_one_builds_nothing(country, monkeypatch):
    town, path = country
    first = read(path, "Mauren")
    monkeypatch.setattr(osm_file.OsmFile, "_read", fail)
    assert read(path, "Mauren", site(town, "0,0"), truck=Truck(weight_t=12)).depots[0].node == town.ids["0,0"]
    monkeypatch.setattr(load, "build_streets", fail)
    again = read(path, "Mauren")
    assert (outline(again), again.warnings) == (outline(first), first.warnings)


def test_the_cache_notices_another_map_and_another_truck(tmp_path, town):
    for limit, weight_t, closed in ((30, 26, 0), (20, 26, 2), (20, 18, 0)):
        town.ways[1001][1]["maxweight"] = str(limit)
        assert (
            read(town.write(tmp_path / "town.osm"), truck=Truck(weight_t)).segments["closed"].sum() == closed
        )


def test_a_damaged_full_or_unwritable_cache_changes_nothing(tmp_path, town, monkeypatch):
    path = town.write(tmp_path / "town.osm")
    expected = outline(read(path))
    for entry in cache_folder().rglob("*.pickle"):
        entry.write_bytes(entry.read_bytes()[:100])
    monkeypatch.setattr(street_cache, "MAX_BYTES", 0)
    assert outline(read(path)) == expected
    assert not list(cache_folder().rglob("*.pickle"))
    monkeypatch.setenv("PCARP_CACHE_DIR", str(path))
    assert outline(read(path)) == expected


def test_a_files_name_gives_the_areas(tmp_path, town):
    assert identify(town.write(tmp_path / "st.gallen-latest.OSM.xml")).title == "St.gallen"


@pytest.mark.parametrize("links", [True, False])
def test_libosmium_is_given_only_paths_that_it_can_open_on_windows(tmp_path, monkeypatch, links):
    def narrow(path, *arguments, wide=osmium.io.File):
        assert path.isascii()
        return wide(path, *arguments)

    def refused(*_):
        raise PermissionError

    home = tmp_path / "Jürgen"
    home.mkdir()
    monkeypatch.setattr(osmium.io, "File", narrow)
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    monkeypatch.setenv("PUBLIC", str(tmp_path))
    monkeypatch.setattr(osm_file, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(osm_file, "LARGE_BYTES", 0)
    for name in () if links else ("symlink_to", "hardlink_to"):
        monkeypatch.setattr(Path, name, refused)
    assert len(extract.read_extract(identify(grid_town().write(home / "Straßen.osm"))).ways) == 8
    assert [path.name for path in tmp_path.rglob("*")] == ["Jürgen", "Straßen.osm"]
