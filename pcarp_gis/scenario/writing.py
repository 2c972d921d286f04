"""Write a scenario as plain tables, or as a file with comments."""

import copy
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from pcarp_gis.scenario.network import network_lines
from pcarp_gis.scenario.overrides import replace_keys
from pcarp_gis.scenario.sections import FORMAT, Scenario

COMMENTS = {
    "area.place": "looked up online; with osm, the name of a boundary in that file",
    "area.osm": "a local extract, or GraphML saved by osmnx",
    "area.network": "your own street lines, in place of osm",
    "area.boundary": "your own polygon",
    "area.driving_side": "default: from the country",
    "tips.minutes": "for each visit",
    "fleet.payload_kg": "one load",
    "fleet.shift_hours": "depot to depot, with tipping and the break",
    "fleet.fixed_minutes": "at the depot before every round, such as for checks",
    "fleet.spare_minutes": "of each shift, kept free for delays",
    "fleet.spare_load_share": "0.1 keeps a tenth of the payload free",
    "fleet.start": "when trucks leave the depot",
    "fleet.break_window": "when the break may begin",
    "fleet.cost_per_hour": "also cost_per_week and cost_per_km; the plan then costs least",
    "tips.open": "when tipping may begin",
    "fleet.vehicles": "a fixed fleet; default: as few as possible",
    "fleet.max_trips": "loads per truck and day; default: as many as fit the shift",
    "fleet.weight_t": "the truck keeps off streets whose limits are lower",
    "fleet.fuel_l_per_100km": "while driving",
    "fleet.fuel_l_per_hour": "while collecting and tipping",
    "calendar.days": "the horizon, from a Monday; default: as long as the rotas need",
    "calendar.cyclic": "the horizon repeats",
    "calendar.weeks": 'or "iso" for odd and even calendar weeks, "month" for the 1st to 4th weekday',
    "calendar.first_day": "a Monday; gives residents dates and calendars",
    "calendar.holidays": 'with first_day: dates, or a code such as "GB-WLS"',
    "calendar.on_holiday": 'or "after", "before", "skip"',
    "fleet.long_reverse_m": "no plan reverses further",
    "speeds.reversing": "out of a dead end with no turning place",
    "output.language": 'for crews and residents; or "de", "fr", "es", "it"',
    "output.units": 'or "imperial"',
    "demand.accumulates": "false for sweeping or gritting",
    "demand.addresses": "your own points, in place of OSM's buildings",
    "demand.households": "a known total, which scales the estimate",
    "demand.tonnes_per_week": "a known total, which scales the waste",
    "demand.pull_out_m": "the crew fetches bins this far on foot, rather than reverse for them",
    "times.fetch_s_per_m": "for each bin and metre that the crew fetches it",
    "demand.walk_m": "how far a bin is taken when the truck cannot enter its street",
    "service.frequency": "collections per horizon",
    "service.every_weeks": "2 for fortnightly; each stream may have its own",
    "service.combinations": "the only days allowed",
    "service.sides": '"both": one pass takes both sides; "kerb": one pass per side',
    "service.serve": '"homes": streets with households; "all": every street',
    "service.edits": "the streets layer, edited in QGIS or a spreadsheet",
    "service.current": "today's plan or rounds: they change only if that saves enough time",
    "service.measured": "real hours and tonnes of some rounds, for pcarp evaluate",
    "columns.households": "what your tables call a column; also lat, lon, street, id, note, days and others",
    "speeds.collecting": "km/h between stops; the others are for driving",
    "times.household_s": "seconds at each household's bin",
    "times.flat_s": "for each further flat that shares bins",
    "times.bin_s": "for each bin of an address that gives its bins",
    "weights.day_zones": "compact days; 0 switches a weight off",
    "weights.round_zones": "compact rounds",
    "weights.balance": "even rounds",
    "weights.moving_s": "the seconds that changing a household's day must save",
    "weights.changing_round_s": "the same, for its round",
    "weights.reordering_s": "the same, for each change of the driving order",
    "weights.new_sheet_s": "the same, for giving a crew a new sheet",
    "search.seconds": "default: grows with the town",
    "output.paper": 'or "letter"',
}
# Shown as comments where a key has no value. The other keys with none are left to the manual.
EXAMPLES = {
    "area.boundary": "district.gpkg",
    "area.driving_side": "left",
    "fleet.vehicles": 3,
    "fleet.max_trips": 2,
    "fleet.break_window": "09:30-11:30",
    "fleet.cost_per_hour": 90,
    "tips.open": ["07:00-15:00"],
    "calendar.days": 14,
    "calendar.first_day": "2027-01-04",
    "demand.addresses": "addresses.csv",
    "demand.households": 5200,
    "demand.tonnes_per_week": 48,
    "columns.households": "Number of flats",
    "service.frequency": 2,
    "service.every_weeks": 2,
    "service.combinations": [["Mon", "Thu"], ["Tue", "Fri"]],
    "service.current": "last-year/",
    "service.measured": "weighbridge.csv",
    "search.seconds": 60,
}
EMPTY_LISTS = {
    "tips": """\
# With no tip, trucks unload at the depot. Repeat this block for each tip.
# [[tips]]
# name = "Recycling centre"
# lat = {lat}
# lon = {lon}
# minutes = 15""",
    "trucks": """\
# Types of truck. Each takes from [fleet] what it does not say itself.
# [[trucks]]
# name = "Narrow"
# count = 1
# payload_kg = 4000
# width_m = 2.0""",
    "streams": """\
# Streams. Each takes from [demand] and [service] what it does not say itself.
# [[streams]]
# name = "Recycling"
# kg_per_household_week = 4      # link it with alternates_with, same_day_as or together_with""",
    "rules": """\
# A rule changes the service of some streets. Later rules win.
# [[rules]]
# within = "centre.geojson"      # and/or: highway = ["primary"], street = ["High Street"]
# frequency = 2                  # or days = "Tue"; vehicle = 3 pins them to that truck""",
}
GUESSED_DEPOT = """\
# With no depot, trucks start from a main street near the centre, which is this one.
# Put the real depot here, and remove the # from these three lines.
# [depot]
# lat = {lat}
# lon = {lon}"""


