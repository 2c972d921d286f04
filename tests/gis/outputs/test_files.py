"""The outputs that can be judged without a browser."""

import re
from itertools import combinations, pairwise
from urllib.parse import unquote

import folium
import gpxpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcarp_gis.outputs.colours import SERIES, STATUS, days_colours
from pcarp_gis.outputs.crew.gpx import loop_free_pieces
from pcarp_gis.outputs.spreadsheet import write_csv
from pcarp_gis.text.credit import OPENSTREETMAP
from tests.support.plans import contents, read_rows
from tests.support.sketched_plan import HOSTILE, Leg, Stop, degrees, sketched_plan, village

ROUNDS = ("day-1-truck-1", "day-1-truck-2", "day-4-truck-1")


def read_gpx(path):
    return gpxpy.parse(path.read_text(encoding="utf-8"))


def test_each_day_and_round_has_its_files_and_each_credits_openstreetmap(village_folder):
    files = contents(village_folder)
    per_round = {
        pattern.format(name)
        for name in ROUNDS
        for pattern in ("maps/{}.html", "sheets/{}.html", "sheets/{}.csv", "gpx/{}.gpx", "gpx/trips/{}.gpx")
    }
    days = {"maps/day-1.html", "maps/day-4.html"}
    assert set(files) == {"index.html", "residents.html", "residents.csv"} | days | per_round
    assert all("© OpenStreetMap contributors" in data.decode("utf-8") for data in files.values())


def test_links_lead_to_files_of_the_plan(village_folder):
    layers = {"plan.gpkg", "plan.qgz", "plan.json", "routes.geojson", "streets.geojson", "stops.geojson"}
    links = {
        page.parent / unquote(link)
        for page in village_folder.rglob("*.html")
        for link in re.findall(r'<a [^>]*href="(?!#|http)([^"]+)"', page.read_text(encoding="utf-8"))
    }
    assert {link.name for link in links if not link.exists()} == layers


def test_the_same_plan_gives_the_same_bytes(village_folder, written):
    assert contents(written(village())) == contents(village_folder)


def test_the_second_gpx_file_has_one_track_for_each_trip(village_folder):
    tracks = read_gpx(village_folder / "gpx/trips/day-1-truck-1.gpx").tracks
    assert [track.name for track in tracks] == ["D1 T1 01 trip 1", "D1 T1 02 trip 2", "D1 T1 03 home"]
    assert [track.length_2d() for track in tracks] == pytest.approx([880, 400, 400], rel=0.005)


def test_a_rounds_table_adds_up(village_folder):
    rows = read_rows(village_folder / "sheets/day-1-truck-1.csv")
    assert [sum(float(row[key]) for row in rows) for key in ("length_m", "households", "kg")] == [
        1680,
        36,
        360,
    ]
    assert list(rows[2].values())[:7] == ["3", "1", "06:00", "collect", "left", "Mill Lane", "both"]
    assert [row["trip"] for row in rows] == [*"11111122", "", ""]


def test_residents_find_every_street_and_which_part_has_which_day(village_folder):
    assert [list(row.values())[:4] for row in read_rows(village_folder / "residents.csv")] == [
        ["Ålund Way", "", "", "empty"],
        ["Church Road", "", "Mon", "served"],
        ["Gated Close", "", "", "unreachable"],
        ["High Street", "Church Road to Gated Close", "Mon", "served"],
        ["High Street", "Gated Close to Ålund Way", "Thu", "served"],
        ["Mill Lane", "", "Mon", "served"],
        ["Unnamed road", "off Church Road", "", "excluded"],
    ]


def test_residents_are_not_told_of_a_streets_parts_where_nobody_lives(written):
    legs = [Leg("High Street", [(0, 0), (90, 0)], "yard", "both", 3), Stop("tip")]
    unserved = [
        (Leg("High Street", [(90, 0), (200, 0)]), "unreachable", "A gate."),
        (Leg("Bypass", [(0, 0), (0, 50)]), "unreachable", "A weight limit."),
        (Leg("Bypass", [(0, 50), (0, 900)]), "empty", "No households."),
    ]
    rows = read_rows(written(sketched_plan({(1, 1): legs}, unserved)) / "residents.csv")
    assert [(row["street"], row["status"]) for row in rows] == [
        ("Bypass", "empty"),
        ("High Street", "served"),
    ]


def test_a_street_of_no_length_is_still_listed(written):
    legs = [
        Leg("High Street", [(0, 0), (90, 0)], "yard"),
        Leg("Dot Yard", [(90, 0), (90, 0)], "left", "both", 1),
    ]
    folder = written(sketched_plan({(1, 1): [*legs, Stop("tip")]}))
    assert [row["street"] for row in read_rows(folder / "residents.csv")] == ["Dot Yard"]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", " \t=1+1", "\uff1d1+1"])
