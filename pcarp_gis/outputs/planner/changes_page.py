"""The page of what a plan changes: the figures, a map, who needs a new sheet, and who needs a letter."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_gis.outputs.colours import SERIES, STATUS
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.planner.street_days import StreetDays, street_days
from pcarp_gis.outputs.planner.zone_map import Zone, zone_map
from pcarp_gis.outputs.rounds.round_view import round_slug
from pcarp_gis.outputs.spreadsheet import write_csv
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.changes import ADDED, DAY, DROPPED, SAME, TRUCK, changes_of, round_changes
from pcarp_gis.results.compare import COMPARED, compared, headings, on_one_scale, savings_sentence
from pcarp_gis.results.plan_data import PlanData, round_label
from pcarp_gis.text.days import day_name

KINDS = {
    DAY: ("Another day", SERIES[1]),
    TRUCK: ("Same day, another truck", SERIES[0]),
    ADDED: ("Newly served", SERIES[2]),
    DROPPED: ("No longer served", STATUS["unreachable"]),
    SAME: ("No change", STATUS["empty"]),
}
MARK = '<meta name="generator" content="pcarp-gis changes">'


class PartChange(NamedTuple):
    """Of a part of a street."""

    kind: str
    before: str
    after: str


def write_changes(plan: PlanData, basemap: Basemap, folder: Path) -> None:
    """Only a plan that was made from a `current` one has them."""
    if plan.summary["households_moved"] is None or plan.scoring:
        return
    index, changes = _parts(plan, basemap)
    write_text(folder / "changes.html", _page(plan, basemap, index, changes, in_folder=True))
    stream = ["stream"] * bool(plan.scenario.streams)
    rows = (
        (
            part.label,
            part.where,
            *[part.stream] * len(stream),
            round(part.households),
            KINDS[change.kind][0],
            change.before,
            change.after,
        )
        for part, change in zip(index.parts, changes, strict=True)
        if change.kind != SAME
    )
    write_csv(
        folder / "changes.csv", ("street", "part", *stream, "households", "change", "before", "now"), rows
    )


def write_comparison(base: tuple[str, PlanData], plan: PlanData, path: Path) -> None:
    """The same page for any two plans. It replaces no file but an earlier such page."""
    if path.exists() and (path.is_dir() or MARK.encode() not in path.read_bytes()[:1000]):
        raise InputError(f"{path}: it exists, and is not a page of changes. Give --page another file.")
    plan, basemap = compared(plan, base), Basemap(plan)
    page = _page(plan, basemap, *_parts(plan, basemap), in_folder=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, page)


def _parts(plan: PlanData, basemap: Basemap) -> tuple[StreetDays, list[PartChange]]:
    """The streets that are or were served, in parts that change alike."""
    streets, horizon = plan.streets.assign(kind=changes_of(plan)), plan.scenario.calendar.days
    streets = streets[(streets["status"] == "served") | (streets["kind"] != SAME)]
    keys = streets[["kind", "days_before", "vehicles_before", "days", "vehicles"]].fillna("")
    keys.loc[keys["kind"] == SAME, keys.columns[1:]] = ""
    code, distinct = pd.MultiIndex.from_frame(keys).factorize()
    old_horizon = plan.before.horizon if plan.before else horizon
    changes = [
        PartChange(kind, _rounds(old_days, old_trucks, old_horizon), _rounds(days, trucks, horizon))
        for kind, old_days, old_trucks, days, trucks in distinct
    ]
    index = street_days(replace(plan, streets=streets), basemap, code)
    return index, [changes[part.variant] for part in index.parts]


def _rounds(days: str, trucks: str, horizon: int) -> str:
    """`Mon, truck 2; Thu, truck 5`."""
    names = [day_name(int(day), horizon) for day in filter(None, days.split(","))]
    each = [
        f"{name}, truck {truck}" for name, truck in zip(names, filter(None, trucks.split(",")), strict=False)
    ]
    return "; ".join(each) or ", ".join(names)


def _page(
    plan: PlanData, basemap: Basemap, index: StreetDays, changes: list[PartChange], in_folder: bool
) -> str:
    kinds = [kind for kind in KINDS if any(change.kind == kind for change in changes)]
    zone_of_part = np.array([kinds.index(change.kind) for change in changes], np.intp)
    zones = [
        Zone.of(index, zone_of_part == place, *KINDS[kind], "empty" if kind == SAME else "served")
        for place, kind in enumerate(kinds)
    ]
    # The map's answers give each part's reason.
    parts = [
        part._replace(
            reason=""
            if kind == SAME
            else f"{part.stream}: " * bool(part.stream)
            + f"{before or 'Not served'} \u2192 {after or 'not served'}",
            rounds=[],
        )
        for part, (kind, before, after) in zip(index.parts, changes, strict=True)
    ]
    changed = np.array([change.kind != SAME for change in changes])[index.part]
    focus = index.lines.take(changed).bounds + np.array([-1, -1, 1, 1]) * 300 if changed.any() else None
    title = "Map of the streets that change"
    scene, drawing = zone_map(
        plan, basemap, replace(index, parts=parts), zones, zone_of_part, title, focus=focus
    )
    listed = [(at, part, change) for at, (part, change) in enumerate(zip(index.parts, changes, strict=True))]
    is_priced = plan.summary["cost"] is not None and plan.before and "cost" in plan.before.figures
    days = plan.scenario.calendar.days
    horizons = [plan.before.horizon if plan.before else days, days]
    then, now = on_one_scale([plan.before.figures if plan.before else {}, plan.summary], horizons)
    return render(
        "changes.html",
        plan=plan,
        mark=MARK,
        in_folder=in_folder,
        zones=zones,
        scene=scene,
        drawing=drawing,
        savings=savings_sentence(plan),
        figures={key: headings(horizons)[key] for key in (("cost", *COMPARED) if is_priced else COMPARED)},
        then=then,
        now=now,
        crews=_crews(plan),
        letters=[each for each in listed if each[2].kind in (DAY, ADDED, DROPPED)],
        transfers=[each for each in listed if each[2].kind == TRUCK],
    )


def _crews(plan: PlanData) -> list[dict[str, Any]]:
    if plan.before is None:
        return []
    rows: list[dict[str, Any]] = round_changes(plan, plan.before).to_dict("records")
    keys = [(row["day"], row["vehicle"]) for row in rows]
    return [
        row | {"label": round_label(plan, *key), "slug": round_slug(*key)}
        for row, key in zip(rows, keys, strict=True)
    ]
