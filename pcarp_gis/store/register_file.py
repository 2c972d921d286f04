"""`data/addresses.json`: the user's register, column by column. Its version is that of `plan.json`."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict

from pcarp_adapters.errors import InputError
from pcarp_gis.demand.households.register import RENAMED, RESULTS, Register, was_named
from pcarp_gis.store.folder import read_manifest
from pcarp_gis.store.geojson import DAMAGED_ADVICE, read_json

REGISTER = "data/addresses.json"
_TYPES = {
    **dict.fromkeys(("place", "segment", "streams"), "int64"),
    **dict.fromkeys(("lat", "lon", "along", "count", "litres"), "float64"),
    "left": "bool",
}
_WHERE_MISSING = {"segment": -1, "left": False, "door": "", "streams": -1, "count": None, "litres": None}
"""A plan of an earlier release lacks these columns, and has this value in each."""


class _Columns(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)


# These names are a stored format, so they are listed here. `Register` describes them.
class _Rows(_Columns):
    id: list[str]
    number: list[str]
    note: list[str]
    address: list[str]
    place: list[int]
    status: list[Literal["", "empty", "unreachable", "outside", "unplaced"]]
    reason: list[str]
    lat: list[float | None]
    lon: list[float | None]
    segment: list[int] | None = None
    left: list[bool] | None = None
    door: list[str] | None = None
    streams: list[int] | None = None


class _Bins(_Columns):
    place: list[int]
    task: list[str]
    along: list[float | None]
    left: list[bool]
    count: list[float | None] | None = None
    litres: list[float | None] | None = None


class _Record(BaseModel):
    file: str
    unit: str
    own: dict[str, list[str]]
    rows: _Rows
    bins: _Bins
    unread: tuple[str, ...] | None = None
    """The columns that were copied but not read. A plan of an earlier release does not list them."""


def write_register(register: Register | None, folder: Path) -> None:
    """Write a plan's register into its folder, if it has one."""
    if register is None:
        return
    tables = {name: _as_lists(getattr(register, name)) for name in ("own", "rows", "bins")}
    record = {"file": register.file, "unit": register.unit, **tables, "unread": register.unread}
    text = json.dumps(record, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    (folder / REGISTER).write_bytes(f"{text}\n".encode(errors="backslashreplace"))


def read_register(folder: Path, streets: pd.DataFrame, notes: Sequence[str]) -> Register | None:
    """Read the register of the plan that has these streets and notes, or return None if it never had one.

    A plan that has lost its register is refused, or the crews would lose their notes."""
    path = folder / REGISTER
    if not path.exists() and REGISTER not in read_manifest(folder):
        return None
    content = read_json(path)
    try:
        record = _Record.model_validate(content)
        rows, bins = _as_table(dict(record.rows)), _as_table(dict(record.bins))
        own = pd.DataFrame(record.own, index=rows.index, dtype=object)
    except (ValueError, OverflowError):
        raise InputError(f"{path}: a column is missing or damaged. {DAMAGED_ADVICE}") from None
    is_served, has_bin = rows["status"] == "", rows["place"].isin(bins["place"])
    is_on_its_street = bins["along"].dropna().between(0, 1)
    if (is_served != has_bin).any() or not is_on_its_street.all() or set(RESULTS).intersection(own):
        raise InputError(f"{path}: its addresses and their places do not agree. {DAMAGED_ADVICE}")
    if len(unknown := bins["task"][~bins["task"].isin(streets["task"])]):
        raise InputError(f"{path}: the task {unknown.iloc[0]!r} is not in streets.geojson. {DAMAGED_ADVICE}")
    unread = _unread_by_notes(record, notes) if record.unread is None else record.unread
    return Register(record.file, record.unit, own, rows, bins, tuple(name for name in unread if name in own))


def _unread_by_notes(record: _Record, notes: Sequence[str]) -> tuple[str, ...]:
    """Return the columns that a plan of an earlier release copied but did not read.

    One of its notes says `Read from a.csv: lat, lon, 'UPRN' as id. Not read: 'Phone'.`"""
    start = f"Read from {record.file}: "
    note_text = next((note.removeprefix(start) for note in notes if note.startswith(start)), "")
    read = note_text.partition(". Not read: ")[0].replace("the geometry", "lat, lon")
    read_by_own_name = re.sub(r"""(['"]).*?\1 as [^,]*""", "", read).split(", ")
    return tuple(
        name
        for name in record.own
        if not was_named(name, read_by_own_name) and f"{name.removeprefix(RENAMED)!r} as " not in read
    )


def _as_lists(table: pd.DataFrame) -> dict[str, list[Any]]:
    """Return each column as a list for JSON, with None in place of NaN."""
    lists = {}
    for name, cells in table.items():
        if cells.dtype == float:
            cells = cells.astype(object).where(cells.notna(), None)
        lists[str(name)] = cells.tolist()
    return lists


def _as_table(lists: Mapping[str, list[Any] | None]) -> pd.DataFrame:
    """Return stored columns as a table. Raises ValueError if they differ in length."""
    columns = {name: _WHERE_MISSING[name] if cells is None else cells for name, cells in lists.items()}
    return pd.DataFrame(columns, dtype=object).astype(
        {name: _TYPES[name] for name in lists if name in _TYPES}
    )
