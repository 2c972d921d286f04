"""How far trucks go into dead ends, and how far they reverse. Each map can be worked out on paper."""

import csv
import json
import random

import pytest
import shapely
from pyproj import Geod

import pcarp_gis
from pcarp_gis.check import audit
from pcarp_gis.outputs.write import write_pages
from tests.support.maps import SmallMap
from tests.support.plans import read_rows, write_scenario

EARTH = Geod(ellps="WGS84")


def with_lane(length_m=1000, **end):
    """A ring of 200 m by 200 m. Long Lane runs east from its south-east corner, in ways of 100 m."""
    town = SmallMap(sw=(-200, 0), mouth=(0, 0), ne=(0, 200), nw=(-200, 200))
    town.way("sw mouth ne nw sw", name="Ring")
    nodes = ["mouth", *(town.node(f"{x}", x, 0) for x in range(100, length_m + 1, 100))]
    town.way(nodes, name="Long Lane")
    town.tag(nodes[-1], **end)
    return town


def scenario_of(folder, town, bins_m, edits=None, columns=(), **tables):
    """There is a house on the ring, and one beside the lane at each distance."""
    folder.mkdir(exist_ok=True)
    with (folder / "homes.csv").open("w", newline="") as file:
        rows = [
            [f"at{x}", *town.lat_lon((x, -8)), *own]
            for x, *own in (each if columns else [each] for each in bins_m)
        ]
        ring = ["ring", *town.lat_lon((-100, -8)), *["5"] * len(columns)]
        csv.writer(file).writerows([["id", "lat", "lon", *columns], ring, *rows])
    if edits:
        (folder / "edits.csv").write_text(edits, encoding="utf-8")
        tables["service"] = {"edits": "edits.csv", **tables.get("service", {})}
    tables["demand"] = {"addresses": "homes.csv", **tables.get("demand", {})}
    return write_scenario(folder, town, "sw", **tables)


def plan_of(*arguments, **options):
    plan = pcarp_gis.plan(scenario_of(*arguments, **options))
    assert audit(plan) == []
    return plan


def furthest_m(plan, town, legs=None):
    """How far east of the ring the trucks go."""
    legs, (lat, lon) = plan.routes if legs is None else legs, town.lat_lon("mouth")
    return EARTH.inv(lon, lat, legs.total_bounds[2], lat)[2]


def reversals_m(plan):
    """The length of each run of legs that are driven backwards, measured on their lines."""
    backwards = plan.routes["reverse_m"] > 0
    runs = plan.routes[backwards].groupby((~backwards).cumsum()[backwards])
    return [sum(map(EARTH.geometry_length, legs.geometry)) for _, legs in runs]


def seconds(plan):
    return plan.rounds["hours"].sum() * 3600


def homes(plan):
    return plan.addresses.set_index("id")


@pytest.mark.parametrize(("pull_out_m", "stop_m"), [(15, 105), (0, 120), (40, 80)])
def test_the_truck_stops_short_of_its_last_bin_and_reverses_from_there(tmp_path, pull_out_m, stop_m):
    town = with_lane()
    plan = plan_of(tmp_path, town, [30, 120], demand={"pull_out_m": pull_out_m})
    assert furthest_m(plan, town) == pytest.approx(stop_m, abs=0.5)
    assert reversals_m(plan) == pytest.approx([stop_m], abs=0.5)
    summary = plan.summary
    assert (summary["reversals"], summary["u_turns"], summary["households_unserved"]) == (1, 0, 0)
    assert summary["reverse_km"] == pytest.approx(stop_m / 1000, abs=0.006)
    assert not plan.dead_ends


def test_a_truck_that_would_just_pass_a_node_stops_at_it(tmp_path):
    town = with_lane()
    legs = plan_of(tmp_path, town, [115.4]).routes
    assert legs[legs["reverse_m"] > 0].geometry.item().coords[0] == town.lat_lon("100")[::-1]


def test_fetching_and_reversing_take_their_time(tmp_path):
    fetched, driven = (plan_of(tmp_path, with_lane(), [120], demand={"pull_out_m": m}) for m in (20, 0))
    # 20 m less at 12 km/h and at 6 km/h, and one bin to fetch over 20 m at half a second for each.
    assert seconds(driven) - seconds(fetched) == pytest.approx(20 * 3.6 * (1 / 12 + 1 / 6) - 10, abs=0.5)


