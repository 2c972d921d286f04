import re
import tomllib
from contextlib import suppress
from datetime import date, time
from pathlib import Path

import pytest
from babel.dates import get_day_names
from hypothesis import given, settings
from hypothesis import strategies as st

from pcarp_gis import InputError
from pcarp_gis.scenario import Scenario, read_scenario, scenario_from, with_settings
from pcarp_gis.scenario.messages import SECTIONS
from pcarp_gis.scenario.sources import scenario_of
from pcarp_gis.scenario.writing import commented_scenario
from pcarp_gis.text.day_languages import LANGUAGES
from pcarp_gis.text.days import day_name, day_number, split_days

TEXT = """\
format = 1

[area]
place = "Schönberg"
osm = "maps/région.osm"

[[tips]]
name = "Déchetterie"
lat = 47.1
lon = 9.5

[fleet]
payload_kg = 8000

[service]
combinations = [["Mon", "Thu"], ["Tue", "Fri"]]
"""
KEYS = [f"{section}.{key}" for section, keys in SECTIONS.items() for key in keys]


@pytest.fixture
def read(tmp_path):
    def read(text, *overrides, encoding="utf-8"):
        (tmp_path / "s.toml").write_bytes(text.encode(encoding))
        return read_scenario(tmp_path / "s.toml", overrides)

    return read


def refusal(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return str(caught.value)


def test_defaults_are_those_that_were_promised():
    scenario = Scenario()
    fleet = {"payload_kg": 10000, "shift_hours": 8, "break_minutes": 45, "vehicles": None, "max_trips": None}
    fleet |= {"weight_t": 26, "width_m": 2.52, "height_m": 3.55, "length_m": 10.56}
    assert scenario.fleet.model_dump().items() >= fleet.items()
    assert (scenario.calendar.days, scenario.calendar.working_days) == (7, (1, 2, 3, 4, 5))
    assert scenario.calendar.cyclic and scenario.demand.accumulates
    assert (scenario.demand.kg_per_household_week, scenario.search.seed) == (10, 1)
    assert (scenario.service.collections, scenario.service.sides) == (1, "auto")


def test_paths_start_from_the_scenario_file(read, tmp_path):
    assert read(TEXT).area.osm == tmp_path / "maps" / "région.osm"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_every_encoding_reads_alike(read, encoding):
    assert read(TEXT.replace("\n", "\r\n"), encoding=encoding) == read(TEXT)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ('"Schönberg"', "\u201cSchönberg\u201d"),
        ("lat = 47.1", "lat\xa0=\xa047.1"),
        ("lat = 47.1", 'lat = "47,1"'),
        ("[fleet]\npayload_kg", "[Fleet]\nPayload_KG"),
        ("[[tips]]", "[tips]"),
        ("format = 1", "```toml\nformat = 1"),
        ("Schönberg", "Scho\u0308nberg\xa0"),
        ('"maps/région.osm"', "'maps\\région.osm'"),
        ('["Mon", "Thu"]', '["THURSDAY", "monday"]'),
        ('["Mon", "Thu"]', '"Mon + Thurs."'),
        ('["Mon", "Thu"]', "[1, 4]"),
    ],
)
def test_what_people_type_reads_like_the_clean_form(read, clean, typed):
    assert read(TEXT.replace(clean, typed)) == read(TEXT)


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("payload_kg", "payloda_kg", r"line 13, \[fleet\]: 'payloda_kg' .* Did you mean payload_kg\?"),
        ("payload_kg", "capacity", "Did you mean payload_kg"),
        ("payload_kg", "shift", "Did you mean shift_hours"),
        ("payload_kg", "frequency", r"Put frequency under \[service\]"),
        ("[fleet]", "[flet]", "line 12: 'flet' .* Did you mean fleet"),
        ("lat = 47.1", "latt = 47.1", r"line 9, \[\[tips\]\] 1: .* Did you mean lat"),
        ("lat = 47.1", "", "line 7, .* lat is missing"),
        ("lat = 47.1", "lat = 139.7", "at most 90. Are lat and lon swapped"),
        ("lat = 47.1", "lat = 47,1", "line 9: .* decimal point"),
        ("8000", "0", "line 13, .* too small"),
        ("8000", "-1", "too small"),
        ("8000", "nan", "not a finite number"),
        ("8000", "inf", "not a finite number"),
        ("8000", "1e12", "at most 100,000"),
        ("8000", "true", "not a number"),
        ("8000", '"8,000"', "can be read in two ways"),
        ("8000", "8000 kg", "with no unit"),
        ("8000", "8000\npayload_kg = 9000", "line 14: .* twice"),
        ("8000", "8000\nshift_hours = 0.5", "break of 45 minutes fills the shift"),
        ("8000", "8000\nvehicles = 2.5", "not a whole number"),
        ('"Schönberg"', "Schönberg", 'Put text in "quotes"'),
        ('"maps/région.osm"', '"C:\\Users\\me.osm"', "single quotes"),
        ('"maps/région.osm"', '"maps\\town.osm"', "lost a backslash"),
        ('"Thu"', '"Sun"', "Sun, which is not a working day"),
        ('"Thu"', '"Thunder"', "line 16, .*'Thunder' is not a day"),
        ('"Thu"', '"Mon"', "appears twice"),
        (', "Thu"', "", "does not have 1 day"),
        ('[["Mon", "Thu"], ["Tue", "Fri"]]', '["Mon", "Thu"]', "list of lists"),
        ('combinations = [["Mon", "Thu"], ["Tue", "Fri"]]', "frequency = 6", "above the 5 working day"),
        ("[service]", "[[rules]]", "picks no streets"),
        ("[service]", "[calendar]\ndays = 365\n[service]", "at most 56"),
        ("format = 1", "format = 2\nnew_key = 1", "format 2 is newer .* Upgrade"),
    ],
)
def test_a_fault_is_named_with_its_place_and_remedy(read, clean, typed, message):
    text = refusal(read, TEXT.replace(clean, typed))
    assert "s.toml" in text
    assert re.search(message, text), text