def with_paths(tables: dict[str, Any], paths: Mapping[str, str]) -> dict[str, Any]:
    """Return a copy of a scenario's tables, with other values for keys of `Scenario.input_files`."""
    tables = copy.deepcopy(tables)
    for key, path in paths.items():
        section, *position, name = key.split(".")
        table = tables[section][int(position[0]) - 1] if position else tables[section]
        table[name] = path
    return tables


def portable_tables(scenario: Scenario, folder: Path) -> dict[str, Any]:
    """Return every key, with paths relative to `folder`, so that a project can be moved or mailed."""
    paths, base = {}, folder.resolve()
    for key, path in scenario.input_files().items():
        # Files that share only the root are not one project.
        near = path.parts[:2] == base.parts[:2]
        paths[key] = (Path(os.path.relpath(path, base)) if near else path).as_posix()
    tables = with_paths(scenario.model_dump(mode="json"), paths)
    tables["fleet"]["start"] = f"{scenario.fleet.start:%H:%M}"
    tables["service"]["frequency"] = scenario.service.collections
    for table, truck in zip(tables["trucks"], scenario.model_dump()["trucks"], strict=True):
        if truck["start"] is not None:
            table["start"] = f"{truck['start']:%H:%M}"
    return tables


def commented_scenario(scenario: Scenario, folder: Path, *, guessed_depot: bool) -> str:
    """Return the text of a scenario file. A guessed depot is a comment, so that plans still warn of it."""
    tables = portable_tables(scenario, folder)
    # What was worked out stays unsaid, so that it follows when the user adds a rota.
    tables["service"]["frequency"] = scenario.service.frequency
    replace_keys(tables, scenario._as_written)
    lines = ["# A scenario for pcarp. Only [area] is required. Paths start from this file's folder."]
    lines.append(f"format = {FORMAT}")
    for section, content in tables.items():
        if section == "network":
            lines += network_lines(scenario.network) if scenario.area.network else []
        elif guessed_depot and section == "depot":
            lines += ["", GUESSED_DEPOT.format(**content)]
        elif isinstance(content, dict):
            lines += ["", f"[{section}]", *_lines(section, content)]
        elif isinstance(content, list):
            for entry in content:
                lines += ["", f"[[{section}]]", *_lines(section, entry)]
            if not content and section in EMPTY_LISTS:
                lines += ["", EMPTY_LISTS[section].format(**tables["depot"] or tables["depots"][0])]
    return "\n".join(lines) + "\n"


def _lines(section: str, table: dict[str, Any]) -> list[str]:
    """Return the lines of one table, each with its comment. A key with no value may get an example."""
    lines = []
    for name, value in table.items():
        key = f"{section}.{name}"
        if value is not None or key in EXAMPLES:
            line = f"# {name} = {_toml(EXAMPLES[key])}" if value is None else f"{name} = {_toml(value)}"
            lines.append(f"{line:<32} # {COMMENTS[key]}" if key in COMMENTS else line)
    return lines


def _toml(value: Any) -> str:
    """Return a value as TOML on one line."""
    array = tomlkit.array()  # Inside an array, tomlkit writes tables inline.
    array.append(_simplify(value))
    return array.as_string()[1:-1]


def _simplify(value: Any) -> Any:
    """Return a value without the keys that are not set, and with 8000 in place of 8000.0."""
    if isinstance(value, dict):
        return {key: _simplify(each) for key, each in value.items() if each is not None}
    if isinstance(value, list):
        return [_simplify(each) for each in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
