"""A register is written back with its days, and its notes reach the crew alone."""

import csv
import re
import shutil
from dataclasses import replace

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import pcarp_gis
from pcarp_adapters.errors import InputError
from pcarp_gis.outputs import write
from tests.gis.outputs.test_printing import letters, poppler
from tests.support.browser import PHONE, scrolls_sideways, visit
from tests.support.maps import NEWPORT, SmallMap
from tests.support.plans import contents, pcarp, write_scenario

HOSTILE = "<img src=x onerror=alert(1)></script>{{ 7*7 }}{% raw %}${1} &amp; SECRET"
LONG = " ".join(f"SECRET{number}" for number in range(700)) + " " + "W" * 300
# id: metres east and north, street, households, note
HOMES = {
    "007": ((50, 10), "", 1, "Gate code SECRET 0042\r\nRing twice"),
    "north-kerb": ((150, 10), "", 1, HOSTILE),
    "south-kerb": ((50, -10), "", 1, "=1+1 SECRET"),
    "12345678901234567890": ((150, -10), "", 30, ""),
    "vacant": ((100, -10), "", 0, ""),
    **{f"heavy{n}": ((210, 20 + 20 * n), "", 15, "SECRET dog" * (n == 0)) for n in range(8)},
    "walked": ((60, 268), "Mill Lane", 1, "SECRET assisted"),
    "north-west": ((30, 190), "", 1, ""),
    "north-east": ((170, 190), "", 1, LONG),
    "spread": (None, "North Street", 1, ""),
    "excluded": ((-10, 100), "", 1, "SECRET unseen"),
    "stranded": ((600, 210), "", 1, ""),
    "too-far": ((-9000, 10), "", 1, "SECRET far"),
    "remote": ((-3000, 600), "", 1, ""),
    "outside": ((0, 90_000), "", 1, ""),
    "unplaced": (None, "Nowhere Road", 1, ""),
    "nobody": ((-1500, 10), "", 0, ""),
}
HEADER = ["UPRN", "No.", "Street", "Latitude", "Longitude", "Households", "Notes", "Status", "source"]

KEPT = {"keep_columns": ["No.", "Status", "source"]}


def small_town():
    """A block of 200 m whose South Street has a pass for each kerb. Mill Lane is closed, and bends back."""
    town = SmallMap(NEWPORT, sw=(0, 0), se=(200, 0), ne=(200, 200), n=(100, 200), nw=(0, 200))
    for name, place in {"bend": (100, 260), "end": (50, 260), "farm": (620, 200)}.items():
        town.node(name, *place)
    for name, east in {"near": -2000, "mid": -8800, "far": -9100}.items():
        town.node(name, east, 0)
    town.way("sw se", highway="primary", name="South Street")
    town.way("se ne", name="East Street")
    town.way("ne n", name="North Street")
    town.way("n nw", name="North Street")
    town.way("nw sw", name="West Street")
    town.way("n bend end", name="Mill Lane", maxwidth=2)
    town.way("ne farm", name="Farm Lane", maxwidth=2)
    town.way("sw near", name="Empty Road")
    town.way("near mid", name="Long Road", maxspeed=5)
    town.way("mid far", name="Far Road")
    town.tag("far", highway="turning_circle")
    return town


def register_rows():
    town = small_town()
    return [
        [
            id_,
            f"0{n}",
            street,
            *map(str, town.lat_lon(at) if at else ("", "")),
            str(homes),
            note,
            "=A1",
            "GIS",
        ]
        for n, (id_, (at, street, homes, note)) in enumerate(HOMES.items())
    ]