def test_a_formula_stays_text_and_a_number_stays_a_number(tmp_path, text):
    write_csv(tmp_path / "t.csv", ["a", "b", "c", "d"], [[text, -1.5, float("nan"), None]], OPENSTREETMAP)
    assert list(read_rows(tmp_path / "t.csv")[0].values())[:4] == [f"'{text}", "-1.5", "", ""]


def test_hostile_names_stay_text_in_tables_and_tracks(hostile_folder):
    streets = {row["street"] for row in read_rows(hostile_folder / "residents.csv")}
    assert {"</script><b>x", "{{7*7}}", "'=1+1", "улица Щепкина", "道玄坂"} <= streets
    assert "'=1+1" in {row["street"] for row in read_rows(hostile_folder / "sheets/day-1-truck-2.csv")}
    track = read_gpx(hostile_folder / "gpx/day-1-truck-1.gpx")
    assert track.name.startswith(" ".join(HOSTILE))
    assert "`${x}`" in {point.name for point in track.waypoints}


def test_control_characters_cannot_break_a_track_file(written):
    folder = written(village({"Tip": "North\x00\x0b\ud800tip\u202e"}))
    assert read_gpx(folder / "gpx/day-1-truck-1.gpx").waypoints[1].name == "North tip"


def test_tracks_are_cut_where_the_truck_turns_round_and_where_it_tips(village_folder):
    gpx = read_gpx(village_folder / "gpx/day-1-truck-2.gpx")
    assert not gpx.routes
    assert {
        track.name: [(point.longitude, point.latitude) for point in track.segments[0].points]
        for track in gpx.tracks
    } == {
        "D1 T2 001 trip 1": [degrees(0, 0), degrees(200, 0), degrees(200, -300)],
        "D1 T2 002 trip 1": [degrees(200, -300), degrees(200, 0), degrees(400, 0)],
        "D1 T2 003 home": [degrees(400, 0), degrees(200, 0), degrees(0, 0)],
    }
    assert [point.type for point in gpx.waypoints] == ["start", "tip", "finish"]


@given(st.lists(st.integers(0, 6), max_size=40), st.integers(0, 600))
def test_track_pieces_are_short_and_open_and_lose_no_move(walk, straight):
    points = [(float(at), 0.0) for at in (*walk, *range(10, 10 + straight))]
    pieces = list(loop_free_pieces(points))
    assert all(2 <= len(set(piece)) == len(piece) <= 250 for piece in pieces)
    assert [move for piece in pieces for move in pairwise(piece)] == [
        (a, b) for a, b in pairwise(points) if a != b
    ]


def test_a_plans_map_is_a_folium_map_with_a_layer_for_each_trip():
    day = village().map("Mon")
    assert isinstance(day, folium.Map)
    assert [child["name"] for child in day.to_dict()["children"].values()].count("FeatureGroup") == 3
    assert re.findall(r'(Truck \d, trip \d)" : feature_group', day.get_root().render()) == [
        "Truck 1, trip 1",
        "Truck 1, trip 2",
        "Truck 2, trip 1",
    ]
    name = day.get_name()
    assert f"var {name} = L.map(" in day.get_root().render()
    assert day.get_root().render() == day.get_root().render()


def test_text_that_looks_like_an_id_of_folium_is_kept(written):
    name = "map_" + "0a" * 16
    assert f"Left into {name}," in (written(village({"Mill Lane": name})) / "maps/day-1.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("options", "library"), [({"popup": "Glass"}, "jquery"), ({"icon": folium.Icon()}, "awesome-markers")]
)
def test_a_map_links_to_foliums_libraries_only_for_a_popup_or_an_icon(options, library):
    def scripts(day):
        return re.findall(r'<script src="(.*?)"', day.get_root().render())

    day = village().map(1)
    folium.Marker((47, 9), tooltip="Glass").add_to(day)
    assert scripts(day) == []
    folium.Marker((47, 9), **options).add_to(day)
    assert any(library in address for address in scripts(day))
    assert not any(address.endswith("/leaflet.js") for address in scripts(day))


def test_combinations_of_days_get_colours_of_their_own():
    colours = days_colours(["2,5", "1", "", "1,4", "3", "1"])
    assert list(colours) == ["1", "3", "1,4", "2,5"]
    assert len(set(colours.values()) - set(STATUS.values())) == 4


def test_the_working_days_differ_in_lightness_alone():
    """Then they stay apart in grey, and for readers who confuse their hues. The measure is CIE L*."""
    rgb = np.array([[int(colour[at : at + 2], 16) / 255 for at in (1, 3, 5)] for colour in SERIES[:5]])
    lightness = 116 * np.cbrt(((rgb + 0.055) / 1.055) ** 2.4 @ (0.2126, 0.7152, 0.0722)) - 16
    assert min(abs(a - b) for a, b in combinations(lightness, 2)) >= 10
