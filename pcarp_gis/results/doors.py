"""Finds the doors along each task, and which of them it takes, where a crew cannot simply take them all."""

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from pcarp_adapters.geodesy import WGS84
from pcarp_gis.demand.households.register import Register
from pcarp_gis.demand.street_lines import StreetLines
from pcarp_gis.demand.tasks.table import SERVED
from pcarp_gis.results.plan_data import PlanData

KERB_KEYS = ["segment", "side", "stream", "days"]
"""The pieces of a task that is too heavy agree in these, and share their doors."""
MARK_OFFSET_M = 8
"""A door is marked this far to the side of its street."""


def task_doors(plan: PlanData) -> pd.DataFrame | None:
    """Return one row for each task, each stream that it collects and each door that it passes.

    It is None if every task takes all of its doors, and they are homes. The columns are:

    - `task`, and `stream_index`: its own stream's, or that of one in a compartment
    - `row`: the address's position in the register, or -1 for the homes that an edit adds;
      `door`, `lat`, `lon`, `left`: as there
    - `taken`: whether the task collects the stream there; `bins`, `litres`: what it has, or NaN
    - `is_listed`: whether the crew needs to be told the doors of this task and stream
    """
    register, scenario = plan._register, plan.scenario
    tasks = pd.DataFrame(plan.streets[plan.streets["status"] == SERVED])
    if register is None or not (scenario.output.list_doors or _may_skip_doors(register, tasks)):
        return None
    rows = register.rows[["place", "door", "streams", "segment", "left", "lat", "lon"]].reset_index(
        names="row"
    )
    rows = rows[rows["segment"] >= 0]
    tasks["kerb"] = tasks.groupby(KERB_KEYS, dropna=False).ngroup()
    parts = []
    for index, stream in enumerate(scenario.all_streams):
        if stream.carried_by or stream.demand.kg_per_km:
            continue
        own = tasks[tasks["stream"] == stream.name] if stream.name else tasks
        doors = _doors_of_kerbs(own, rows, register.bins)
        has_no_homes = doors["kerb"].isin(own["kerb"][(own["households"] == 0) & (own["stops"] > 0)])
        for carried in (index, *stream.carries):
            taken = doors["is_collected"] & (doors["streams"] & (1 << carried) != 0)
            is_rare = (rows["streams"] & (1 << carried) != 0).mean() < 0.5
            is_listed = doors["kerb"].isin(doors["kerb"][~taken]) | has_no_homes
            part = doors.assign(
                stream_index=carried, taken=taken, is_listed=is_listed | is_rare | scenario.output.list_doors
            )
            if carried != index:
                part[["bins", "litres"]] = np.nan
            parts.append(part.merge(own[["kerb", "task"]]))
    if not parts:
        return None
    return pd.concat(parts, ignore_index=True).drop(
        columns=["kerb", "place", "streams", "segment", "is_collected"]
    )


def on_their_tasks(doors: pd.DataFrame, plan: PlanData) -> pd.DataFrame:
    """Return the doors with their share `along` their task's line, and `lat` and `lon` beside that point."""
    doors, unplaced = doors[doors["lat"].notna()], doors[doors["lat"].isna()].assign(along=np.nan)
    if doors.empty:
        return unplaced
    line, tasks = pd.factorize(doors["task"])
    lines = StreetLines.of(plan.streets.set_index("task").loc[tasks], "street")
    to_metres = Transformer.from_crs(WGS84, lines.crs, always_xy=True)
    points = shapely.points(*to_metres.transform(doors["lon"], doors["lat"]))
    on_line, heading = lines.beside(line, points)
    to_the_left_m = np.where(doors["left"], MARK_OFFSET_M, -MARK_OFFSET_M)[:, None]
    x, y = (on_line + to_the_left_m * heading[:, ::-1] * [-1, 1]).T
    lon, lat = np.round(to_metres.transform(x, y, direction="INVERSE"), 7)
    along = lines.along_m(line, shapely.get_coordinates(points)) / lines.length_m[line].clip(min=1e-9)
    return pd.concat([doors.assign(along=along, lat=lat, lon=lon), unplaced])


def _may_skip_doors(register: Register, tasks: pd.DataFrame) -> bool:
    """Return whether some addresses differ from others in their streams or days, or are no homes."""
    kerbs = tasks.drop_duplicates(KERB_KEYS)
    return bool(
        register.rows["streams"][register.rows["segment"] >= 0].nunique() > 1
        or kerbs.duplicated(["segment", "side", "stream"]).any()
        or ((tasks["households"] == 0) & (tasks["stops"] > 0)).any()
    )


def _doors_of_kerbs(tasks: pd.DataFrame, rows: pd.DataFrame, bins: pd.DataFrame) -> pd.DataFrame:
    """Return the doors along each `kerb` of one stream's tasks, and whether each `is_collected` by it.

    A door with no position is taken to be along every kerb of its street.
    """
    collected = bins.merge(tasks[["task", "kerb"]]).drop(columns=["task", "along"])
    collected = collected.rename(columns={"count": "bins"}).merge(rows.drop(columns="left"))
    is_placed = rows["lat"].notna()
    passed = rows[is_placed].merge(tasks[["segment", "side", "kerb"]].drop_duplicates())
    side = passed.pop("side")
    passed = passed[(side == "both") | ((side == "left") == passed["left"])]
    # The doors with no position on one street all have the same segment.
    streets = collected.loc[collected["lat"].isna(), ["segment", "kerb"]].drop_duplicates()
    passed = pd.concat([passed, rows[~is_placed].merge(streets)])
    added = tasks.loc[(tasks["households"] > 0) & ~tasks["kerb"].isin(collected["kerb"]), ["kerb"]]
    collected = pd.concat([collected, added.assign(row=-1, door="", streams=-1, left=False)])
    doors = pd.concat([collected.assign(is_collected=True), passed.assign(is_collected=False)])
    return doors.drop_duplicates(["kerb", "row"], ignore_index=True)