def write_rows(path, rows):
    path.parent.mkdir(exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def planned(folder, addresses="register.csv", **tables):
    town = small_town()
    corners = [town.lat_lon(corner)[::-1] for corner in ((-20, 170), (95, 230))]
    folder.mkdir(exist_ok=True)
    (folder / "west.geojson").write_text(shapely.to_geojson(shapely.box(*corners[0], *corners[1])))
    defaults = {
        "demand": {"addresses": str(addresses)},
        "fleet": {"payload_kg": 400, "shift_hours": 2.5, "break_minutes": 0, "start": "06:30"},
        "service": {"combinations": [["Mon", "Thu"]]},
        "rules": [
            {"street": ["West Street"], "serve": "none"},
            {"within": "west.geojson", "combinations": [["Tue"]]},
        ],
    }
    return pcarp_gis.plan(write_scenario(folder, town, "sw", **defaults | tables))


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("register")
    write_rows(folder / "register.csv", [HEADER, *register_rows()])
    made = planned(folder, output=KEPT)
    (folder / "register.csv").unlink()
    return made


@pytest.fixture(scope="module")
def folder(plan, tmp_path_factory):
    return plan.save(tmp_path_factory.mktemp("by-address")).parent


@pytest.fixture(scope="module")
def found(folder):
    return {row["id"]: row for row in read_rows(folder / "address-days.csv")}


def legs_on(plan, street):
    return plan.routes[(plan.routes["street"] == street) & (plan.routes["action"] == "collect")]


def heads_east(leg):
    return leg.geometry.coords[-1][0] > leg.geometry.coords[0][0]


def minutes_into_shift(clock):
    return 60 * int(clock[:2]) + int(clock[3:]) - 390


def steps_with(folder, words):
    return [
        row | {"round": path.stem}
        for path in sorted(folder.glob("sheets/*.csv"))
        for row in read_rows(path)
        if words in row["notes"]
    ]


def test_every_row_comes_back_as_it_was_but_for_its_note(folder):
    rows = [list(row.values()) for row in read_rows(folder / "address-days.csv")]
    assert list(read_rows(folder / "address-days.csv")[0]) == [
        *("UPRN", "No.", "register_Street", "Latitude", "Longitude", "Households"),
        *("register_Status", "register_source", "id", "status", "reason", "days", "day_names", "vehicle"),
        *("time", "street", "bin_lat", "bin_lon", "source"),
    ]
    assert [row[:9] for row in rows] == [[*row[:6], "'=A1", "GIS", row[0]] for row in register_rows()]
    assert {row[-1] for row in rows} == {"© OpenStreetMap contributors"}
    assert 'href="address-days.csv"' in (folder / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("id_", "status", "reason"),
    [
        ("excluded", "excluded", "Excluded by"),
        ("too-far", "excluded", "Too far for one shift"),
        ("stranded", "unreachable", "a width limit"),
        ("remote", "unreachable", "No street is within 150 m"),
        ("outside", "outside", "outside the area"),
        ("unplaced", "unplaced", "no street of that name"),
        ("nobody", "empty", "no household"),
    ],
)
def test_an_address_that_is_not_served_says_why(found, id_, status, reason):
    row = found[id_]
    assert row["status"] == status
    assert reason in row["reason"]
    assert {row[column] for column in ("days", "vehicle", "time", "street", "bin_lat")} == {""}


@pytest.mark.parametrize(("id_", "eastwards"), [("007", True), ("south-kerb", False), ("vacant", False)])
def test_an_address_has_the_pass_of_its_kerb_and_its_time_along_it(plan, found, id_, eastwards):
    row, east = found[id_], HOMES[id_][0][0]
    # Traffic keeps left in Newport, so the north kerb is collected eastwards.
    legs = [leg for leg in legs_on(plan, "South Street").itertuples() if heads_east(leg) == eastwards]
    assert (row["status"], row["days"], row["day_names"]) == ("served", "1,4", "Mon, Thu")
    assert row["vehicle"] == f"{legs[0].vehicle},{legs[1].vehicle}"
    share = east / 200 if eastwards else 1 - east / 200
    expected = [(leg.start_s + share * leg.duration_s) / 60 for leg in legs]
    assert list(map(minutes_into_shift, row["time"].split(","))) == pytest.approx(expected, abs=0.51)
    point = float(row["bin_lat"]), float(row["bin_lon"])
    assert point == pytest.approx(small_town().lat_lon((east, 0)), abs=2e-6)


def test_a_walked_bin_is_collected_at_the_mouth_of_its_lane(found):
    row = found["walked"]
    assert (row["register_Street"], row["street"]) == ("Mill Lane", "North Street")
    assert (float(row["bin_lat"]), float(row["bin_lon"])) == pytest.approx(
        small_town().lat_lon("n"), abs=2e-6
    )
    assert "brought to the collection point" in row["reason"]


def test_the_passes_of_a_heavy_street_share_its_addresses(plan, found):
    # 120 households leave 686 kg in four days: two loads.
    passes = legs_on(plan, "East Street").query("day == 1").sort_values("task")
    assert len(passes) == 2
    for number in range(8):
        row, leg = found[f"heavy{number}"], passes.iloc[number // 4]
        minutes = minutes_into_shift(row["time"][:5])
        assert leg["start_s"] / 60 - 0.5 <= minutes <= (leg["start_s"] + leg["duration_s"]) / 60 + 0.5
        assert row["vehicle"].startswith(f"{leg['vehicle']},")


def test_a_row_with_only_a_street_gets_all_its_days_and_is_told_so(found):
    assert (found["north-west"]["days"], found["north-east"]["days"]) == ("2", "1,4")
    row = found["spread"]
    assert (row["days"], row["street"], row["bin_lat"]) == ("1,2,4", "North Street", "")
    assert len(row["vehicle"].split(",")) == len(row["time"].split(",")) == 3
    assert "Mon, Thu or Tue" in row["reason"]


def test_a_note_is_at_the_step_that_collects_its_kerb(folder):
    steps = steps_with(folder, "Gate code")
    assert [(step["round"][:5], step["street"], step["side"]) for step in steps] == [
        ("day-1", "South Street", "left"),
        ("day-4", "South Street", "left"),
    ]
    assert steps[0]["notes"].split("\n") == [
        "00 South Street, on the left after 50 m: Gate code SECRET 0042 / Ring twice",
        f"01 South Street, on the left after 150 m: {HOSTILE}",
    ]
    assert steps_with(folder, "=1+1")[0]["notes"] == "02 South Street, on the left after 150 m: =1+1 SECRET"
    walked = steps_with(folder, "assisted")[0]
    assert walked["street"] == "North Street"
    assert "013 Mill Lane" in walked["notes"]
    assert len(steps_with(folder, "dog")) == 4, "both passes, on both days"


def test_notes_are_in_the_crews_files_and_no_other(plan, folder):
    holders = {name for name, content in contents(folder).items() if b"SECRET" in content}
    crews = {name for name in holders if re.fullmatch(r"(maps|sheets)/day-\d-truck-\d\.(html|csv)", name)}
    assert len(crews) >= 6
    assert holders - crews == {"data/addresses.json"}
    assert "SECRET" not in plan.addresses.to_csv() + plan.map("Mon").get_root().render()


def test_a_note_that_no_crew_will_see_is_warned_of(plan):
    # The first note takes two lines of the file.
    assert "register.csv, lines 20 and 22: not served, so no crew will see the note." in " ".join(
        plan.warnings
    )


def test_the_phone_page_shows_notes_as_text(browser, folder):
    step = steps_with(folder, "Gate code")[0]
    address = (folder / f"maps/{step['round']}.html").as_uri()
    with visit(browser, f"{address}#step-{step['step']}", **PHONE) as page:
        assert page.locator("#now [role=note]").all_inner_texts() == [
            "00 South Street, on the left after 50 m\nGate code SECRET 0042\nRing twice",
            f"01 South Street, on the left after 150 m\n{HOSTILE}",
        ]
        assert "2 notes" in page.inner_text("#now")
        page.click("#previous")
        assert "Gate code" not in page.inner_text("#now")
        page.locator(".steps li", has_text="SECRET699").locator("p").click()
        assert "SECRET699" in page.inner_text("#now")
        onward = page.locator("#onward").bounding_box()
        assert onward["y"] + onward["height"] <= PHONE["viewport"]["height"]
        assert not scrolls_sideways(page)
        page.set_viewport_size({"width": 640, "height": 360})
        button = page.locator("#onward").bounding_box()
        under = "([x, y]) => document.elementsFromPoint(x, y).some((each) => each.matches('.crew-notes'))"
        assert not page.evaluate(under, [button["x"] + 30, button["y"] + 10])
    with visit(browser, address, java_script_enabled=False, **PHONE) as page:
        assert HOSTILE in page.locator(".steps li").nth(int(step["step"]) - 1).inner_text()


def test_a_note_longer_than_a_page_is_printed_whole(browser, folder, tmp_path):
    with visit(browser, folder / f"sheets/{steps_with(folder, 'SECRET699')[0]['round']}.html") as page:
        page.pdf(path=tmp_path / "sheet.pdf", prefer_css_page_size=True)
    text = poppler("-raw", tmp_path / "sheet.pdf")
    assert re.findall(r"SECRET\d+", text) == LONG.split()[:-1]
    assert "W" * 300 in letters(text)


def test_a_stored_plan_gives_the_same_files_without_its_register(plan, folder, tmp_path):
    def lasting(place):
        changing = ("plan.json", "plan.gpkg", "data/files.json", "data/model.npz")
        return {name: content for name, content in contents(place).items() if name not in changing}

    copy = shutil.copytree(folder, tmp_path / "copy")
    (copy / "address-days.csv").unlink()
    shutil.rmtree(copy / "sheets")
    assert pcarp("export", copy).status == 0
    assert lasting(copy) == lasting(folder)
    loaded = pcarp_gis.load_plan(copy)
    pd.testing.assert_frame_equal(loaded.addresses, plan.addresses)
    assert lasting(loaded.save(tmp_path / "saved").parent) == lasting(folder)


def test_a_worker_process_gets_the_notes(plan, folder, tmp_path, monkeypatch):
    monkeypatch.setattr(write, "_LEGS_PER_PROCESS", len(plan.routes))
    monkeypatch.setattr(write, "cpu_count", lambda: 2)
    monkeypatch.setattr(write, "round_atlas", None)  # So this process cannot draw them.
    search = plan.scenario.search.model_copy(update={"threads": 2})
    write.write_pages(replace(plan, scenario=plan.scenario.model_copy(update={"search": search})), tmp_path)
    assert contents(tmp_path / "sheets") == contents(folder / "sheets")


def test_a_plan_with_no_register_has_no_addresses(village, stored):
    assert village.addresses is None
    assert not [name for name in contents(stored) if "address" in name]


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: None,
        lambda text: text[:200],
        lambda text: "[]",
        lambda text: text.replace('"id":["007",', '"id":['),
        lambda text: text.replace('"UPRN":["007",', '"UPRN":['),
        lambda text: text.replace('"place":[0,', '"place":[99,', 1),
        lambda text: text.replace('"task":["w', '"task":["x'),
        lambda text: text.replace('"note":[', '"note":[1,'),
    ],
)
def test_a_damaged_register_is_refused(folder, tmp_path, damage):
    path = shutil.copytree(folder, tmp_path / "plan") / "data/addresses.json"
    text = damage(path.read_text(encoding="utf-8"))
    path.unlink() if text is None else path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=r"addresses\.json.* Restore the file") as refusal:
        pcarp_gis.load_plan(tmp_path / "plan")
    assert "SECRET" not in str(refusal.value)


