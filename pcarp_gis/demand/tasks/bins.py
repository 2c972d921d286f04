"""Finds the task that collects the bin of each of the user's addresses, and where along its line."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.geodesy import WGS84
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.households.register import Register
from pcarp_gis.demand.households.register_columns import address_ids, columns_to_write_back, crew_addresses
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.street_lines import StreetLines, index_in_group
from pcarp_gis.demand.tasks.sides import tasks_of_sides
from pcarp_gis.demand.tasks.table import EMPTY, UNREACHABLE
from pcarp_gis.demand.tasks.unserved import too_far_reason
from pcarp_gis.scenario import Scenario
from pcarp_gis.text.wording import plain
from pcarp_solver.arrays import IntArray

WALKED = "The truck cannot enter its street, so the bin is brought to the collection point."
FETCHED = "The crew fetches the bin on foot."
OPPOSITE = "The truck cannot drive along its side, so the bin is collected at the opposite kerb."
SEVERAL_PASSES = "Its street takes several passes, and another one may collect this bin."
SPREAD = "It has no coordinates, so the truck and time are the first on its street."
PASSED = "It is listed with no household, but the truck collects along its street."
NO_HOUSEHOLD = "It is listed with no household, and nothing else is collected here."
EDITED_AWAY = "The edits leave no household here."


def register_of(
    address_table: Table,
    listed: pd.DataFrame,
    streams: Sequence[tuple[pd.DataFrame, pd.DataFrame]],
    segments: pd.DataFrame,
    snapper: Snapper,
    scenario: Scenario,
) -> Register:
    """Return the register of the user's addresses, each with the tasks that collect its bin.

    `listed` is `Homes.listed`. `streams` has the homes and the tasks of each stream that has rounds. The
    homes stand at their kerbs, and each has its `front` segment.
    """
    place, spread = _places(listed), listed["spread"].to_numpy()
    homes = streams[0][0]
    bins = pd.concat(
        [
            _bins(
                stream_homes[(stream_homes["segment"] >= 0) & stream_homes["has_bin"]],
                place,
                spread,
                tasks,
                snapper.lines,
            )
            for stream_homes, tasks in streams
        ]
    )
    bins = bins.sort_values(["place", "has_task"], ascending=[True, False], kind="stable")
    first_bin = bins.drop_duplicates("place").set_index("place").reindex(place).reset_index(drop=True)

    left_out, has_no_task, has_no_waste = (
        listed["status"] != "",
        ~first_bin["has_task"].eq(True),
        ~listed["has_waste"],
    )
    too_far = np.isin(np.arange(len(address_table)), homes["row"][homes["segment"] < 0])
    notes, addresses = (
        np.array(address_table.texts("note"), object),
        np.full(len(address_table), "", object),
    )
    noted = np.flatnonzero(notes != "")
    fronts = segments["name"].reindex(first_bin["front"].iloc[noted].fillna(-1).astype(int))
    addresses[noted] = crew_addresses(address_table, noted, [plain(name) for name in fronts])
    rows = {
        "id": address_ids(address_table),
        "number": [str(number) for number in address_table.cells.index],
        "note": notes,
        "address": addresses,
        "place": place,
        "status": np.select([left_out, too_far, has_no_task], [listed["status"], UNREACHABLE, EMPTY], ""),
        "reason": np.select(
            [left_out, too_far, has_no_task & has_no_waste, has_no_task],
            [listed["reason"], too_far_reason(snapper), NO_HOUSEHOLD, EDITED_AWAY],
            _remarks(first_bin, spread, has_no_waste),
        ),
        "lat": first_bin["lat"],
        "lon": first_bin["lon"],
    }
    columns, unread = columns_to_write_back(address_table, listed, scenario)
    return Register(
        address_table.path.name,
        address_table.unit,
        columns,
        pd.DataFrame(rows),
        bins[bins["has_task"]][["place", "task", "along", "left"]].reset_index(drop=True),
        unread,
    )


def _remarks(bins: pd.DataFrame, spread: np.ndarray, has_no_waste: "pd.Series[bool]") -> "pd.Series[str]":
    """Return the remarks that each address gets if it is served."""
    remarks = pd.Series("", bins.index, object)
    for applies, remark in (
        (spread, SPREAD),
        (bins["walked"].eq(True) & ~spread, WALKED),
        (bins["fetched"].eq(True) & ~spread, FETCHED),
        (bins["opposite"].eq(True) & ~spread, OPPOSITE),
        ((bins["pieces"] > 1) & ~spread, SEVERAL_PASSES),
        (has_no_waste, PASSED),
    ):
        remarks[applies] += f" {remark}"
    return remarks.str.lstrip()


def _places(listed: pd.DataFrame) -> IntArray:
    """Return each row's own index. Rows that are spread along one street share the index of the first."""
    place, spread = np.arange(len(listed)), listed["spread"].to_numpy()
    streets = listed["street"].to_numpy()[spread]
    place[spread] = pd.Series(place[spread]).groupby(streets).transform("first")
    return place