def test_bins_near_the_mouth_are_fetched_and_the_truck_stays_out(tmp_path):
    plan = plan_of(tmp_path, with_lane(), [13])
    assert "Long Lane" not in set(plan.routes["street"])
    assert (plan.summary["households"], plan.summary["reversals"]) == (2, 0)
    assert homes(plan)["reason"]["at13"] == "The crew fetches the bin on foot."
    write_pages(plan, tmp_path)
    (sheet,) = tmp_path.glob("sheets/*.html")
    assert "Fetch the bins on foot from Long Lane (1)" in sheet.read_text(encoding="utf-8")
    (lane,) = [row for row in read_rows(tmp_path / "residents.csv") if row["street"] == "Long Lane"]
    assert (lane["days"], lane["bins_at"]) == (homes(plan)["day_names"]["ring"], "")


def test_a_close_with_days_of_its_own_keeps_them(tmp_path):
    rules = [{"street": ["Long Lane"], "days": "Tue"}, {"street": ["Ring"], "days": "Mon"}]
    plan = plan_of(tmp_path, with_lane(), [13], rules=rules, calendar={"working": ["Mon", "Tue"]})
    assert homes(plan)["day_names"].to_dict() == {"ring": "Mon", "at13": "Tue"}


def test_bins_beyond_the_limit_are_brought_or_else_not_served(tmp_path):
    town = with_lane()
    plan = plan_of(tmp_path, town, [160, 250, 400, 900])
    assert 145 < furthest_m(plan, town) == pytest.approx(max(reversals_m(plan)), abs=0.5)
    assert max(reversals_m(plan)) < 150
    own = homes(plan)
    assert list(own["status"]) == ["served"] * 3 + ["excluded"] * 2
    assert "fetches" in own["reason"]["at160"]
    assert "brought" in own["reason"]["at250"]
    assert "set dead_end to turn" in own["reason"]["at900"]
    assert (plan.summary["households_unserved"], len(plan.unserved)) == (2, 2)


def test_dead_ends_are_listed_by_the_homes_that_one_edit_then_helps(tmp_path):
    town = with_lane(400)
    close = town.way(["ne", town.node("top", 0, 700)], name="Long Close")
    # The drive is too short to turn in. The homes on it could bring their bins to the end of the close.
    town.way(["top", town.node("yard", 0, 760)], "service", access="private")
    bins_m = [250, 390]
    path = scenario_of(tmp_path, town, bins_m)
    with (tmp_path / "homes.csv").open("a") as file:
        file.writelines(f"up{y},{','.join(map(str, town.lat_lon((4, y))))}\n" for y in (650, 740, 750))
    plan = pcarp_gis.plan(path)
    listed = [(end.street, end.households, round(end.reverse_m, -1)) for end in plan.dead_ends]
    assert listed == [("Long Close", 3, 500), ("Long Lane", 2, 400)]
    assert (plan.dead_ends[0].lat, plan.dead_ends[0].lon, plan.dead_ends[0].osm_way) == (
        *town.lat_lon("top"),
        close,
    )
    assert plan.summary["households_unserved"] == 4

    plan.save(tmp_path / "plan")
    assert pcarp_gis.load_plan(tmp_path / "plan").dead_ends == plan.dead_ends
    assert "Dead ends to survey" in (tmp_path / "plan/index.html").read_text(encoding="utf-8")

    (tmp_path / "edits.csv").write_text(f"osm_way,dead_end\n{close},turn", encoding="utf-8")
    edited = pcarp_gis.plan(path, settings={"service.edits": "edits.csv"})
    assert [end.street for end in edited.dead_ends] == ["Long Lane"]
    assert edited.summary["households_unserved"] == 1


@pytest.mark.parametrize(
    ("tags", "length_m", "turns_there"),
    [
        ({"highway": "service", "service": "driveway"}, 20, True),
        ({"highway": "track"}, 20, True),
        ({"highway": "residential"}, 20, True),
        ({"highway": "service", "service": "driveway"}, 6, False),
        ({"highway": "service", "service": "driveway", "maxwidth": 2}, 20, False),
        ({"highway": "pedestrian"}, 20, False),
    ],
)
def test_a_side_entrance_that_the_truck_fits_is_a_place_to_turn(tmp_path, tags, length_m, turns_there):
    town = with_lane()
    town.way(["500", town.node("side", 500, length_m)], **tags)
    plan = plan_of(tmp_path, town, [450])
    assert plan.summary["households_unserved"] == (0 if turns_there else 1)
    assert furthest_m(plan, town) == pytest.approx(500 if turns_there else 0, abs=1.5)
    assert plan.summary["reversals"] == 0


def test_the_limit_counts_from_the_last_place_to_turn(tmp_path):
    town = with_lane()
    town.way(["500", town.node("side", 500, 20)], "service", service="driveway")
    plan = plan_of(tmp_path, town, [615])
    assert (furthest_m(plan, town), *reversals_m(plan)) == pytest.approx((600, 100), abs=1.5)


