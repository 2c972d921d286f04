"""The summary, both pages, the letters, `compare` and the tables agree on every home."""

import json
import random
import re
import shutil
from collections import Counter

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import pcarp_gis
from pcarp_adapters.errors import InputError
from pcarp_gis.sweep.page import write_sweep_page
from tests.support.maps import SmallMap
from tests.support.plans import pcarp, read_json, read_rows, write_scenario
from tests.support.random_towns import random_town
from tests.support.rounds import two_truck_town

DAYS = ["Mon", "Wed", "Thu"]


def page_data(path):
    """Return the JSON in a page's script elements, by their ids."""
    scripts = re.findall(
        r'<script id="(.*?)" type="application/json">(.*?)</script>', path.read_text("utf-8")
    )
    return {name: json.loads(text) for name, text in scripts}


def compared(*folders):
    """Return the households that change day, and that change round, as `pcarp compare` prints them."""
    lines = pcarp("compare", *folders).out.splitlines()
    return [int(line.split()[-1]) for line in lines if line.startswith("Households moved")]


def town_with_addresses(rng, folder):
    """Write a register for a random town, in which many streets are closed, and return both."""
    town, rows = random_town(rng), []
    roads = [(nodes, tags) for nodes, tags in town.ways.values() if "highway" in tags]
    for nodes, tags in roads:
        tags["name"] = f"{rng.choice(['Ash', 'Elm', 'Oak', 'Yew'])} {rng.choice(['Road', 'Lane', 'Way'])}"
        if not {"0", "4"} & set(nodes[0].split(",")) and rng.random() < 0.4:
            tags["access"] = "private"
        line = shapely.LineString([town.points[node] for node in nodes])
        for _ in range(rng.randint(0, 3)):
            x, y = line.interpolate(rng.uniform(0.1, 0.9), normalized=True).coords[0]
            lat, lon = town.lat_lon((x + rng.uniform(-12, 12), y + rng.uniform(-12, 12)))
            street = "Foot Path" if rng.random() < 0.05 else tags["name"]
            rows.append((street, lat, lon, rng.choice([1, 1, 2, 7]), rng.choice("YN")))
    rows += [("Far Farm", *town.lat_lon((240, 700)), 3, "Y"), ("Nowhere", None, None, 1, "N")]
    register = pd.DataFrame(rows, columns=["street", "lat", "lon", "households", "Garden"])
    register["house_number"] = rng.sample(range(1, 500), len(register))
    register["id"] = [f"home-{number}" for number in register["house_number"]]
    register.to_csv(folder / "register.csv", index=False)
    return town, register.set_index("id")


def answers(folder, register):
    """Return each address and stream with its rounds, from the table that is made from the routes."""
    table = pd.DataFrame(read_rows(folder / "address-days.csv"))
    table = table.assign(stream=table.get("stream", ""))[["id", "stream", "status", "day_names", "vehicle"]]
    return table[table["status"] != "empty"].join(register, on="id").set_index(["id", "stream"])


def assert_pages_agree(folder, homes):
    summary = read_json(folder / "plan.json")["summary"]
    is_served = homes["status"] == "served"
    assert summary["households"] == homes["households"][is_served].groupby("stream").sum().max()
    assert summary["households_unserved"] == homes["households"][~is_served].groupby("id").max().sum()
    expected = {
        (home.street, str(home.house_number), stream, home.day_names)
        for (_, stream), home in zip(homes.index, homes.itertuples(), strict=True)
    }

    data = page_data(folder / "residents.html")
    assert expected == {
        (name, number, stream, days)
        for at, (name, _, piece) in enumerate(data["lookup"]["streets"])
        for part in data[f"streets-{piece}"][str(at)]
        for number, card, *_ in part["doors"][1:]
        for stream, days, *_ in part["cards"][card][0]
    }
    listed = {
        (row["street"], row.get("stream", ""), row["days"]) for row in read_rows(folder / "residents.csv")
    }
    assert {(street, stream, days) for street, _, stream, days in expected} <= listed

    scene, on_map = page_data(folder / "index.html")["scene"], Counter()
    for name, _, _, zone, _, serves, rounds, _ in scene["parts"]:
        days = scene["zones"][zone]["name"] if rounds else ""
        trucks = ",".join(str(truck) for _, truck in rounds)
        on_map[name, scene["zones"][zone]["stream"], days, trucks] += int(serves.split()[0] if serves else 0)
    assert +on_map == dict(homes.groupby(["street", "stream", "day_names", "vehicle"])["households"].sum())


@pytest.mark.parametrize("seed", range(3))
def test_every_output_gives_each_home_the_same_answer(tmp_path, seed):
    rng = random.Random(seed)
    town, register = town_with_addresses(rng, tmp_path)
    streams = {"streams": [{"name": "Refuse"}, {"name": "Garden"}]} if seed % 2 else {}
    tables = streams | {
        "calendar": {"working": DAYS},
        "demand": {"addresses": "register.csv", "walk_m": rng.choice([60, 150])},
        "fleet": {"payload_kg": 400, "shift_hours": 1, "break_minutes": 0},
    }
    old = pcarp_gis.plan(write_scenario(tmp_path, town, **tables)).save(tmp_path / "old").parent
    names = rng.sample(sorted(set(register["street"]) - {"Foot Path", "Far Farm", "Nowhere"}), 5)
    rules = [{"street": [name], "combinations": [[rng.choice(DAYS)]]} for name in names[1:]]
    rules.append({"street": names[:1], "serve": "none"})
    scenario = write_scenario(tmp_path, town, **tables, rules=rules, service={"current": "old"})
    plan = pcarp_gis.plan(scenario)
    new = plan.save(tmp_path / "new").parent

    before, now = answers(old, register), answers(new, register)
    assert plan.homes["brought"].any()
    assert_pages_agree(old, before)
    assert_pages_agree(new, now)

    stays = (before["status"] == "served") & (now["status"] == "served")
    other_day, other_truck = (before[name] != now[name] for name in ("day_names", "vehicle"))
    counts = [
        now["households"][stays & changes].groupby("id").max().sum()
        for changes in (other_day, other_day | other_truck)
    ]
    assert counts[0] > 0
    assert counts == [plan.summary["households_moved"], plan.summary["households_changed_round"]]
    assert counts == compared(old, new)
    letters = [row for row in read_rows(new / "changes.csv") if row["change"] != "Same day, another truck"]
    assert {
        (f"home-{number}", row.get("stream", ""))
        for row in letters
        for number in filter(None, row["house_numbers"].split("; "))
    } == set(now.index[other_day])


