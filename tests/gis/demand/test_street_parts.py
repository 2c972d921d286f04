"""Edits, rules and today's days name sides, house numbers, several streets, and lines on a map."""

import geopandas as gpd
import pytest
import shapely

import pcarp_gis
from pcarp_adapters.errors import InputError
from pcarp_gis.check import audit
from pcarp_gis.demand.editing.cells.narrowing import EITHER, EVEN, LAST, ODD, parse_narrowing
from tests.support.demand import count
from tests.support.maps import SmallMap
from tests.support.plans import write_scenario

ANY = "any"


def town(numbers=True, reverse=False):
    """Long Street runs east in two stretches, with 1 to 8 and 9 to 16. The odd numbers are in the north."""
    streets = SmallMap(a=(0, 0), b=(200, 0), c=(400, 0), d=(0, 150), e=(200, 150), f=(400, 150))
    streets.way("a b", name="Long Street")
    streets.way("c b" if reverse else "b c", name="Long Street")
    streets.way("d e f", name="Rose and Crown Lane")
    for ends, name in {"a d": "West Road", "b e": "Middle Road", "c f": "East Road"}.items():
        streets.way(ends, name=name)
        streets.houses(*ends.split(), 1)
    streets.houses("d", "f", 2)
    for number in range(1, 17):
        x, y = 25 + 50 * ((number - 1) // 2), 12 if number % 2 else -12
        tags = {"addr__housenumber": number, "addr__street": "Long Street"} if numbers else {}
        streets.building(x, y, **tags)
    return streets


def layer(path, *shapes, **columns):
    """Write shapes that are given in metres."""
    in_degrees = [
        shapely.transform(each, lambda xy: [town().lat_lon(spot)[::-1] for spot in xy]) for each in shapes
    ]
    gpd.GeoDataFrame(columns, geometry=in_degrees, crs=4326).to_file(path)
    return path


def kerbs(counted, street="Long Street"):
    """Return the side and the only day, or else the status, of each task from west to east."""
    found = []
    for task in counted.on(street).itertuples():
        pattern = counted.tasks.patterns[task.pattern]
        day = task.status if task.status != "served" else pattern[0][0] if len(pattern) == 1 else ANY
        found.append((task.side, day))
    return found


def edited(folder, text, streets=None, **sections):
    (folder / "edits.csv").write_text(text, encoding="utf-8")
    return count(streets or town(), folder, service={"edits": folder / "edits.csv"}, **sections)


@pytest.mark.parametrize(
    ("text", "side", "ranges"),
    [
        ("1-19, 25a", "", [(1, 19, EITHER), (25, 25, EITHER)]),
        ("Nos. 2 to 20 (even only)", "", [(2, 20, EVEN)]),
        ("odd 1\u201319 & even 2-8", "", [(1, 19, ODD), (2, 8, EVEN)]),
        ("21-end", "", [(21, LAST, EITHER)]),
        ("ab 21 ungerade", "", [(21, LAST, ODD)]),
        ("du 1 au 19", "", [(1, 19, EITHER)]),
        ("7/1; 14 b", "", [(7, 7, EITHER), (14, 14, EITHER)]),
        ("up to 19", "", [(0, 19, EITHER)]),
        ("North-east side", "northeast", []),
        ("left and right", "", []),
    ],
)
def test_sides_and_numbers_as_people_write_them(text, side, ranges):
    assert parse_narrowing(text) == (side, tuple(ranges))


NORTH_ON_MONDAY = [("left", 1), ("right", ANY)] * 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("street,side,days\nLong Street,left,Mon\nLong Street,right,Tue", [("left", 1), ("right", 2)] * 2),
        ("street,side,days\nLong Street,N,Mon", NORTH_ON_MONDAY),
        ("street,days\nLong St (odd),Mon", NORTH_ON_MONDAY),
        ("street,days\nLong Street north side,Mon", NORTH_ON_MONDAY),
        ("street,days\nLong Street 9-16,Thu\nLong Street,Mon", [("both", 1), ("both", 4)]),
        ("street,from_number,to_number,days\nLong Street,,8,Wed", [("both", 3), ("both", ANY)]),
        ("street,house_numbers,days\nLong Street,2-8 even,Fri", [("left", ANY), ("right", 5), ("both", ANY)]),
        ("street,days\nLong Street 1-15,Mon\nLong Street 2-16,Tue", [("left", 1), ("right", 2)] * 2),
        ("street,side,action\nLong Street,south,exclude", [("left", ANY), ("right", "excluded")] * 2),
    ],
)
def test_an_edit_keeps_to_its_side_and_numbers(tmp_path, text, expected):
    counted = edited(tmp_path, text)
    assert kerbs(counted) == expected
    assert counted.tasks.households_unserved == 8 * ("exclude" in text)
    assert "edits.csv" not in counted.warnings


