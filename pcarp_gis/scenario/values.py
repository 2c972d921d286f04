"""Define the types of a scenario's values. Each accepts the spellings that can only mean one thing."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from datetime import time
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    create_model,
)

from pcarp_adapters.opening_times import read_minutes
from pcarp_adapters.osm.surroundings import AMENITIES
from pcarp_adapters.weekly import DAY, Minutes, spans, union
from pcarp_gis.text.day_languages import DayTranslator
from pcarp_gis.text.days import day_or_weekday, day_text, parse_day, split_days
from pcarp_gis.text.phrasebook import Units, languages
from pcarp_solver.model.instance import MAX_DAYS

MAX_COMBINATIONS = 256
FILE_KEYS = ("osm", "network", "boundary", "addresses", "edits", "current", "measured", "within")


class Section(BaseModel):
    """A section is one table of the scenario file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True)


def optional_keys(name: str, keys: Mapping[type[Section], Iterable[str]]) -> Any:
    """Return a section class with some keys of others. Each keeps its limits, and defaults to None."""
    fields: dict[str, Any] = {}
    for section, names in keys.items():
        for key in names:
            field = section.model_fields[key]
            fields[key] = (Annotated[field.annotation, *field.metadata, Field()] | None, None)
    return create_model(name, __base__=Section, **fields)


def minutes_in(hours: Iterable[str]) -> Minutes:
    """Return the times of the week that any of these validated `Hours` name."""
    return union(read_minutes(text) or 0 for text in hours)


def _hours(text: str) -> str:
    if not read_minutes(text):
        raise ValueError(
            f'{text!r} is not a period of time. Write it like "07:30-09:00" or "Mo-Fr 07:30-09:00".'
        )
    return text


def _daily(text: str) -> str:
    if len({tuple(spans(minutes_in([text]), weekday)) for weekday in range(7)}) > 1:
        raise ValueError(
            f'{text!r} differs from day to day, which is not possible here. Write it like "07:00-15:00".'
        )
    return text


def _single_period(text: str) -> str:
    if sum(0 < start <= DAY for start, _ in spans(minutes_in([text]), 0)) > 1:
        raise ValueError(f'{text!r} has several periods. Give one, like "10:00-12:00".')
    return text


def _amenity(text: str) -> str:
    if (known := text.removesuffix("s")) not in AMENITIES:
        raise ValueError(f"{text!r} is not known. Choose from {', '.join(AMENITIES)}.")
    return known


def _language(text: str) -> str:
    """Return the catalogue for a language code. `de-CH` gives `de`, unless it has its own."""
    known, code = {each.casefold(): each for each in languages()}, text.casefold().replace("-", "_")
    if not (language := known.get(code) or known.get(code.partition("_")[0])):
        raise ValueError(f"{text!r} has no catalogue. Choose from {', '.join(languages())}.")
    return language


def _number(value: Any) -> Any:
    """Accept a decimal comma in a quoted number, and refuse true and false."""
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number. Write one, such as 2.")
    if isinstance(value, str) and re.fullmatch(r"\s*[1-9]\d{0,2},\d{3}\s*", value):
        raise ValueError(f"{value!r} can be read in two ways. Write it with no comma and no quotes.")
    return value.replace(",", ".") if isinstance(value, str) else value


def lower_case(value: Any) -> Any:
    return value.strip().casefold() if isinstance(value, str) else value


def _text(value: Any) -> Any:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value).replace("\xa0", " ")
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def as_list(value: Any) -> Any:
    """Return a single value as a list of one. A list, or None, stays as it is."""
    return value if isinstance(value, list | tuple) or value is None else [value]


def _numbers(value: Any) -> Any:
    return re.split(r"\s*[,;]\s*|\s+", value.strip()) if isinstance(value, str) else as_list(value)


def _days(value: Any, info: ValidationInfo) -> Any:
    """Return a list of days with English names, from one text or from a list."""
    translator = (info.context or {}).get("day_translator") or DayTranslator([str(value)])
    if isinstance(value, str):
        return split_days(translator.to_english(value))
    if value is None:
        return None
    return [translator.to_english(day) if isinstance(day, str) else day for day in as_list(value)]


def _distinct(days: tuple[int, ...]) -> tuple[int, ...]:
    if len(set(days)) < len(days):
        raise ValueError("a day appears twice. A street is collected at most once a day.")
    return tuple(sorted(days))


def _combinations(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, list | tuple):
        return as_list(value)
    # ["Mon", "Thu"] could mean both days or either.
    if len(value) > 1 and all(isinstance(days, int | str) and len(_days(days, info)) == 1 for days in value):
        raise ValueError(
            'needs a list of lists: [["Mon", "Thu"]] for both days, [["Mon"], ["Thu"]] for either.'
        )
    return value


