"""Planning again from today's rounds."""

import csv
import json
import shutil

import pytest

import pcarp_gis
from pcarp_gis.outputs.colours import STATUS
from tests.support.browser import chromium, pixels_of, visit
from tests.support.maps import grid_town
from tests.support.plans import pcarp, read_json
from tests.support.rounds import FLEET, ROWS, rounds_of, routes_of, strips, two_truck_town, with_table


def replan(folder, today, edits="street,action\n", **tables):
    return pcarp_gis.plan(with_table(folder, "edits", edits, service={"current": str(today)}, **tables))


def block_of(plan, day, vehicle):
    """A row of edits that names the first block of a round, and its task."""
    task = plan.routes.query(f"day == {day} and vehicle == {vehicle} and action == 'collect'")["task"].iloc[0]
    return task.removeprefix("w").replace("/", ","), task


def letters(folder):
    with (folder / "changes.csv").open(encoding="utf-8-sig") as file:
        return [
            (row["change"], int(row["households"]), row["before"], row["now"]) for row in csv.DictReader(file)
        ]


def test_with_nothing_changed_every_crew_drives_as_before(tmp_path, today):
    plan = replan(tmp_path, today, search={"iterations": 20, "seed": 5, "threads": 1})
    assert routes_of(plan) == routes_of(pcarp_gis.load_plan(today))
    assert (plan.summary["households_moved"], plan.summary["households_changed_round"]) == (0, 0)


def test_excluding_a_block_changes_one_sheet_and_needs_one_letter(tmp_path, today):
    before = pcarp_gis.load_plan(today)
    ids, task = block_of(before, 2, 1)
    plan = replan(tmp_path, today, f"osm_way,from_node,to_node,action\n{ids},exclude")
    assert rounds_of(plan) == {key: rounds for key, rounds in rounds_of(before).items() if key != task}
    assert [key for key, legs in routes_of(before).items() if routes_of(plan)[key] != legs] == [(2, 1)]

    folder = plan.save(tmp_path / "new").parent
    page = (folder / "changes.html").read_text(encoding="utf-8")
    assert letters(folder) == [("No longer served", 6, "Tue, truck 1", "")]
    assert [name in page for name in ("day-2-truck-1.html", "day-1-truck-1.html")] == [True, False]
    assert "3 rounds keep their route" in page
    assert pcarp("export", folder, "--out", tmp_path / "copy").status == 0
    assert (tmp_path / "copy" / "changes.html").read_text(encoding="utf-8") == page


def test_a_new_street_joins_the_round_beside_it_on_a_map_with_other_ids(tmp_path, today):
    town = grid_town(rows=ROWS)
    town.way(["0,3", town.node("end", -60, 300)], name="New Close")
    town.houses("0,3", "end", 2, offset=5)
    town.ways = {way + 5000: content for way, content in town.ways.items()}
    plan = replan(tmp_path, today, town=town, fleet=FLEET | {"shift_hours": 0.6})
    before = pcarp_gis.load_plan(today)
    beside = rounds_of(plan)[plan.streets.query("street == 'Row 3'").sort_values("segment")["task"].iloc[0]]
    assert rounds_of(plan, "street")["New Close"] == beside
    old, new = (routes_of(each, ["collect"]) for each in (before, plan))
    assert [key for key in old if old[key] != new[key]] == [*beside]
    assert plan.summary["households_changed_round"] == 0


def test_the_summary_and_compare_count_the_households_that_are_sent_elsewhere(tmp_path, today):
    before = pcarp_gis.load_plan(today)
    (same_day, _), (other_day, _) = block_of(before, 1, 1), block_of(before, 1, 2)
    edits = f"osm_way,from_node,to_node,days,vehicle\n{same_day},Mon,2\n{other_day},Tue,"
    plan = replan(
        tmp_path,
        today,
        edits,
        fleet=FLEET | {"shift_hours": 2, "vehicles": 2},
        weights={"changing_round_s": 3600},
    )
    assert (plan.summary["households_moved"], plan.summary["households_changed_round"]) == (6, 12)
    folder = plan.save(tmp_path / "new").parent
    assert sorted(row[:2] for row in letters(folder)) == [("Another day", 6), ("Same day, another truck", 6)]

    run = pcarp("compare", today, folder, "--page", tmp_path / "page.html")
    rows = {" ".join(line.split()[:-2]): line.split()[-1] for line in run.out.splitlines()}
    assert (rows["Households moved to other days"], rows["Households moved to other rounds"]) == ("6", "12")
    assert "Same day, another truck" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert pcarp("compare", folder, today, "--page", tmp_path / "page.html").status == 0
    assert (
        "is not a page of changes" in pcarp("compare", today, folder, "--page", folder / "index.html").error
    )


