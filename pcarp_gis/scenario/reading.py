"""Make a scenario from a file, from tables in memory, or from another scenario."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.text import read_bytes, read_text
from pcarp_gis.scenario.messages import LIST_SECTIONS, Location, explain, line_of
from pcarp_gis.scenario.overrides import Settings, apply, overrides, replace_keys
from pcarp_gis.scenario.rotas import Rotas
from pcarp_gis.scenario.sections import FORMAT, Scenario
from pcarp_gis.scenario.values import as_list
from pcarp_gis.text.day_languages import DayTranslator
from pcarp_gis.version import refuse_newer

MAX_BYTES = 1_000_000

# What word processors and mail programs put in place of plain characters. It is undone, and the fences of a
# block copied from the manual are dropped, only in a file that cannot be read as it is.
TYPOGRAPHY = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u2212\xa0\u202f\u3000", '"""\'\'-   ', "\u200b")

DAY_KEYS = ("working", "days", "combinations")
DATE_KEYS = (
    *("first_day", "last_day", "holidays", "holiday_categories"),
    *("only_holidays", "except_holidays", "on_holiday", "moves"),
)
SYNTAX_HINTS = {
    r'"[^"]*\\': "Write paths with / or in 'single quotes'.",
    r"=\s*-?\d+,\d+\s*(#|$)": "Write numbers with a decimal point and no separators.",
    r"=\s*(True|TRUE|False|FALSE)\b": "Write true and false in lower case.",
    r"=\s*-?[\d.]+\s*[^\d\s.#]": "Write the number alone, with no unit, or put text in quotes.",
    r"=[\s\[]*[^\W\d]": 'Put text in "quotes".',
    r"=\s*(#|$)": "Give it a value, or remove the line.",
}


def read_scenario(path: Path, settings: Settings = ()) -> Scenario:
    """Read a scenario file, and apply `settings` to it."""
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise InputError(
            f"{path}: too large for a scenario, which is a text file of at most {MAX_BYTES // 10**6} MB. "
            "Is it the right file?"
        )
    text = read_text(path)
    scenario = scenario_from(_parse(text, path), settings, folder=path.parent, name=str(path), text=text)
    scenario._file = path.absolute()
    return scenario


def read_stored_scenario(path: Path, settings: Settings = ()) -> Scenario:
    """Read the scenario in a plan's plan.json, and apply `settings` to it."""
    try:
        tables = dict(json.loads(read_bytes(path))["scenario"])
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(
            f"{path}: it holds no scenario. Name a scenario file, or a plan's own plan.json."
        ) from None
    stored = scenario_from(tables, folder=path.parent, name=str(path))
    return with_settings(stored, settings)


def with_settings(scenario: Scenario, settings: Settings) -> Scenario:
    """Return a copy of a scenario with some keys changed."""
    tables = scenario.model_dump(exclude_none=True)
    replace_keys(tables, scenario._as_written)
    changed = scenario_from(tables, settings, name=scenario.source)
    changed._file = scenario.file
    return changed


def scenario_from(
    tables: Mapping[str, Any],
    settings: Settings = (),
    *,
    folder: Path = Path(),
    name: str = "The scenario",
    text: str = "",
) -> Scenario:
    """Validate the tables of a scenario, whose paths start from `folder`."""
    normalized = _normalize_tables(tables, name)
    refuse_newer(normalized.get("format"), FORMAT, name)
    changed: dict[Location, str] = {}
    for override in overrides(settings):
        for location in apply(normalized, override, folder):
            changed[location] = override.origin

    def origin(location: Location) -> str:
        for where in reversed(changed):
            if location[: len(where)] == where:
                return changed[where]
        line = line_of(text, location)
        return f"{name}, line {line}" if line else name

    context = {"folder": folder, "day_translator": _day_translator(normalized)}
    try:
        worked_out = Rotas.model_validate(normalized, context=context).worked_out()
        as_written = replace_keys(normalized, worked_out)
        scenario = Scenario.model_validate(normalized, context=context)
    except ValidationError as error:
        raise InputError(explain(error, origin)) from None
    scenario._source, scenario._as_written = name, as_written
    return scenario


def _day_translator(tables: Mapping[str, Any]) -> DayTranslator:
    """Return a translator that knows all the days in a scenario's tables, and the language of its pages."""
    sections = [each for value in tables.values() for each in as_list(value) or () if isinstance(each, dict)]
    texts = [str(section[key]) for section in sections for key in DAY_KEYS if key in section]
    languages = [str(section["language"]) for section in sections if "language" in section]
    return DayTranslator(texts, languages[0][:2].casefold() if languages else "")


def with_presentation(scenario: Scenario, settings: Settings) -> Scenario:
    """Change the scenario of a stored plan. Refuse any setting that could change its routes."""
    for item in overrides(settings):
        section, *keys = item.key.strip().casefold().split(".")
        if not (keys and (section == "output" or keys[-1] in DATE_KEYS)):
            raise InputError(
                f"{item.origin}: a stored plan takes only the keys of [output], and those for dates: "
                f"{', '.join(DATE_KEYS)}. For any other, plan again."
            )
    changed = scenario_from(scenario.model_dump(mode="json"), settings, name=scenario.source)
    if mondays := changed.calendar.mondays_that_follow(scenario.calendar):
        raise InputError(
            f"{scenario.source}, [calendar]: first_day {changed.calendar.first_day} would start the rota "
            f"again in the middle of its turn. To carry it on, write {mondays[0]} or {mondays[1]}."
        )
    return changed


def _parse(text: str, path: Path) -> dict[str, Any]:
    """Parse TOML. If that fails, undo what a word processor or a copy from the manual adds, and try again."""
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        text = re.sub(r"(?m)^```\w*[ \t]*$", "", text.translate(TYPOGRAPHY))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_explain_syntax(str(error), text, path)) from None


def _explain_syntax(error: str, text: str, path: Path) -> str:
    """Turn the message of tomllib into one with the text of the line, and a remedy."""
    match = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", error, re.DOTALL)
    if not match:
        return f"{path}: not a scenario in TOML. `pcarp init` writes one to start from."
    number = int(match[2]) if match[2] else len(text.rstrip().split("\n"))
    line = text.split("\n")[number - 1].strip()
    if "twice" in match[1] or "overwrite" in match[1]:
        hint = "It appears twice: keep one. Each entry of a list begins with two brackets, like [[tips]]."
    else:
        hints = (hint for pattern, hint in SYNTAX_HINTS.items() if re.search(pattern, line))
        hint = next(hints, "Each line is a [heading] or key = value; check quotes and brackets.")
    return f"{path}, line {number}: cannot read {line[:70]!r}. {hint}"


def _normalize_tables(tables: Mapping[str, Any], name: str) -> dict[str, Any]:
    """Return a copy with keys in lower case, and with a single table such as `[tips]` as a list of one."""

    def lower(table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        keys = [str(key).strip().casefold() for key in table]
        if twice := next((key for key, count in Counter(keys).items() if count > 1), None):
            raise InputError(f"{name}: {twice} appears twice, in different cases. Keep one.")
        values = ([*map(lower, value)] if isinstance(value, list) else value for value in table.values())
        return dict(zip(keys, values, strict=True))

    normalized: dict[str, Any] = lower(tables)
    for section, value in normalized.items():
        value = [value] if section in LIST_SECTIONS and isinstance(value, Mapping) else value
        normalized[section] = (
            [lower(entry) for entry in value] if isinstance(value, list | tuple) else lower(value)
        )
    return normalized