def test_a_named_day_is_worked_in_every_week_and_a_number_only_once():
    calendar = scenario_from({"calendar": {"days": 14, "working": ["tue", 6]}}).calendar
    assert calendar.working_days == (2, 6, 9)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon-Wed", [1, 2, 3]),
        ("1;4", [1, 4]),
        ("1 4", [1, 4]),
        ("mon and Thu 2", [1, 11]),
        ("Mondays/fr", [1, 5]),
    ],
)
def test_lists_of_days(text, days):
    assert [day_number(word) for word in split_days(text)] == days


@pytest.mark.parametrize(
    ("working", "days"),
    [
        ("Må, On, Fr", (1, 3, 5)),
        ("Må On Fr", (1, 3, 5)),
        ("Ti To Fr", (2, 4, 5)),
        (["On", "To"], (3, 4)),
        ("Po, St, So", (1, 3, 6)),
        ("Po-So", (1, 2, 3, 4, 5, 6)),
        (["Pá", "So"], (5, 6)),
        ("Fr, Sa, So", (5, 6, 7)),
        ("Lu, Ma, Do", (1, 2, 7)),
        ("ma, do", (1, 4)),
        ("on Mon and on Thu", (1, 4)),
        ("Mo to We", (1, 2, 3)),
        ("1 to 3", (1, 2, 3)),
        ("Montag bis Mittwoch", (1, 2, 3)),
        ("Mon, jeudi", (1, 4)),
    ],
)
def test_short_names_of_days_are_read_in_the_language_of_their_list(working, days):
    assert scenario_from({"calendar": {"working": working}}).calendar.working_days == days


@pytest.mark.parametrize("width", ["wide", "abbreviated", "short"])
@pytest.mark.parametrize("language", LANGUAGES)
def test_a_rule_is_read_in_the_language_of_the_working_days(language, width):
    names = [get_day_names(width, "stand-alone", language)[day].removeprefix("Dydd ") for day in range(7)]
    rules = [{"street": "A", "days": name} for name in names]
    scenario = scenario_from({"calendar": {"working": ", ".join(names)}, "rules": rules})
    assert [rule.days for rule in scenario.rules] == [(day,) for day in range(1, 8)]