@pytest.mark.parametrize(
    ("length_m", "last_m", "stop_m"), [(200, 100, 200), (1000, 100, 85), (1000, 300, 1000)]
)
def test_a_turning_circle_is_used_unless_it_is_far_and_reversing_is_short(tmp_path, length_m, last_m, stop_m):
    town = with_lane(length_m, highway="turning_circle")
    plan = plan_of(tmp_path, town, [last_m])
    assert furthest_m(plan, town) == pytest.approx(stop_m, abs=2)
    assert plan.summary["reversals"] == (stop_m < length_m)


@pytest.mark.parametrize("sides", ["both", "kerb"])
def test_a_street_that_a_one_way_leads_into_is_driven_through_with_no_reversing(tmp_path, sides):
    town = with_lane(400)
    town.way(["ne", town.node("bend", 400, 200), "400"], name="One Way", oneway="yes")
    plan = plan_of(tmp_path, town, [60, 350], service={"sides": sides})
    assert (plan.summary["households"], plan.summary["reversals"]) == (3, 0)
    assert plan.routes.query("street == 'Long Lane'")["length_m"].sum() == pytest.approx(400, abs=1.5)


def test_a_truck_goes_on_through_a_stretch_for_residents_to_the_only_place_to_turn(tmp_path):
    town = with_lane(400)
    town.way(["400", town.node("end", 450, 0, highway="turning_circle")], motor_vehicle="destination")
    plan = plan_of(tmp_path, town, [390], fleet={"shift_hours": 2})
    assert (plan.summary["households"], furthest_m(plan, town)) == (2, pytest.approx(450, abs=1.5))


def test_each_stream_goes_only_as_far_as_its_own_bins(tmp_path):
    town, streams = with_lane(), [{"name": "Refuse"}, {"name": "Garden"}]
    plan = plan_of(tmp_path, town, [(60, 5), (140, 0)], columns=["Garden kg"], streams=streams)
    furthest = {stream: furthest_m(plan, town, legs) for stream, legs in plan.routes.groupby("stream")}
    assert furthest == pytest.approx({"Refuse": 125, "Garden": 45}, abs=0.5)


def test_sweeping_goes_as_far_as_the_limit_and_lists_the_rest(tmp_path):
    town, demand = with_lane(), {"accumulates": False, "kg_per_km": 50}
    plan = pcarp_gis.plan(write_scenario(tmp_path, town, "sw", demand=demand, service={"serve": "all"}))
    assert 145 < furthest_m(plan, town) < 150
    assert plan.streets.query("status == 'excluded'")["length_m"].sum() == pytest.approx(851, abs=3)
    assert [end.street for end in plan.dead_ends] == ["Long Lane"]


def test_a_truck_that_only_turns_round_goes_a_trucks_length_into_a_dead_end(tmp_path):
    town = with_lane()
    town.ways[1001][1]["highway"] = "primary"
    path = scenario_of(tmp_path, town, [])
    with (tmp_path / "homes.csv").open("a") as file:
        file.writelines(f"across,{lat},{lon}\n" for lat, lon in [town.lat_lon((-100, 8))])
    # From the far corner, both kerbs of the ring can be served only by turning round on the way.
    plan = pcarp_gis.plan(path, depot=town.lat_lon("nw"))
    assert reversals_m(plan) == pytest.approx([10.56], abs=0.1)


def test_no_truck_reverses_along_a_road_that_leaves_the_extract(tmp_path):
    town = with_lane(200)
    path = scenario_of(tmp_path, town, [60])
    (south, west), (north, east) = town.lat_lon((-300, -100)), town.lat_lon((150, 300))
    bounds = f'<bounds minlat="{south}" minlon="{west}" maxlat="{north}" maxlon="{east}"/>'
    (osm,) = tmp_path.glob("*.osm")
    osm.write_text(osm.read_text(encoding="utf-8").replace("<node", f"{bounds}<node", 1), encoding="utf-8")
    plan = pcarp_gis.plan(path)
    assert (plan.summary["reversals"], plan.summary["households"]) == (0, 2)
    assert set(plan.streets.query("street == 'Long Lane'")["reason_code"]) == {"road_off_map"}


@pytest.mark.parametrize(("main_roads", "reversals"), [(3, 0), (0, 1)])
def test_an_extract_that_states_no_box_is_known_by_its_main_roads(tmp_path, main_roads, reversals):
    town = with_lane(200)
    for number in range(main_roads):
        town.way(["nw", town.node(f"out{number}", -200 - 100 * number, 600)], "primary")
    assert plan_of(tmp_path, town, [60]).summary["reversals"] == reversals


