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
from pcarp_gis.store.folder import own_files
from pcarp_gis.store.geojson import DAMAGED, read_json

REGISTER = "data/addresses.json"
_TYPES = {"place": "int64", "lat": "float64", "lon": "float64", "along": "float64", "left": "bool"}


class _Columns(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)


# Spelt out, since these names are a stored format. `Register` describes them.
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


class _Bins(_Columns):
    place: list[int]
    task: list[str]
    along: list[float | None]
    left: list[bool]


class _Record(BaseModel):
    file: str
    unit: str
    own: dict[str, list[str]]
    rows: _Rows
    bins: _Bins
    unread: tuple[str, ...] | None = None
    """An earlier release did not list them."""


def write_register(register: Register | None, folder: Path) -> None:
    if register is None:
        return
    tables = {name: _lists(getattr(register, name)) for name in ("own", "rows", "bins")}
    record = {"file": register.file, "unit": register.unit, **tables, "unread": register.unread}
    text = json.dumps(record, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    (folder / REGISTER).write_bytes(f"{text}\n".encode(errors="backslashreplace"))


def read_register(folder: Path, streets: pd.DataFrame, notes: Sequence[str]) -> Register | None:
    """Read the register of the plan that has these streets and notes, or return None if it never had one.

    A lost one is refused, or the crews would lose their notes."""
    path = folder / REGISTER
    if not path.exists() and REGISTER not in own_files(folder):
        return None
    content = read_json(path)
    try:
        record = _Record.model_validate(content)
        rows, bins = _frame(dict(record.rows)), _frame(dict(record.bins))
        own = pd.DataFrame(record.own, index=rows.index, dtype=object)
    except (ValueError, OverflowError):
        raise InputError(f"{path}: a column is missing or damaged. {DAMAGED}") from None
    if (
        not ((rows["status"] == "") == rows["place"].isin(bins["place"])).all()
        or not bins["along"].dropna().between(0, 1).all()
        or not set(RESULTS).isdisjoint(own)
    ):
        raise InputError(f"{path}: its addresses and their places do not agree. {DAMAGED}")
    if len(unknown := bins["task"][~bins["task"].isin(streets["task"])]):
        raise InputError(f"{path}: the task {unknown.iloc[0]!r} is not in streets.geojson. {DAMAGED}")
    unread = _unread_by_notes(record, notes) if record.unread is None else record.unread
    return Register(record.file, record.unit, own, rows, bins, tuple(name for name in unread if name in own))


def _unread_by_notes(record: _Record, notes: Sequence[str]) -> tuple[str, ...]:
    """Return the columns that a plan of an earlier release copied but did not read.

    One of its notes says `Read from a.csv: lat, lon, 'UPRN' as id. Not read: 'Phone'.`"""
    start = f"Read from {record.file}: "
    account = next((note.removeprefix(start) for note in notes if note.startswith(start)), "")
    read = account.partition(". Not read: ")[0].replace("the geometry", "lat, lon")
    plain = re.sub(r"""(['"]).*?\1 as [^,]*""", "", read).split(", ")
    return tuple(
        name
        for name in record.own
        if not was_named(name, plain) and f"{name.removeprefix(RENAMED)!r} as " not in read
    )


def _lists(table: pd.DataFrame) -> dict[str, list[Any]]:
    return {
        str(name): (
            cells.astype(object).where(cells.notna(), None) if cells.dtype == float else cells
        ).tolist()
        for name, cells in table.items()
    }


def _frame(lists: Mapping[str, list[Any]]) -> pd.DataFrame:
    """Raises ValueError if they differ in length."""
    return pd.DataFrame(lists, dtype=object).astype({name: _TYPES[name] for name in lists if name in _TYPES})