def as_an_earlier_release_stored_it(folder):
    manifest = read_json(folder / "data/files.json")
    del manifest["files"]["data/homes.npz"]
    (folder / "data/files.json").write_text(json.dumps(manifest), encoding="utf-8")
    (folder / "data/homes.npz").unlink()


@pytest.mark.parametrize("has_homes", [True, False], ids=["this release", "an earlier release"])
def test_homes_that_bring_their_bins_to_a_street_move_with_it(tmp_path, has_homes):
    town = SmallMap(west=(0, 0), middle=(200, 0), east=(400, 0), end=(200, 100))
    town.way("west middle east", name="High Street")
    town.way("middle end", name="Mill Close", access="private")
    town.houses("west", "east", 6, offset=-15)
    town.tag("east", highway="turning_circle")
    for north in (50, 65, 80):
        town.building(212, north, addr__street="Mill Close")
    old = pcarp_gis.plan(write_scenario(tmp_path, town, "west", calendar={"working": ["Tue"]}))
    old = old.save(tmp_path / "old").parent
    if not has_homes:
        as_an_earlier_release_stored_it(old)
    tables = {"calendar": {"working": ["Thu"]}, "service": {"current": "old"}}
    new = pcarp_gis.plan(write_scenario(tmp_path, town, "west", **tables)).save(tmp_path / "new").parent
    if not has_homes:
        as_an_earlier_release_stored_it(new)
        assert pcarp("export", new).status == 0

    letters = [
        [row[key] for key in ("street", "households", "now")] for row in read_rows(new / "changes.csv")
    ]
    assert letters == [["High Street", "6", "Thu, truck 1"], ["Mill Close", "3", "Thu, truck 1"]]
    assert compared(old, new) == [9, 9]
    not_served = (
        (new / "index.html").read_text("utf-8").partition('id="unserved"')[2].partition("</section>")[0]
    )
    assert "Every street is served" in not_served


def test_a_plan_and_compare_count_the_homes_of_a_street_that_today_is_divided(tmp_path):
    """The boundary cuts the middle block of each of the 8 rows, and leaves 2 of its 6 houses in the west."""
    place = SmallMap().lat_lon
    boxes = [
        shapely.box(*place((west, -50))[::-1], *place((east, 750))[::-1])
        for west, east in ((-50, 135), (135, 350))
    ]
    rounds = gpd.GeoDataFrame({"day": ["Mon", "Tue"], "round": [1, 1]}, geometry=boxes, crs=4326)
    rounds.to_file(tmp_path / "rounds.gpkg")
    fleet = {"payload_kg": 2000, "shift_hours": 8}
    scenario = two_truck_town(
        tmp_path, fleet=fleet, service={"current": "rounds.gpkg"}, weights={"moving_s": 3600}
    )
    today = pcarp_gis.evaluate(scenario).save(tmp_path / "today").parent
    plan = pcarp_gis.plan(scenario)
    new = plan.save(tmp_path / "new").parent
    assert plan.summary["households_moved"] == 16
    assert compared(today, new) == [16, 16]
    assert sum(int(row["households"]) for row in read_rows(new / "changes.csv")) == 16
    assert compared(today, today) == [0, 0]


def test_a_fortnight_that_begins_a_week_later_moves_nobody(tmp_path):
    def planned(first_day, **service):
        calendar = {"days": 14, "first_day": first_day}
        return pcarp_gis.plan(write_scenario(tmp_path, calendar=calendar, service={"frequency": 1} | service))

    old = planned("2027-01-04")
    old.save(tmp_path / "old")
    new = planned("2027-01-11", current="old")
    assert set(new.days) == {(day + 6) % 14 + 1 for day in old.days}
    assert (new.summary["households_moved"], new.summary["households_changed_round"]) == (0, 0)


@pytest.mark.parametrize("content", [None, b"", b"PK\x03\x04 cut off"])
def test_a_damaged_table_of_homes_is_refused(stored, tmp_path, content):
    path = shutil.copytree(stored, tmp_path / "damaged") / "data/homes.npz"
    path.unlink() if content is None else path.write_bytes(content)
    with pytest.raises(InputError, match=r"homes\.npz: the file is missing or damaged\. Restore the file"):
        pcarp_gis.load_plan(path.parents[1])


def test_the_best_row_of_a_sweep_serves_the_most_homes(tmp_path):
    table = pd.DataFrame(
        {
            "fleet.width_m": [2.9, 2.0, 2.2],
            "vehicles": [1, 3, 2],
            "hours": [5, 9, 8],
            "households_unserved": [400, 2, 2],
        }
    )
    write_sweep_page(table, ["fleet.width_m"], tmp_path / "sweep.html")
    page = (tmp_path / "sweep.html").read_text(encoding="utf-8")
    assert re.findall(r'<tr class="best">\s*<td><bdi>(.*?)<', page) == ["2.2"]
    assert "Fewest households not served, then fewest trucks" in page
