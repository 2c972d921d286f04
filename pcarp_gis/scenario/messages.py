"""Turn a failed validation into one message that says where, what, and what to do."""

import difflib
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pcarp_adapters.messages import shortened
from pcarp_gis.scenario.fleet import CompartmentSection
from pcarp_gis.scenario.sections import Scenario
from pcarp_gis.scenario.service import AddressDefaults

Location: TypeAlias = tuple[str | int, ...]
"""A location is a path of keys and list indices, such as ("tips", 0, "lat")."""

TEMPLATES = {
    "missing": "{key} is missing. Add it.",
    "greater_than": "{key} = {value} is too small. It must be above {gt:,.12g}.",
    "greater_than_equal": "{key} = {value} is too small. It must be at least {ge:,.12g}.",
    "less_than_equal": "{key} = {value} is too large. It must be at most {le:,.12g}.",
    "finite_number": "{key} = {value} is not a finite number. Write one.",
    "float_parsing": "{key} = {value} is not a number. Write one, with no unit.",
    "float_type": "{key} = {value} is not a number. Write one, with no unit.",
    "int_parsing": "{key} = {value} is not a whole number. Write one, with no unit.",
    "int_type": "{key} = {value} is not a whole number. Write one, with no unit.",
    "int_from_float": "{key} = {value} is not a whole number. Round it.",
    "int_parsing_size": "{key} = {value} is too large. Write a smaller number.",
    "bool_parsing": "{key} = {value} is neither true nor false. Write one of them.",
    "bool_type": "{key} = {value} is neither true nor false. Write one of them.",
    "literal_error": "{key} = {value} is not known. Choose {expected}.",
    "string_type": "{key} = {value} is not text. Write it in quotes.",
    "string_too_short": "{key} is empty. Fill it in, or leave it out.",
    "too_short": "{key} is empty. Fill it in, or leave it out.",
    "string_too_long": "{key} is too long. Keep it to {max_length} characters.",
    "too_long": "{key} has too many entries. The limit is {max_length}.",
    "model_type": "{value} is not a table. Put its keys on lines of their own, below the heading.",
    "tuple_type": "{key} = {value} is not a list. Write it in [square brackets].",
}
SWAP_ERRORS = {("lat", "less_than_equal"), ("lat", "greater_than_equal")}

# Words that people reach for, which no spelling distance would find.
SYNONYMS = {
    "capacity": "payload_kg",
    "trucks": "vehicles",
    "time": "seconds",
    "time_limit": "seconds",
    "latitude": "lat",
    "longitude": "lon",
    "lng": "lon",
    "town": "place",
    "city": "place",
    "horizon": "days",
    "version": "format",
}


def _model_in(annotation: Any) -> type[BaseModel] | None:
    """Return the pydantic model inside a type such as `tuple[TipSection, ...]`, or None."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


SECTIONS = {
    name: tuple(model.model_fields)
    for name, field in Scenario.model_fields.items()
    if (model := _model_in(field.annotation))
}
LIST_SECTIONS = ("depots", "tips", "trucks", "streams", "rules")
INLINE_TABLES: dict[str, tuple[str, type[BaseModel]]] = {
    "compartments": ("a compartment", CompartmentSection),
    "address_defaults": ("address_defaults", AddressDefaults),
}


def heading(location: Location) -> str:
    """Return a heading such as `[fleet]` or `[[tips]] 2`, or an empty string above the first table."""
    if not location or location[0] not in SECTIONS:
        return ""
    if location[0] not in LIST_SECTIONS:
        return f"[{location[0]}]"
    number = f" {location[1] + 1}" if len(location) > 1 and isinstance(location[1], int) else ""
    return f"[[{location[0]}]]{number}"


def unknown_key(section: str | None, key: str) -> str:
    """Return the message for an unknown key, which suggests the nearest known one."""
    known = SECTIONS[section] if section else tuple(Scenario.model_fields)
    meant = "count" if (section, key) == ("trucks", "vehicles") else SYNONYMS.get(key, key)
    sections = [name for name, keys in SECTIONS.items() if meant in keys and name != section]
    if sections and meant not in known:
        return f"{key!r} is not a key here. Put {meant} under {heading((sections[0],))}."
    if nearest := _nearest(meant, known):
        return f"{key!r} is not a known key. Did you mean {nearest}?"
    for name, keys in SECTIONS.items():
        if nearest := _nearest(meant, keys):
            return f"{key!r} is not a known key. Did you mean {nearest}, under {heading((name,))}?"
    return f"{key!r} is not a known key. The keys here are {', '.join(known)}."


def _nearest(key: str, known: Iterable[str]) -> str | None:
    known = list(known)
    # A key with its unit left off, or with another unit, shares its first word.
    same_start = [name for name in known if name.split("_")[0] == key.split("_")[0]]
    return next(iter(difflib.get_close_matches(key, known, n=1, cutoff=0.65) or same_start), None)


def explain(error: ValidationError, origin: Callable[[Location], str]) -> str:
    """Return the message for the first error. `origin` gives the file and line, or the option, at fault."""
    # A misspelt key also makes a required one go missing, and is the better thing to say.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    location = tuple(fault["loc"])
    problem = _problem(fault, location)
    if not location:
        return f"{origin(location)}, {problem}"
    return f"{', '.join(filter(None, (origin(location), heading(location))))}: {problem}"


def _problem(fault: ErrorDetails, location: Location) -> str:
    keys = [part for part in location if isinstance(part, str)]
    key, kind, context = keys[-1] if keys else "", fault["type"], fault.get("ctx", {})
    if kind == "extra_forbidden" and len(keys) > 2 and keys[-2] in INLINE_TABLES:
        name, model = INLINE_TABLES[keys[-2]]
        return f"{key!r} is not a key of {name}. Those are {', '.join(model.model_fields)}."
    if kind == "extra_forbidden":
        return unknown_key(keys[0] if len(keys) > 1 else None, key)
    if kind == "value_error":
        return f"{key}: {context['error']}" if len(keys) > 1 or key == "format" else str(context["error"])
    value = shortened(repr(fault["input"]))
    if kind not in TEMPLATES:
        return f"{key} = {value} cannot be used: {fault['msg'].lower()}."
    hint = " Are lat and lon swapped, or not in degrees?" if (key, kind) in SWAP_ERRORS else ""
    return TEMPLATES[kind].format(key=key, value=value, **context) + hint


def line_of(text: str, location: Location) -> int | None:
    """Return the line of a scenario file that sets a key, or else the line of its table's heading."""
    seen: dict[str, int] = {}
    table: Location = ()
    lines: dict[Location, int] = {}
    for number, line in enumerate(text.casefold().split("\n"), 1):
        if match := re.match(r"\s*\[+\s*([\w-]+)\s*\]", line):
            seen[match[1]] = seen.get(match[1], -1) + 1
            table = (match[1], seen[match[1]]) if match[1] in LIST_SECTIONS else (match[1],)
            lines[table] = number
        elif match := re.match(r"\s*([\w-]+)\s*=", line):
            lines[*table, match[1]] = number
    return next(
        (lines[location[:end]] for end in range(len(location), 0, -1) if location[:end] in lines), None
    )
