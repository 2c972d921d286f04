"""Reads the door of each address in a register, as a resident writes it."""

import re
from collections.abc import Sequence

from pcarp_adapters.tables.table import Table

HOUSE_NUMBER = re.compile(
    r"^(?:#|no\.?)?\s*\d[\w/-]*\s+|\s+(?:#|no\.?|nr\.?)?\s*\d[\w/-]*(?:\s[a-z])?$", re.I
)
"""This matches a house number before or after the name of a street."""
DOOR_COLUMNS = ("flat", "house_name", "house_number")


def door_numbers(table: Table, streets: Sequence[str]) -> list[str]:
    """Return each row's door, such as `14a`, `Flat 2, 14` or `Rose Cottage`, or an empty text.

    A row with no house number or name takes it from its address. `streets` has the street of each row.
    """
    flats, names, numbers = map(table.texts, DOOR_COLUMNS)
    doors = []
    for flat, name, number, address, street_cell, street in zip(
        flats, names, numbers, table.texts("address"), table.texts("street"), streets, strict=True
    ):
        if not (name or number):
            number = _door_in(address or street_cell, street)
        if flat and flat in number.split(", "):
            flat = ""
        doors.append(", ".join(filter(None, (flat, name, number))) if flat or name else number)
    return doors


def _door_in(address: str, street: str) -> str:
    """Return what comes before the street in an address, or the number after it."""
    if address == street:
        return ""
    parts = [part.strip() for part in address.replace("\n", ",").split(",")]
    for position, part in enumerate(parts):
        if street and street in part:
            return ", ".join(filter(None, [*parts[:position], part.replace(street, "", 1).strip()]))
    number = HOUSE_NUMBER.search(parts[0])
    return number[0].strip() if number else parts[0]
