"""A sweep's table as a page, with a chart."""

import math
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import Any, NamedTuple
from urllib.parse import quote

import pandas as pd

from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.summary import FIGURES
from pcarp_gis.text.credit import OPENSTREETMAP, Credit
from pcarp_gis.text.wording import plain

_CHARTED = ("cost", "vehicles", "hours", "km")
_UNITS = {
    "kg": "kg", "t": "tonnes", "m": "m", "km": "km", "m3": "m\u00b3", "s": "seconds", "minutes": "minutes",
    "hours": "hours",
}  # fmt: skip
_HEADINGS = {
    "vehicles": "trucks allowed",
    "max_trips": "most trips a day",
    "frequency": "collections",
    "kg_per_household_week": "kg per household and week",
    "walk_m": "longest walk with a bin (m)",
    "calendar.days": "horizon (days)",
    "calendar.working": "working days",
    "tips.minutes": "tipping (minutes)",
    "search.seconds": "search time (seconds)",
    "speeds": "speed: {} (km/h)",
    "times": "time: {}",
    "weights": "weight: {}",
}
"""The headings of keys whose own names are not clear. In a section's heading, {} is the key's name."""


class SweepRow(NamedTuple):
    """One scenario, as the page shows it."""

    values: list[str]
    figures: dict[str, float]
    """The plan's figures, or none if the scenario gave no plan."""
    feasible: bool
    link: str
    error: str


def write_sweep_page(
    table: pd.DataFrame, varied: Sequence[str], path: Path, credit: Credit = OPENSTREETMAP
) -> None:
    """Write the page for a table with the varied keys, the summary, and optionally `folder` and `error`."""
    figures = {key: figure for key, figure in FIGURES.items() if key in table and table[key].notna().any()}
    rows = [_row(record, varied, list(figures)) for record in table.to_dict("records")]
    charted = {key: float(table[key].max()) or 1.0 for key in _CHARTED if key in figures}
    # Leaving homes out saves trucks and hours, so the homes that are served come first.
    ranked = [key for key in ("households_unserved", "stops_unserved", *_CHARTED) if key in figures]
    if "households_unserved" in figures and table["households_unserved"].nunique() > 1:
        charted["households_unserved"] = float(table["households_unserved"].max())
    usable = [row for row in rows if row.figures and row.feasible]
    best = min(usable, key=lambda row: [row.figures.get(key, math.inf) for key in ranked], default=None)
    headings = {key: _heading(key) for key in varied}
    write_text(
        path,
        render(
            "sweep.html",
            varied=headings,
            rows=rows,
            figures=figures,
            charted=charted,
            best=best,
            credit=credit,
        ),
    )


def _heading(key: str) -> str:
    """Return a key in words: `Payload (kg)` for `fleet.payload_kg`.

    An entry of a list is named too: `Count, truck narrow` for `trucks.narrow.count`."""
    section, _, rest = key.casefold().partition(".")
    entry, _, name = rest.rpartition(".")
    heading = _HEADINGS.get(f"{section}.{name}") or _HEADINGS.get(name)
    if heading is None:
        heading = _HEADINGS.get(section, "{}").format(_with_unit(name or section))
    heading = heading.replace("_", " ")
    if entry:
        heading += f", {section.removesuffix('s')} {entry}"
    return heading[:1].upper() + heading[1:]


def _with_unit(name: str) -> str:
    """Return `payload (kg)` for `payload_kg`. A rate, such as `cost_per_km`, stays as it is."""
    stem, _, unit = name.rpartition("_")
    if stem and unit in _UNITS and not stem.endswith("per"):
        return f"{stem} ({_UNITS[unit]})"
    return name


def _row(record: dict[Any, Any], varied: Sequence[str], keys: list[str]) -> SweepRow:
    figures = {key: float(record[key]) for key in keys if pd.notna(record[key])}
    folder, feasible = record.get("folder"), record.get("feasible", True)
    link = ""
    if figures and isinstance(folder, str | PurePath) and str(folder):
        link = f"{quote(PurePath(folder).as_posix())}/index.html"
    return SweepRow(
        values=[_value(record[key]) for key in varied],
        figures=figures,
        feasible=bool(pd.isna(feasible) or feasible),
        link=link,
        error=plain(record.get("error")),
    )


def _value(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else plain(str(value))
