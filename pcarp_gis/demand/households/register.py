"""Defines the user's address register, as a plan keeps it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from pcarp_adapters.names import fold

OUTSIDE, UNPLACED = "outside", "unplaced"
"""An address can have these statuses, but a street cannot."""
NO_BIN = "It has no bin for this collection."

RESULTS = ("id", "status", "reason", "days", "day_names", "vehicle", "time", "street", "bin_lat", "bin_lon")
"""A plan adds these columns to the user's own."""
ADDED = (*RESULTS, "source")
"""A CSV file also gets the column `source`, which credits the map."""
RENAMED = "register_"
"""This prefix goes before a user's column that has the name of an added one."""


@dataclass(frozen=True, eq=False)
class Register:
    """The user's addresses, and where each is collected. Days, truck and time follow from a plan's routes."""

    file: str
    unit: str
    """This is what the rows' numbers count: `line`, `row` or `feature`."""
    own: pd.DataFrame
    """These are the user's columns that were read or are to be kept, as text and in order, without notes."""
    rows: pd.DataFrame
    """This has one row for each row of the user's file.

    - `id`, and `number`: where it stands in the file
    - `note`, for the crew alone, and `address`: how they find it. Both are empty where there is no note
    - `place`: its rows of `bins`. Addresses that are known by one street's name alone share theirs
    - `status`: empty where its tasks decide
    - `reason`: for that status; or else what to know about it if it is served
    - `lat`, `lon`: where its bin is collected, or NaN; `segment`, `left`: the kerb that this is on, or -1
    - `door`: what the crew looks for on that street, such as `14`; or empty
    - `streams`: those that it has a bin for, with a bit for each of `Scenario.all_streams`
    """
    bins: pd.DataFrame
    """This has one row per place with coordinates, and one per task for a place spread along a street.

    - `place`, `task`
    - `along`: the share of the task's line that lies before the bin; NaN where it is spread
    - `left`: its side, as seen along the line
    - `count`, `litres`: how many bins it has for the task's stream, and their size; NaN where not given
    """
    unread: tuple[str, ...] = ()
    """These columns of `own` were not read."""


def is_named(header: str, names: Iterable[str]) -> bool:
    """Return whether a header is one of the names, whatever its case, accents and punctuation."""
    return any((fold(name) or name) == (fold(header) or header) for name in names)


def was_named(header: str, names: Iterable[str]) -> bool:
    """Return whether a column of `Register.own` has one of the names, or had it before it was renamed."""
    return is_named(header, names) or is_named(re.sub(rf"^{RENAMED}(.*?)(_\d+)?$", r"\1", header), names)