def _bins(
    homes: pd.DataFrame, place: IntArray, spread: np.ndarray, tasks: pd.DataFrame, lines: StreetLines
) -> pd.DataFrame:
    """Return the bins of one stream, sorted by place. Those with a task on their own street come first."""
    first, pieces, opposite = tasks_of_sides(tasks, homes, len(lines))
    row = homes["row"].to_numpy(int)
    homes = homes[(row >= 0) & (place[row] == row)]
    side = homes["segment"].to_numpy(int), homes["left"].to_numpy(int)
    shapes, exact = lines.shapes[side[0]], ~spread[homes["row"].to_numpy(int)]
    along = shapely.line_locate_point(shapes, shapely.points(homes[["bin_x", "bin_y"]]), normalized=True)
    along = np.nan_to_num(along)
    spots = gpd.GeoSeries(shapely.line_interpolate_point(shapes, along, normalized=True), crs=lines.crs)
    lon, lat = np.where(exact, shapely.get_coordinates(spots.to_crs(WGS84).to_numpy()).T.round(7), np.nan)
    begin, end = tasks[["begin", "end"]].to_numpy()[first[side]].T
    along = ((along - begin) / (end - begin)).clip(0, 1)
    bins = pd.DataFrame(
        {
            "place": homes["row"].to_numpy(int),
            "first": first[side],
            "has_task": first[side] >= 0,
            "pieces": pieces[side],
            "opposite": opposite[side],
            "left": side[1] != opposite[side],
            "front": homes["front"].to_numpy(),
            "walked": (homes["front"].to_numpy() != side[0]) & ~homes["fetched"].to_numpy(),
            "fetched": (homes["fetch_m"] > 0).to_numpy() | homes["fetched"].to_numpy(),
            "kg": homes["kg"].to_numpy(),
            "along": np.where(exact, along.round(4), np.nan),
            "lat": lat,
            "lon": lon,
        }
    )
    copies = np.where(exact, 1, pieces[side])
    bins["first"] += np.where(exact, _piece(bins), 0)
    bins = bins.iloc[np.repeat(bins.index, copies)]
    bins = bins.assign(task=tasks["task"].to_numpy()[bins["first"] + index_in_group(copies)])
    order = bins.sort_values(["place", "has_task", "walked"], ascending=[True, False, True], kind="stable")
    return order.drop_duplicates(["place", "task"])


def _piece(bins: pd.DataFrame) -> IntArray:
    """Return which piece of a split segment takes each bin. Pieces take equal weights, in order."""
    ordered = bins.sort_values(["first", "along"], kind="stable")
    kg = (ordered["kg"] + 1e-6).where(ordered["along"].notna(), 0)
    by_task = kg.groupby(ordered["first"])
    share = ((by_task.cumsum() - kg / 2) / by_task.transform("sum")).fillna(0).sort_index()
    return np.asarray(np.minimum(share * bins["pieces"], bins["pieces"] - 1), int)