def _clock(value: Any) -> Any:
    """Accept `6`, `6:30` and `6h30`. pydantic's own `time` refuses the last two, and takes 6 for seconds."""
    if isinstance(value, time):
        return value
    match = re.fullmatch(r"([01]?\d|2[0-3])(?:[:.h]([0-5]\d)(?::00)?)?", str(value).strip())
    if not match:
        raise ValueError(f'{value!r} is not a time of day. Write it like "06:30".')
    return time(int(match[1]), int(match[2] or 0))


def _path(value: Any, info: ValidationInfo) -> Path:
    """Return an absolute path. A relative one starts from the scenario's folder."""
    if not isinstance(value, str | Path) or not str(value).strip() or "\0" in str(value):
        raise ValueError(f"{value!r} is not a path. Write one in quotes, or leave the key out.")
    if isinstance(value, str):
        if re.search(r"[\a\b\f\n\r\t\v]", value):
            raise ValueError(f"{value!r} has lost a backslash. Write paths with / or in 'single quotes'.")
        value = value.strip().replace("\\", "/")
    folder = (info.context or {}).get("folder", Path())
    try:
        return Path(folder, Path(value).expanduser()).resolve()
    except UnicodeError:
        raise ValueError(
            f"{value!r} has letters that this system's locale lacks. Set PYTHONUTF8=1."
        ) from None
    except (OSError, RuntimeError) as error:
        raise ValueError(f"{value!r} is not a usable path ({error}). Write it in full.") from error


Number = Annotated[float, BeforeValidator(_number)]
Count = Annotated[int, BeforeValidator(_number)]
Text = Annotated[str, Field(min_length=1, max_length=300), BeforeValidator(_text)]
Names = Annotated[tuple[Text, ...], Field(min_length=1), BeforeValidator(as_list)]
Words = Annotated[
    tuple[Annotated[Text, BeforeValidator(lower_case)], ...], Field(min_length=1), BeforeValidator(as_list)
]
File = Annotated[Path, BeforeValidator(_path)]
Clock = Annotated[time, BeforeValidator(_clock)]

Period = Annotated[Text, AfterValidator(_hours)]
Hours = Annotated[tuple[Period, ...], Field(max_length=50), BeforeValidator(as_list)]
WeeklyHours = Annotated[Hours, Field(min_length=1)]
SinglePeriod = Annotated[Period, AfterValidator(_daily), AfterValidator(_single_period)]
Amenities = Annotated[
    tuple[Annotated[Text, BeforeValidator(lower_case), AfterValidator(_amenity)], ...],
    Field(min_length=1),
    BeforeValidator(as_list),
]
DayCount = Annotated[Count, Field(ge=1, le=MAX_DAYS)]
Price = Annotated[Number, Field(ge=0, le=1_000_000_000)]

Latitude = Annotated[Number, Field(ge=-90, le=90)]
Longitude = Annotated[Number, Field(ge=-180, le=180)]
Speed = Annotated[Number, Field(ge=1, le=100)]
Seconds = Annotated[Number, Field(ge=0, le=3600)]
Weight = Annotated[Number, Field(ge=0, le=100)]
Factors = Annotated[tuple[Annotated[Number, Field(ge=0, le=100)], ...], BeforeValidator(_numbers)]

Side = Annotated[Literal["left", "right"], BeforeValidator(lower_case)]
Sides = Annotated[Literal["auto", "both", "kerb"], BeforeValidator(lower_case)]
Serve = Annotated[Literal["auto", "homes", "all", "none"], BeforeValidator(lower_case)]
Method = Annotated[
    Literal["memetic", "bih", "dga", "pga", "iga", "path-scanning", "augment-merge"],
    BeforeValidator(lower_case),
]
Language = Annotated[Text, AfterValidator(_language)]
UnitSystem = Annotated[Units, BeforeValidator(lower_case)]
Paper = Annotated[Literal["a4", "letter"], BeforeValidator(lower_case)]

WorkingDays = Annotated[
    tuple[Annotated[int | str, BeforeValidator(parse_day)], ...], Field(min_length=1), BeforeValidator(_days)
]
Day = Annotated[int, PlainValidator(day_or_weekday), PlainSerializer(day_text)]
Combination = Annotated[
    tuple[Day, ...],
    Field(min_length=1),
    BeforeValidator(_days),
    AfterValidator(_distinct),
]
Combinations = Annotated[
    tuple[Combination, ...], Field(min_length=1, max_length=MAX_COMBINATIONS), BeforeValidator(_combinations)
]