def test_a_cell_may_name_several_streets(tmp_path):
    counted = edited(
        tmp_path, 'street,days\n"Rose and Crown Lane, Long Street 1-8; West Road & East Road",Wed'
    )
    on_wednesday = counted.tasks.served[
        [counted.tasks.patterns[each] == ((3,),) for each in counted.tasks.served["pattern"]]
    ]
    assert on_wednesday["street"].value_counts().to_dict() == {
        "Rose and Crown Lane": 2, "Long Street": 1, "West Road": 1, "East Road": 1
    }  # fmt: skip


def test_a_range_that_ends_between_junctions_takes_the_stretch_with_a_warning(tmp_path):
    counted = edited(tmp_path, "street,days\nLong Street 1-10,Wed")
    assert kerbs(counted) == [("both", 3), ("both", ANY)]
    assert "line 2 (Long Street 1-10): the numbers take in only some homes" in counted.warnings


@pytest.mark.parametrize(
    ("text", "streets", "message"),
    [
        ("street,action\nLong Street 1-6,exclude", {}, "only some homes of a stretch"),
        ("street,days\nLong Street 101-119,Mon", {}, "no home at those numbers"),
        ("street,days\nLong Street 1-7,Mon", {"numbers": False}, "no house numbers"),
        ("street,side,days\nLong Street,east,Mon", {}, "no such side"),
        ("street,side,days\nLong Street,left,Mon", {"reverse": True}, "opposite directions"),
        ("street,side,days\nLong Street,upper,Mon", {}, "side: 'upper' cannot be used"),
        ("street,side,action\nLong Street,left,close", {}, "cannot be opened, closed"),
        ("street,days\nLong Street between West Road and Middle Road,Mon", {}, "is not a street, a side"),
        ("street,days\nLong Street (the flats),Mon", {}, "is not a street, a side"),
        ("street,days\nLong Street North,Mon", {}, "no street in the area has the name"),
        ("street,From,To,days\nLong Street,the church,the bridge,Mon", {}, "'From', 'To' may narrow"),
        ("street,where,days\nLong Street,1-7,Mon", {}, "'where' may narrow"),
        ("street,as far as,days\nLong Street,Middle Road,Mon", {}, "'as far as' may narrow"),
        ("street,which,days\nLong Street,evens,Mon", {}, "'which' may narrow"),
        ("street,valid until,action\nLong Street,May,exclude", {}, "'valid until' may narrow"),
    ],
)
def test_a_part_that_cannot_be_kept_to_is_refused(tmp_path, text, streets, message):
    with pytest.raises(InputError, match=rf"^edits\.csv.*{message}"):
        edited(tmp_path, text, town(**streets))


def test_a_rule_may_name_a_side_and_numbers(tmp_path):
    rules = [
        {"street": "Long Street", "house_numbers": "9-end", "days": "Thu"},
        {"street": "Long Street", "side": "even", "vehicle": 2},
    ]
    counted = count(town(), tmp_path, rules=rules)
    assert kerbs(counted) == [("left", ANY), ("right", ANY), ("left", 4), ("right", 4)]
    assert counted.on("Long Street")["vehicle"].tolist() == [0, 2, 0, 2]


def test_two_rules_with_odd_and_even_ends_take_a_side_each(tmp_path):
    rules = [{"street": "Long Street 1-15", "days": "Mon"}, {"street": "Long Street 2-16", "days": "Tue"}]
    assert kerbs(count(town(), tmp_path, rules=rules)) == [("left", 1), ("right", 2)] * 2