def test_a_layer_of_rounds_keeps_its_numbers_and_names(tmp_path):
    rounds = [("Mon", "17"), ("Mon", "<b>Hill</b>"), ("Tue", "Truck 4"), ("Tue", "17")]
    rows = [(2 * at, 2 * at + 1, {"day": day, "round": name}) for at, (day, name) in enumerate(rounds)]
    plan = pcarp_gis.plan(
        two_truck_town(tmp_path, service={"current": strips(tmp_path / "rounds.gpkg", *rows)})
    )
    assert [rounds_of(plan, "street")[f"Row {row}"] for row in (0, 2, 4, 6)] == [
        {(1, 17)},
        {(1, 1)},
        {(2, 4)},
        {(2, 17)},
    ]
    folder = plan.save(tmp_path / "new").parent
    assert pcarp("check", folder).status == 0
    assert (folder / "sheets" / "day-2-truck-17.html").exists()
    page = (folder / "index.html").read_text(encoding="utf-8")
    assert ("&lt;b&gt;Hill" in page, "<b>Hill" in page) == (True, False)
    assert replan(tmp_path / "again", folder).rounds["name"].tolist() == ["<b>Hill</b>", None, None, None]


def test_planning_from_wasteful_rounds_says_what_it_saves(tmp_path):
    rows = [(row, row, {"day": "Mon" if row < 4 else "Tue", "vehicle": row % 4 + 1}) for row in range(ROWS)]
    scenario = two_truck_town(tmp_path, service={"current": strips(tmp_path / "strips.gpkg", *rows)})
    run = pcarp("plan", scenario, "--iterations", 60, "--out", tmp_path / "new")
    record = read_json(tmp_path / "new" / "plan.json")
    hours = round(record["before"]["figures"]["hours"], 1) - round(record["summary"]["hours"], 1)
    sentence = f"this saves 2 trucks, {hours:.1f} hour"
    assert (run.status, sentence in run.out) == (0, True)
    assert all(
        sentence in (tmp_path / "new" / page).read_text("utf-8") for page in ("index.html", "changes.html")
    )


def test_days_and_trucks_typed_into_a_plans_streets_are_followed(tmp_path, today):
    edited = shutil.copytree(today, tmp_path / "edited")
    layer, (_, task) = read_json(edited / "streets.geojson"), block_of(pcarp_gis.load_plan(today), 1, 1)
    row = next(each["properties"] for each in layer["features"] if each["properties"]["task"] == task)
    row.update(days="Tue", vehicles="2")
    (edited / "streets.geojson").write_text(json.dumps(layer), encoding="utf-8")
    plan = replan(
        tmp_path, edited, fleet=FLEET | {"shift_hours": 2, "vehicles": 2}, weights={"changing_round_s": 3600}
    )
    assert rounds_of(plan)[task] == {(2, 2)}
    assert plan.streets.set_index("task")["days_before"][task] == "1"


def test_a_plan_with_damaged_routes_still_gives_its_rounds(tmp_path, today):
    damaged = shutil.copytree(today, tmp_path / "damaged")
    (damaged / "routes.geojson").write_text("{", encoding="utf-8")
    plan = replan(tmp_path, damaged, weights={"changing_round_s": 3600})
    assert rounds_of(plan) == rounds_of(pcarp_gis.load_plan(today))
    assert "damaged: only its streets are read" in " ".join(plan.warnings)