def test_the_file_serves_as_addresses_and_as_current(plan, folder, tmp_path):
    again = folder / "address-days.csv"
    service = {"combinations": [["Mon", "Thu"]], "current": str(again)}
    table = planned(tmp_path, again, service=service, columns={"street": "Street"}, output=KEPT).addresses
    assert list(table) == list(plan.addresses)
    same = ["id", "register_Street", "Longitude", "status", "days", "street", "bin_lat"]
    pd.testing.assert_frame_equal(table[same], plan.addresses[same])


def test_a_layer_keeps_its_key_its_long_numbers_and_its_places(tmp_path):
    places = [small_town().lat_lon((east, 10)) for east in (50, 150)]
    columns = {"uprn": [71, 74], "account": pd.array([2**53 + 1, None], "Int64"), "lat": ["a", "b"]}
    layer = gpd.GeoDataFrame(columns, geometry=[shapely.Point(lon, lat) for lat, lon in places], crs=4326)
    layer.to_crs(27700).to_file(tmp_path / "register.gpkg", FID="uprn")
    table = planned(tmp_path, "register.gpkg", output={"keep_columns": ["account", "lat"]}).addresses
    assert table.iloc[:, :3].to_dict("list") == {
        "uprn": ["71", "74"],
        "account": ["9007199254740993", ""],
        "register_lat": ["a", "b"],
    }
    assert table["id"].tolist() == ["71", "74"]
    assert table[["lat", "lon"]].to_numpy(float) == pytest.approx(pd.DataFrame(places).to_numpy(), abs=2e-7)