def test_todays_rounds_are_scored_with_their_long_reversals(tmp_path):
    town = with_lane()
    (tmp_path / "today.csv").write_text("street,days,vehicle\nRing,Mon,1\nLong Lane,Mon,1", encoding="utf-8")
    path = scenario_of(tmp_path, town, [415], service={"current": "today.csv"})
    scored = pcarp_gis.evaluate(path)
    assert reversals_m(scored) == pytest.approx([400], abs=1)
    assert any("out of 1 dead end: Long Lane (400 m)" in text for text in scored.warnings)
    write_pages(scored, tmp_path)
    (sheet,) = tmp_path.glob("sheets/*.html")
    assert "Long reversals" in (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "LONG REVERSE: 400 m" in sheet.read_text(encoding="utf-8")

    replanned = pcarp_gis.plan(path)
    assert (replanned.summary["reversals"], replanned.before.figures["reversals"]) == (0, 1)


def test_a_plan_scores_and_keeps_its_own_rounds(tmp_path):
    town = with_lane()
    plan = plan_of(tmp_path, town, [40, 250])
    plan.save(tmp_path / "today")
    path = scenario_of(tmp_path, town, [40, 250], service={"current": "today"})
    for again in (pcarp_gis.evaluate(path), pcarp_gis.plan(path)):
        assert (seconds(again), again.summary["households"]) == (seconds(plan), 3)
        assert not any("no day" in text for text in again.warnings)


def test_a_stored_plan_that_counted_reversals_as_u_turns_tells_them_apart(tmp_path):
    plan = plan_of(tmp_path, with_lane(), [100])
    record = plan.save(tmp_path / "plan").with_name("plan.json")
    stored = json.loads(record.read_bytes())
    stored["summary"]["u_turns"] += stored["summary"].pop("reversals")
    del stored["summary"]["reverse_km"], stored["dead_ends"]
    record.write_text(json.dumps(stored), encoding="utf-8")
    old = pcarp_gis.load_plan(record)
    assert (old.summary, audit(old)) == (plan.summary, [])


def test_an_edit_by_node_ids_holds_where_a_side_entrance_has_cut_the_street(tmp_path):
    town = with_lane(200)
    town.way(["100", town.node("side", 100, 20)], "service", service="driveway")
    edits = f"osm_way,from_node,to_node,action\n1002,{town.ids['mouth']},{town.ids['200']},exclude"
    assert plan_of(tmp_path, town, [50, 150], edits).summary["households"] == 1


def tree_town(rng):
    """A ring with a random tree of dead ends, side entrances, limits and turning circles."""
    town, tips = with_lane(100), ["100", "ne"]
    tags = [{}] * 6 + [{"maxweight": 7.5}, {"motor_vehicle": "destination"}, {"access": "private"}]
    for number in range(14):
        start = rng.choice(tips)
        x, y = (each + rng.uniform(8, 160) for each in town.points[start])
        end = town.node(
            f"n{number}",
            x,
            y,
            **rng.choice([{}] * 6 + [{"highway": "turning_circle"}, {"barrier": "bollard"}]),
        )
        town.way(
            [start, end][:: rng.choice([1, -1])], rng.choice(["residential", "service"]), **rng.choice(tags)
        )
        town.houses(start, end, rng.randint(0, 3), rng.choice([8, -8]))
        tips.append(end)
    if rng.random() < 0.5:
        town.way(["nw", rng.choice(tips[2:])], oneway="yes")
    town.houses("sw", "mouth", 3)
    return town


@pytest.mark.parametrize("seed", range(12))
def test_no_plan_reverses_beyond_its_limit_or_goes_forwards_where_it_says_that_it_reverses(tmp_path, seed):
    rng = random.Random(seed)
    limit_m = rng.choice([0, 8, 60, 150, 150])
    tables = {"fleet": {"long_reverse_m": limit_m}, "service": {"sides": rng.choice(["both", "kerb"])}}
    if rng.random() < 0.5:
        tables["trucks"] = [
            {"name": "Large"},
            {"name": "Small", "weight_t": 7, "length_m": 6, "payload_kg": 100},
        ]
    plan = pcarp_gis.plan(write_scenario(tmp_path, tree_town(rng), "sw", **tables), seed=seed)
    assert audit(plan) == []
    assert max(reversals_m(plan), default=0) <= limit_m
    legs = plan.routes
    turns_back = shapely.equals_exact(
        legs.geometry.to_numpy()[1:], shapely.reverse(legs.geometry.to_numpy()[:-1])
    )
    starts = ((legs["reverse_m"] > 0) & (legs["reverse_m"].shift() == 0)).to_numpy()[1:]
    assert turns_back[starts].all()
    assert sorted(reversals_m(plan)) == pytest.approx(sorted(legs["reverse_m"][1:][starts]), abs=0.2)
    assert plan.summary["households"] + plan.summary["households_unserved"] == pytest.approx(
        plan.streets["households"].sum(), abs=1
    )