@pytest.mark.parametrize(("working", "message"), [("So", "Saturday or Sunday"), ("On Fr", "with commas")])
def test_a_day_that_could_be_another_is_refused(working, message):
    with pytest.raises(InputError, match=rf"\[calendar\]: working: .*{message}"):
        scenario_from({"calendar": {"working": working}})


@pytest.mark.parametrize(("name", "language", "day"), [("So", "de", 7), ("Ma", "es", 2), ("Do", "en", 4)])
def test_the_language_of_the_pages_decides_a_lone_short_name(name, language, day):
    tables = {"calendar": {"working": name}, "output": {"language": language}}
    assert scenario_from(tables).calendar.working_days == (day,)


@pytest.mark.parametrize("written", ["2027-01-04", '"2027-1-4"', '"2027/01/04"', '"4.1.2027"'])
def test_a_date_may_be_written_in_any_way_that_is_certain(read, written):
    assert read(f"[calendar]\nfirst_day = {written}").calendar.first_day == date(2027, 1, 4)
    assert "not a date" in refusal(read, '[calendar]\nfirst_day = "01/04/2027"')


def test_compartments_are_written_so_that_they_read_back(read, tmp_path):
    streams = [{"name": "Refuse"}, {"name": "Food", "together_with": "Refuse"}]
    trucks = [{"name": "Split", "start": "0:00", "compartments": [{"stream": "Food", "payload_kg": 800}]}]
    tables = {
        "depot": {"lat": 47, "lon": 9},
        "service": {"frequency": 1},
        "streams": streams,
        "trucks": trucks,
    }
    text = commented_scenario(scenario_from(tables), tmp_path, guessed_depot=False)
    assert read(text).model_dump() == scenario_from(tables).model_dump()
    assert 'compartments = [{stream = "Food", payload_kg = 800}]' in text


def test_every_day_name_reads_back():
    assert [day_number(day_name(day, 56)) for day in range(1, 57)] == list(range(1, 57))


def test_overrides_reach_every_kind_of_key(read):
    scenario = read(
        TEXT,
        "fleet.payload_kg=9000",
        "fleet.start=6:30",
        "depot=-33.9,151.2",
        "tips.1.minutes=20",
        "calendar.cyclic=false",
        "calendar.working=Mon-Sat",
        "service.combinations=[[Mon,Thu],[Wed,Sat]]",
        "rules.1.highway=primary",
        "rules.1.sides=KERB",
        "area.place=default",
    )
    assert (scenario.fleet.payload_kg, scenario.fleet.start) == (9000, time(6, 30))
    assert (scenario.depot.lat, scenario.depot.lon, scenario.tips[0].minutes) == (-33.9, 151.2, 20)
    assert (scenario.calendar.cyclic, scenario.calendar.working_days) == (False, (1, 2, 3, 4, 5, 6))
    assert scenario.service.combinations == ((1, 4), (3, 6))
    assert (scenario.rules[0].highway, scenario.rules[0].sides) == (("primary",), "kerb")
    assert scenario.area.place is None


@pytest.mark.parametrize(
    "text", ["47.1,9.5", "47.1, 9.5", "47,1; 9,5", "47,1 9,5", "(47.1, 9.5)", "[47.1, 9.5]"]
)
def test_a_place_on_the_command_line(read, text):
    depot = read(TEXT, f"depot={text}").depot
    assert (depot.lat, depot.lon) == (47.1, 9.5)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("fleet.payload=1", "--set fleet.payload: .* Did you mean payload_kg"),
        ("payload_kg=1", "name its section too: fleet.payload_kg"),
        ("fleet.payload_kg", "write section.key=value"),
        ("fleet.payload_kg=-3", r"^--set fleet.payload_kg, \[fleet\]: .* too small"),
        ("tips.5.minutes=3", "has 1 tips"),
        ("depot=47.1", "LAT,LON"),
    ],
)
def test_a_bad_override_is_blamed_and_not_the_file(read, setting, message):
    assert re.search(message, refusal(read, TEXT, setting))