def test_a_week_is_kept_in_each_week_of_a_fortnight(tmp_path, today):
    calendar = {"days": 14, "working": ["Mon", "Tue"]}
    scenario = two_truck_town(tmp_path, calendar=calendar, service={"current": str(today), "frequency": 2})
    plan, before = pcarp_gis.plan(scenario), routes_of(pcarp_gis.load_plan(today))
    assert routes_of(plan) == before | {(day + 7, truck): legs for (day, truck), legs in before.items()}
    assert plan.summary["households_changed_round"] == 0


def test_a_plans_record_stands_for_its_scenario(tmp_path, today):
    run = pcarp("plan", today / "plan.json", "--set", f"service.current={today}", "--out", tmp_path / "new")
    assert (run.status, "0 change day, 0 change round" in run.out) == (0, True)
    (tmp_path / "plan.json").write_text("[]", encoding="utf-8")
    assert "it holds no scenario" in pcarp("plan", tmp_path / "plan.json").error


def test_the_papers_methods_say_that_they_keep_only_the_days(tmp_path, today):
    plan = replan(tmp_path, today, search={"method": "bih"})
    assert "The method bih keeps today's days, but not the rounds." in plan.warnings


@pytest.mark.parametrize("rounds", ["", ",vehicle"])
def test_days_alone_give_letters_and_no_count_of_rounds(tmp_path, rounds):
    scenario = with_table(tmp_path, "current", f"street,day{rounds}\nRow 0,Sat", weights={"moving_s": 3600})
    plan = pcarp_gis.plan(scenario)
    assert (plan.summary["households_moved"], plan.summary["households_changed_round"]) == (18, None)
    rows = letters(plan.save(tmp_path / "new").parent)
    assert ({row[2] for row in rows}, sum(row[1] for row in rows)) == ({"Sat"}, 18)


def test_a_new_note_needs_a_new_sheet_and_stays_off_the_page(tmp_path):
    def planned(name, note, **service):
        rows = ["{},{},{}".format(*grid_town().lat_lon((50, y)), text) for y, text in ((10, note), (710, ""))]
        (tmp_path / "homes.csv").write_text("\n".join(["lat,lon,note", *rows]), encoding="utf-8")
        rules = [{"street": "Row 0", "days": "Mon"}, {"street": "Row 7", "days": "Tue"}]
        scenario = two_truck_town(tmp_path, demand={"addresses": "homes.csv"}, rules=rules, service=service)
        return pcarp_gis.plan(scenario).save(tmp_path / name).parent

    page = (planned("new", "Gate 4711", current=str(planned("old", ""))) / "changes.html").read_text("utf-8")
    assert [text in page for text in ("day-1-truck-1.html", "day-2-truck-1.html", "Gate 4711")] == [
        True,
        False,
        False,
    ]


def test_rounds_that_are_too_heavy_to_score_are_still_kept(tmp_path):
    keys = {"calendar": {"working": ["Mon", "Thu"]}, "fleet": {"payload_kg": 50}, "service": {"frequency": 2}}
    plan = pcarp_gis.plan(with_table(tmp_path, "current", "street,day,truck\nRow 0,Mon,6", **keys))
    assert (1, 6) in rounds_of(plan, "street")["Row 0"]
    assert "Today's rounds are kept, but cannot be scored." in " ".join(plan.warnings)


def test_a_sweep_keeps_the_rounds_of_a_plan(tmp_path, today):
    scenario = two_truck_town(tmp_path, service={"current": str(today)})
    assert pcarp("sweep", scenario, "--vary", "search.seed=7", "--out", tmp_path / "sweep").status == 0
    plan = pcarp_gis.load_plan(next((tmp_path / "sweep").glob("*/plan.json")))
    assert (plan.before.name, routes_of(plan)) == ("today", routes_of(pcarp_gis.load_plan(today)))


def test_the_page_maps_a_change_and_finds_its_street(tmp_path, today):
    plan = replan(tmp_path, today, "street,action\nRow 5,exclude")
    with chromium() as browser, visit(browser, plan.save(tmp_path / "new").with_name("changes.html")) as page:
        assert len(pixels_of(page, STATUS["unreachable"]))
        assert "It serves 18 fewer households." in page.inner_text(".proof")
        page.fill("#search", "row 5")
        assert "→ not served" in page.inner_text("#answers")