def test_a_rule_takes_the_streets_under_its_lines_and_their_own_left(tmp_path):
    westward = layer(tmp_path / "route.gpkg", shapely.LineString([(400, 9), (195, -7), (170, 0)]))
    rules = [{"within": westward, "side": "left", "serve": "all"}]
    demand = {"accumulates": False, "kg_per_km": 100}
    served = count(town(), tmp_path, demand=demand, service={"serve": "none"}, rules=rules).tasks.served
    assert served[["street", "side"]].to_numpy().tolist() == [["Long Street", "right"]]
    assert served["kg_per_week"].item() == pytest.approx(10, rel=0.01)


def test_linked_streams_stay_linked_on_each_kerb(tmp_path):
    streams = [{"name": "Refuse"}, {"name": "Paper", "same_day_as": "Refuse"}]
    counted = edited(tmp_path, "street,side,days\nLong Street,odd,Mon\nLong Street,even,Tue", streams=streams)
    assert kerbs(counted) == [("left", 1), ("right", 2)] * 4


def replan(folder, current, streets=None, **tables):
    tables = {"service": {"current": str(current)}, "weights": {"moving_s": 3600}} | tables
    plan = pcarp_gis.plan(write_scenario(folder, streets or town(), "a", **tables))
    long_street = plan.streets[plan.streets["street"] == "Long Street"]
    return plan, list(zip(long_street["side"], long_street["day_names"], strict=True))


def listed(folder, text):
    (folder / "today.csv").write_text(text, encoding="utf-8")
    return folder / "today.csv"


@pytest.mark.parametrize(
    ("text", "moved"),
    [
        ("street,day\n1-8 Long Street,Tue\nLong Street 9+,Fri", 0),
        ("street,numbers,day\nLong Street,,Tue\nLong Street,7-16,Fri", 2),
        (
            "address,day\n"
            + "\n".join(f'"{n} Long St, Aton",{"Tue" if n < 9 else "Fri"}' for n in range(1, 17)),
            0,
        ),
    ],
)
def test_todays_numbers_keep_their_days_and_each_home_that_moves_is_counted(tmp_path, text, moved):
    plan, days = replan(tmp_path, listed(tmp_path, text))
    assert (days, plan.summary["households_moved"]) == ([("both", "Tue"), ("both", "Fri")], moved)


def test_todays_kerbs_keep_their_days_and_so_does_the_next_plan(tmp_path):
    zone = shapely.box(-20, -30, 420, 30)
    zones = layer(tmp_path / "zones.gpkg", zone, zone, side=["odd", "even"], day=["Mon", "Thu"])
    first, days = replan(tmp_path, zones)
    first.save(tmp_path / "first")
    second, again = replan(tmp_path, tmp_path / "first")
    assert days == again == [("left", "Mon"), ("right", "Thu")] * 2
    assert first.summary["households_moved"] == second.summary["households_moved"] == 0


def test_todays_numbers_need_homes_with_numbers_where_they_differ(tmp_path):
    today = listed(tmp_path, "street,day\nLong Street 1-8,Tue\nLong Street 9-16,Fri")
    with pytest.raises(InputError, match=r"^today\.csv, lines 2 and 3: .* no house numbers"):
        count(town(numbers=False), tmp_path, service={"current": today})


def test_a_place_that_would_lose_a_collection_is_named(tmp_path):
    counted = count(
        town(), tmp_path, service={"current": listed(tmp_path, "street,day\nLong Street,Mon & Thu")}
    )
    assert "today.csv, line 2: 16 households there would get fewer collections" in counted.warnings


def test_kerbs_with_their_own_rounds_are_scored_and_pass_the_check(tmp_path):
    today = listed(tmp_path, "street,side,day,round\nLong Street,north,Mon,1\nLong Street,south,Tue,2")
    rules = [{"street": "Rose and Crown Lane", "side": "left", "serve": "none"}]
    path = write_scenario(tmp_path, town(), "a", service={"current": str(today)}, rules=rules)
    scored = pcarp_gis.evaluate(path)
    collected = scored.routes.query("action == 'collect'").groupby(["day", "vehicle"])["households"].sum()
    assert collected.to_dict() == {(1, 1): 8, (2, 2): 8}
    assert audit(pcarp_gis.plan(path)) == []