def test_a_path_in_an_override_starts_from_the_working_folder(read, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    assert read(TEXT, "service.current=2024").service.current == tmp_path / "here" / "2024"


def test_a_longer_horizon_repeats_the_named_working_days():
    assert len(with_settings(Scenario(), {"calendar.days": 14}).calendar.working_days) == 10


@pytest.mark.parametrize("name", ["scenario.tml", "missing.toml", "./project", "a\\b", Path("project")])
def test_a_mistyped_file_is_not_looked_up_as_a_town(name):
    with pytest.raises(InputError, match="no such file"):
        scenario_of(name)


def test_a_folder_is_a_scenario_before_it_is_a_download(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("Vaduz").mkdir()
    Path("Vaduz/scenario.toml").write_text(TEXT, encoding="utf-8")
    assert [scenario_of(name).area.place for name in ("Vaduz", "Vaduz/")] == ["Schönberg"] * 2
    assert scenario_of("Vaduz", {"area.osm": "country.osm"}).area.place == "Vaduz"
    with pytest.raises(InputError, match="no such file"):
        scenario_of("Vaduz/scenario")


@pytest.mark.parametrize("name", ["St. Gallen", "Biel/Bienne", "Washington, D.C."])
def test_a_town_may_have_dots_and_slashes(name):
    assert scenario_of(name).area.place == name


def test_a_commented_scenario_reads_back_and_its_examples_are_valid(read, tmp_path):
    scenario = read(TEXT, "depot=47,9", "service.frequency=2", 'output.title=a"b\\c')
    text = commented_scenario(scenario, tmp_path, guessed_depot=False)
    assert read(text) == scenario
    uncommented = re.sub(r"^# (\[\[|\w+ = )", r"\1", text, flags=re.MULTILINE)
    # With streams, each has a total of its own.
    assert read(uncommented.replace("tonnes_per_week", "# tonnes_per_week")).fleet.vehicles == 3
    assert tomllib.loads(text)["area"]["osm"] == "maps/région.osm"


VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.sampled_from(["Mon", "1-9", "~x"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=5,
)


def _is_refused_or_stable(make):
    with suppress(InputError):
        scenario = make()
        return with_settings(scenario, ()).model_dump() == scenario.model_dump()
    return True


@settings(max_examples=300)
@given(st.sampled_from([*KEYS, *SECTIONS, "format"]), VALUES)
def test_any_value_gives_a_scenario_or_our_own_error(key, value):
    section, _, name = key.partition(".")
    assert _is_refused_or_stable(lambda: scenario_from({section: {name: value} if name else value}))
    assert _is_refused_or_stable(lambda: scenario_from({}, {key: value}))
    assert _is_refused_or_stable(lambda: scenario_from({}, [f"{key}={value}"]))


@settings(max_examples=150)
@given(st.integers(0, len(TEXT)), st.integers(0, 6), st.binary(max_size=4))
def test_any_damage_gives_a_scenario_or_our_own_error(tmp_path_factory, at, length, noise):
    path, data = tmp_path_factory.getbasetemp() / "damaged.toml", TEXT.encode()
    path.write_bytes(data[:at] + noise + data[at + length :])
    assert _is_refused_or_stable(lambda: read_scenario(path))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Sběrný dvůr", "cp1250"),
        ("Łódź Księży", "cp1250"),
        ("Győr", "cp1250"),
        ("Déchèterie", "cp1252"),
    ],
)
def test_a_scenario_may_be_in_a_code_page(read, name, encoding):
    assert read(f'[area]\nplace = "{name}"', encoding=encoding).area.place == name


def test_a_working_week_may_run_over_the_weekend(read):
    assert read('[calendar]\nworking = "Sun-Thu"').calendar.working_days == (1, 2, 3, 4, 7)
