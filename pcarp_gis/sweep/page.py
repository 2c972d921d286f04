"""A sweep's table as a page, with a chart."""

import math
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import Any, NamedTuple
from urllib.parse import quote

import pandas as pd

from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.summary import FIGURES
from pcarp_gis.text.wording import plain

_CHARTED = ("cost", "vehicles", "hours", "km")
_UNITS = {
    "kg": "kg", "t": "tonnes", "m": "m", "km": "km", "m3": "m\u00b3", "s": "seconds", "minutes": "minutes",
    "hours": "hours",
}  # fmt: skip
_WORDS = {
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
"""By key or by section, where the key's own words do not do."""


class SweepRow(NamedTuple):
    values: list[str]
    figures: dict[str, float]
    """Empty where the scenario gave no plan."""
    feasible: bool
    link: str
    error: str


def write_sweep_page(table: pd.DataFrame, varied: Sequence[str], path: Path) -> None:
    """One row per scenario: the varied keys, keys of the summary, and optionally `folder` and `error`."""
    figures = {key: figure for key, figure in FIGURES.items() if key in table and table[key].notna().any()}
    rows = [_row(record, varied, list(figures)) for record in table.to_dict("records")]
    charted = {key: float(table[key].max()) or 1.0 for key in _CHARTED if key in figures}
    usable = [row for row in rows if row.figures and row.feasible]
    best = min(usable, key=lambda row: [row.figures.get(key, math.inf) for key in charted], default=None)
    headings = {key: key_in_words(key) for key in varied}
    write_text(
        path, render("sweep.html", varied=headings, rows=rows, figures=figures, charted=charted, best=best)
    )


def key_in_words(key: str) -> str:
    """`Payload (kg)` for `fleet.payload_kg`, and `Count, truck narrow` for `trucks.narrow.count`."""
    section, _, rest = key.casefold().partition(".")
    entry, _, name = rest.rpartition(".")
    stem, _, unit = (name or section).rpartition("_")
    words = (
        f"{stem} ({_UNITS[unit]})"
        if stem and unit in _UNITS and not stem.endswith("per")
        else name or section
    )
    words = _WORDS.get(f"{section}.{name}") or _WORDS.get(name) or _WORDS.get(section, "{}").format(words)
    words = words.replace("_", " ")
    return words[:1].upper() + words[1:] + f", {section.removesuffix('s')} {entry}" * bool(entry)


def _row(record: dict[Any, Any], varied: Sequence[str], keys: list[str]) -> SweepRow:
    figures = {key: float(record[key]) for key in keys if pd.notna(record[key])}
    folder, feasible = record.get("folder"), record.get("feasible", True)
    linked = figures and isinstance(folder, str | PurePath) and str(folder)
    return SweepRow(
        [_value(record[key]) for key in varied],
        figures,
        bool(pd.isna(feasible) or feasible),
        f"{quote(PurePath(str(folder)).as_posix())}/index.html" if linked else "",
        plain(record.get("error")),
    )


def _value(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else plain(str(value))
