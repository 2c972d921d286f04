"""The page of changes compares two plans, and lists who needs a new sheet or a letter."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pcarp_adapters.errors import InputError
from pcarp_gis.outputs.colours import SERIES, STATUS
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.planner.street_index import StreetIndex, street_index
from pcarp_gis.outputs.planner.zone_map import Zone, zone_map
from pcarp_gis.outputs.rounds.round_view import round_slug
from pcarp_gis.outputs.spreadsheet import write_csv
from pcarp_gis.outputs.street_search import search_scripts
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.differences.changes import against, round_changes
from pcarp_gis.results.differences.compare import COMPARED, headings, on_one_scale, savings_sentence
from pcarp_gis.results.differences.homes_before import BEFORE
from pcarp_gis.results.homes import ADDED, DAY, DROPPED, SAME, TRUCK
from pcarp_gis.results.plan_data import PlanData, round_label
from pcarp_gis.results.units import Served
from pcarp_gis.text.days import day_name
from pcarp_gis.text.wording import sort_key

_KINDS = {
    DAY: ("Another day", SERIES[1]),
    TRUCK: ("Same day, another truck", SERIES[0]),
    ADDED: ("Newly served", SERIES[2]),
    DROPPED: ("No longer served", STATUS["unreachable"]),
    SAME: ("No change", STATUS["empty"]),
}
_GENERATOR_TAG = '<meta name="generator" content="pcarp-gis changes">'


class PartChange(NamedTuple):
    """A change to a part of a street has a kind, and the days and trucks before and after, in words."""

    kind: str
    before: str
    after: str


def write_changes(plan: PlanData, basemap: Basemap, folder: Path) -> None:
    """Write `changes.html` and `changes.csv`, if the plan was made from `current` rounds."""
    if plan.summary["households_moved"] is None or plan.scoring:
        return
    index, changes = _parts(plan, basemap)
    write_text(folder / "changes.html", _page(plan, basemap, index, changes, in_folder=True))
    header = ["street", "part", "stream", "households", "change", "before", "now", "house_numbers"]
    if not plan.scenario.streams:
        header.remove("stream")
    doors = _doors(index)
    rows = (
        {
            "street": part.label,
            "part": part.where,
            "stream": part.stream,
            "households": round(part.households),
            "change": _KINDS[change.kind][0],
            "before": change.before,
            "now": change.after,
            "house_numbers": doors.get(at, ""),
        }
        for at, (part, change) in enumerate(zip(index.parts, changes, strict=True))
        if change.kind != SAME
    )
    write_csv(
        folder / "changes.csv",
        header,
        ([row[column] for column in header] for row in rows),
        plan.scenario.credit,
    )


def write_comparison(base: tuple[str, PlanData], plan: PlanData, path: Path) -> None:
    """Write the page of changes for any two plans. It replaces no file but an earlier page of changes."""
    if path.exists() and (path.is_dir() or _GENERATOR_TAG.encode() not in path.read_bytes()[:1000]):
        raise InputError(f"{path}: it exists, and is not a page of changes. Give --page another file.")
    plan, basemap = against(plan, base[1], base[0]), Basemap(plan)
    page = _page(plan, basemap, *_parts(plan, basemap), in_folder=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, page)


def _parts(plan: PlanData, basemap: Basemap) -> tuple[StreetIndex, list[PartChange]]:
    """Return the homes that are or were served, in parts that change alike, and each part's change."""
    homes = plan.homes
    # Where a stream is collected for homes, nobody needs to hear of a piece of street that has none.
    by_length = [stream.name or "" for stream in plan.scenario.main_streams if stream.demand.kg_per_km]
    has_homes = (
        (~homes["is_street"] | (homes["households"] > 0))
        .groupby([homes["street"], homes["stream"]], observed=True)
        .transform("any")
    )
    is_nobody = homes["is_street"] & (homes["households"] == 0) & has_homes & ~homes["stream"].isin(by_length)
    homes = homes.assign(change=homes["change"].astype(object).mask(is_nobody, SAME))
    homes = homes[(homes["days"] != "") | (homes["change"] != SAME)]
    before = {name: homes[name].astype(object).where(homes["change"] != SAME, "") for name in BEFORE}
    index = street_index(plan, basemap, homes.assign(**before, brought=False), ("change", *BEFORE))
    parts = index.homes.drop_duplicates("part").sort_values("part")
    changes = [
        PartChange(
            kind,
            _describe_rounds(old_days, old_trucks, old_horizon),
            _describe_rounds(days, trucks, plan.scenario.calendar.days),
        )
        for kind, old_days, old_trucks, old_horizon, days, trucks in parts[
            ["change", *BEFORE, "days", "vehicles"]
        ].itertuples(index=False)
    ]
    return index, changes


def _doors(index: StreetIndex) -> dict[int, str]:
    """Return the house numbers of each part that changes, such as `1; 3; 3a`."""
    homes = index.homes[(index.homes["change"] != SAME) & (index.homes["number"] != "")]
    numbers = homes["number"].to_numpy(object)
    return {
        int(part): "; ".join(sorted(set(numbers[rows]), key=sort_key))
        for part, rows in homes.groupby("part").indices.items()
    }


def _describe_rounds(days: str, trucks: str, horizon: int) -> str:
    """Describe a street's rounds, such as `Mon, truck 2; Thu, truck 5`."""
    names = [day_name(int(day), horizon) for day in filter(None, days.split(","))]
    rounds = [
        f"{name}, truck {truck}" for name, truck in zip(names, filter(None, trucks.split(",")), strict=False)
    ]
    return "; ".join(rounds) or ", ".join(names)


def _page(
    plan: PlanData, basemap: Basemap, index: StreetIndex, changes: list[PartChange], in_folder: bool
) -> str:
    kinds = [kind for kind in _KINDS if any(change.kind == kind for change in changes)]
    zone_of_part = np.array([kinds.index(change.kind) for change in changes], np.intp)
    zones = [
        Zone.of(index, zone_of_part == position, *_KINDS[kind], "empty" if kind == SAME else "served")
        for position, kind in enumerate(kinds)
    ]
    # The map's popups show a part's reason, so here that holds the change.
    parts = [
        part._replace(reason=_describe_change(part.stream, change), rounds=[])
        for part, change in zip(index.parts, changes, strict=True)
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
        served=Served.of(plan),
        mark=_GENERATOR_TAG,
        in_folder=in_folder,
        zones=zones,
        scene=scene,
        search_scripts=search_scripts(),
        drawing=drawing,
        savings=savings_sentence(plan),
        figures={key: headings(horizons)[key] for key in (("cost", *COMPARED) if is_priced else COMPARED)},
        then=then,
        now=now,
        crews=_crews(plan),
        letters=[(at, part, change) for at, part, change in listed if change.kind in (DAY, ADDED, DROPPED)],
        transfers=[(at, part, change) for at, part, change in listed if change.kind == TRUCK],
    )


def _describe_change(stream: str, change: PartChange) -> str:
    if change.kind == SAME:
        return ""
    text = f"{change.before or 'Not served'} \u2192 {change.after or 'not served'}"
    return f"{stream}: {text}" if stream else text


def _crews(plan: PlanData) -> list[dict[str, Any]]:
    """Return a row for each round of either plan, which says whether its crew needs a new sheet."""
    if plan.before is None:
        return []
    rows: list[dict[str, Any]] = round_changes(plan, plan.before).to_dict("records")
    keys = [(row["day"], row["vehicle"]) for row in rows]
    return [
        row | {"label": round_label(plan, *key), "slug": round_slug(*key)}
        for row, key in zip(rows, keys, strict=True)
    ]
