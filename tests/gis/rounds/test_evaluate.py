"""Scoring today's rounds."""

import re

import pytest

import pcarp_gis
from pcarp_gis import InputError
from tests.support.maps import grid_town
from tests.support.plans import pcarp, read_json
from tests.support.rounds import FLEET, ROW_HOUSEHOLDS, ROWS, rounds_of, strips, two_truck_town, with_table

PAIRS = "street,day,round\n" + "\n".join(
    f"Row {row},{'Mon' if row < 4 else 'Tue'},{row // 2 % 2 + 1}" for row in range(ROWS)
)
PAIRED = {f"Row {row}": {(1 + row // 4, row // 2 % 2 + 1)} for row in range(ROWS)}


def score(folder, text, **tables):
    return pcarp_gis.evaluate(with_table(folder, "current", text, **tables))


@pytest.mark.parametrize("form", ["plan", "routes", "polygons", "addresses"])
def test_a_plan_in_any_form_keeps_its_streets_and_comes_to_its_own_hours(tmp_path, today, form):
    before, tables = pcarp_gis.load_plan(today), {}
    streets = before.streets.query("status == 'served'")[["days", "vehicles", "geometry"]].to_crs(32632)
    current = {"plan": today, "routes": today / "routes.geojson"}.get(form, tmp_path / "rounds.gpkg")
    if form == "polygons":
        streets.set_geometry(streets.buffer(30, cap_style="flat")).dissolve(["days", "vehicles"]).to_file(
            current
        )
    if form == "addresses":
        middles = streets.set_geometry(streets.centroid.translate(0, 10))
        middles.loc[middles.index.repeat(6)].assign(number=range(6 * len(middles))).to_file(current)
        tables["demand"] = {"addresses": str(current)}
    plan = pcarp_gis.evaluate(two_truck_town(tmp_path, service={"current": str(current)}, **tables))
    assert rounds_of(plan) == rounds_of(before)
    assert 0.98 <= plan.summary["hours"] / before.summary["hours"] <= 1
    assert (plan.summary["households_changed_round"], plan.summary["feasible"]) == (0, True)


def test_a_round_that_is_too_long_is_reported_and_not_cut(tmp_path):
    rows = [(0, 4, {"day": "Mon", "route": "North"}), (5, 6, {"day": "Sat", "route": "South"})]
    scenario = two_truck_town(tmp_path, service={"current": strips(tmp_path / "strips.shp", *rows)})
    run = pcarp("evaluate", scenario, "--out", tmp_path / "scored")
    plan = pcarp_gis.load_plan(tmp_path / "scored")
    assert (run.status, plan.rounds["households"].tolist()) == (1, [5 * ROW_HOUSEHOLDS, 2 * ROW_HOUSEHOLDS])
    assert plan.rounds["trips"].tolist() == [4, 2]
    assert plan.summary["overtime_hours"] == pytest.approx(
        plan.rounds["hours"][0] - FLEET["shift_hours"], abs=0.01
    )
    assert "1 round runs over 0.5 h: Mon, truck 1 (North) by" in run.err
    assert "No round of strips.shp has Row 7, with 18 households." in run.err
    assert "has rounds on Sat, outside [calendar] working" in run.err
    assert plan.summary["households_unserved"] == ROW_HOUSEHOLDS
    assert "min over" in (tmp_path / "scored" / "index.html").read_text(encoding="utf-8")
    assert {line.split(":")[0] for line in pcarp("check", tmp_path / "scored").out.splitlines()[:-1]} == {
        "shift"
    }


def test_more_waste_shows_which_rounds_need_another_trip(tmp_path, today):
    scenario = two_truck_town(tmp_path, service={"current": str(today)}, demand={"kg_per_household_week": 20})
    plan, before = pcarp_gis.evaluate(scenario), pcarp_gis.load_plan(today)
    assert rounds_of(plan) == rounds_of(before)
    assert (plan.rounds["trips"] > before.rounds["trips"]).all()
    assert "Trips before" in plan.save(tmp_path / "scored").read_text(encoding="utf-8")


def test_a_score_names_the_streets_that_a_plan_leaves_out_as_too_far(tmp_path):
    town = grid_town(rows=ROWS)
    town.way(["3,7", town.node("farm", 3300, 700)], name="Farm Lane")
    town.rectangle(3280, 710, 3290, 720, building="house")
    text = f"{PAIRS}\nFarm Lane,Tue,2"

    def warnings(**fleet):
        plan = score(tmp_path, text, town=town, fleet=FLEET | fleet)
        assert rounds_of(plan, "street")["Farm Lane"] == {(2, 2)}
        return " ".join(plan.warnings)

    assert "No round can serve Farm Lane, with " in warnings()
    assert "No round can serve" not in warnings(shift_hours=3)


def test_a_street_that_no_shift_can_hold_is_still_scored(tmp_path):
    plan = score(tmp_path, PAIRS, fleet=FLEET | {"shift_hours": 0.1, "max_trips": 1, "vehicles": 1})
    assert rounds_of(plan, "street") == PAIRED
    assert re.findall("run over|more trips than|need 2 trucks", " ".join(plan.warnings)) == [
        "run over",
        "more trips than",
        "need 2 trucks",
    ]


@pytest.mark.parametrize(
    ("cells", "rounds"),
    [
        ("Mon;3", {(1, 3)}),
        ("Mon;Truck 03", {(1, 3)}),
        ("Mon;3,0", {(1, 3)}),
        ("Mon, Tue;3", {(1, 3), (2, 3)}),
        ("Tue, Mon;2, 5", {(2, 2), (1, 5)}),
        ("1.2;2.5", {(1, 2), (2, 5)}),
        ("Mon/Tue;Red/Blue", {(1, 1), (2, 1)}),
        ("Mon;R12", {(1, 1)}),
    ],
)
def test_rounds_as_councils_write_them(tmp_path, cells, rounds):
    plan = score(tmp_path, f"Street;Day;Round No\nRow 1;{cells}", fleet=FLEET | {"payload_kg": 1000})
    assert rounds_of(plan, "street") == {"Row 1": rounds}


def test_a_street_in_two_rounds_is_shared_between_them_by_nearness(tmp_path):
    town = grid_town(rows=ROWS)
    town.houses("0,0", "0,1", 2, offset=20)
    town.houses("0,6", "0,7", 2, offset=20)
    plan = score(tmp_path, f"{PAIRS}\nColumn 0,Mon,1\nColumn 0,Tue,2", town=town)
    assert rounds_of(plan, "street")["Column 0"] == {(1, 1), (2, 2)}
    assert "current.csv puts 4 households on several rounds at once." in " ".join(plan.warnings)


@pytest.mark.parametrize(("frequency", "rounds"), [(1, {(2, 3)}), (2, {(2, 3), (9, 3)})])
def test_a_weekday_in_a_fortnight_is_both_weeks_or_else_the_first_with_a_warning(tmp_path, frequency, rounds):
    keys = {"calendar": {"days": 14}, "service": {"frequency": frequency}}
    plan = score(tmp_path, "street,day,truck\nRow 0,Tue,3", **keys)
    assert rounds_of(plan, "street") == {"Row 0": rounds}
    assert ("gives no week for 18 households" in " ".join(plan.warnings)) == (frequency == 1)


@pytest.mark.parametrize(
    ("sides", "rounds", "changed"), [("kerb", {(1, 1), (2, 1)}, 0), ("both", {(2, 1)}, 3)]
)
def test_the_sides_of_a_street_keep_their_own_rounds_where_they_are_collected_apart(
    tmp_path, sides, rounds, changed
):
    homes = [((50, 10), "3,Mon"), ((50, -10), "5,Tue")]
    text = "lat,lon,households,day,truck\n" + "\n".join(
        "{},{},{},1".format(*grid_town().lat_lon(spot), rest) for spot, rest in homes
    )
    plan = score(tmp_path, text, demand={"addresses": "current.csv"}, service={"sides": sides})
    assert (rounds_of(plan, "street"), plan.summary["households_moved"]) == ({"Row 0": rounds}, changed)
    assert any("3 households are on a street that" in each for each in plan.warnings) == bool(changed)
    assert pcarp("check", plan.save(tmp_path / "scored").parent).status == 0


def test_the_suggested_settings_fit_the_real_hours_and_tonnes(tmp_path):
    fleet = FLEET | {"payload_kg": 1000}
    real = score(
        tmp_path, PAIRS, fleet=fleet, times={"household_s": 22}, demand={"kg_per_household_week": 13}
    ).rounds
    minutes = round(60 * real["hours"][3])
    (tmp_path / "real.csv").write_text(
        f"Day;Truck;Hours;Tonnes\nMon;1;{real['hours'][0]:.4f};0.4\nMon;1;;0.536\nTue;2;0:{minutes};\nTue;9;1;1",
        encoding="utf-8",
    )
    plan = score(tmp_path, PAIRS, fleet=fleet, service={"measured": "real.csv"})
    advice = " ".join(plan.scoring.advice)
    assert "set kg_per_household_week = 13 under" in advice
    assert float(re.search(r"household_s = ([\d.]+)", advice)[1]) == pytest.approx(22, abs=0.5)
    assert plan.rounds["real_tonnes"].fillna(0).tolist() == pytest.approx([0.468, 0, 0, 0])
    assert "real.csv, line 5: no such round, so these figures are not used." in plan.warnings
    page = plan.save(tmp_path / "scored")
    assert "Real tonnes" in page.read_text(encoding="utf-8")
    assert pcarp_gis.load_plan(page).rounds.equals(plan.rounds)
    assert read_json(page.with_name("plan.json"))["summary"]["cost"] is None


def test_real_figures_may_stand_in_todays_layer(tmp_path):
    text = "street,day,round,hours,tonnes\nRow 0,Mon,A,1.5,0.1\nRow 1,Mon,a,1.5,0.2\nRow 2,Tue,B,,"
    plan = score(tmp_path, text)
    assert plan.rounds[["real_hours", "real_tonnes"]].fillna(0).to_numpy().tolist() == [[1.5, 0], [0, 0]]
    assert "current.csv, line 2: the rows of this round differ in tonnes" in " ".join(plan.warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("street,day\nRow 0,Mon", "current.csv: it gives days, but no rounds. Add a column named vehicle"),
        ('street,day,truck\nRow 0,Mon,"2,5"', "current.csv, line 2, truck: '2,5' does not match the days"),
        ("street;day;truck\nRow 0;1.2;2.1\nRow 1;Mon;11", "line 2, truck: '2.1' may have lost a 0"),
        ("street,day,truck\nColumn 1,Mon,2", "current.csv: none of its rounds has a street that"),
    ],
)
def test_rounds_that_cannot_be_scored_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        score(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"), [("day,truck,hours", "it has no rows"), ("day,truck\nMon,1", "and hours or tonnes")]
)
def test_real_figures_that_say_nothing_are_refused(tmp_path, text, message):
    (tmp_path / "real.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"real.csv: .*{message}"):
        score(tmp_path, PAIRS, service={"measured": "real.csv"})


def test_scoring_needs_rounds_and_the_default_method(tmp_path):
    assert (
        "say which rounds to score"
        in pcarp("evaluate", two_truck_town(tmp_path), "--out", tmp_path / "out").error
    )
    scenario = with_table(tmp_path, "current", PAIRS)
    assert "cannot score" in pcarp("evaluate", scenario, "--method", "pga", "--out", tmp_path / "out").error


def test_a_side_with_no_homes_is_on_the_round_of_its_street(tmp_path):
    plan = score(tmp_path, "street,day,truck\nColumn 1,Tue,4", service={"sides": "kerb", "serve": "all"})
    served = plan.streets.query("street == 'Column 1'")
    assert (len(served), set(served["vehicles"])) == (2 * (ROWS - 1), {"4"})
