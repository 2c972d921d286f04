"""Which task collects the bin of each of the user's addresses, and where along its line."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.geodesy import WGS84
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.households.own_columns import address_ids, crew_addresses, written_back
from pcarp_gis.demand.households.register import Register
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.street_lines import StreetLines, ranks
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
    own: Table,
    listed: pd.DataFrame,
    streams: Sequence[tuple[pd.DataFrame, pd.DataFrame]],
    segments: pd.DataFrame,
    snapper: Snapper,
    scenario: Scenario,
) -> Register:
    """`listed` is `Homes.listed`. `streams` has the homes and the tasks of each that has rounds. The homes
    stand at their kerbs, and each has its `front` segment."""
    place, spread = _places(listed), listed["spread"].to_numpy()
    homes = streams[0][0]
    bins = pd.concat(
        [
            _bins(each[(each["segment"] >= 0) & each["has_bin"]], place, spread, tasks, snapper.lines)
            for each, tasks in streams
        ]
    )
    bins = bins.sort_values(["place", "has_task"], ascending=[True, False], kind="stable")
    at = bins.drop_duplicates("place").set_index("place").reindex(place).reset_index(drop=True)

    left_out, idle, nobody = listed["status"] != "", ~at["has_task"].eq(True), ~listed["has_waste"]
    far = np.isin(np.arange(len(own)), homes["row"][homes["segment"] < 0])
    notes, addresses = np.array(own.texts("note"), object), np.full(len(own), "", object)
    noted = np.flatnonzero(notes != "")
    fronts = segments["name"].reindex(at["front"].iloc[noted].fillna(-1).astype(int))
    addresses[noted] = crew_addresses(own, noted, [plain(name) for name in fronts])
    rows = {
        "id": address_ids(own),
        "number": [str(number) for number in own.cells.index],
        "note": notes,
        "address": addresses,
        "place": place,
        "status": np.select([left_out, far, idle], [listed["status"], UNREACHABLE, EMPTY], ""),
        "reason": np.select(
            [left_out, far, idle & nobody, idle],
            [listed["reason"], too_far_reason(snapper), NO_HOUSEHOLD, EDITED_AWAY],
            _remarks(at, spread, nobody),
        ),
        "lat": at["lat"],
        "lon": at["lon"],
    }
    columns, unread = written_back(own, listed, scenario)
    return Register(
        own.path.name,
        own.unit,
        columns,
        pd.DataFrame(rows),
        bins[bins["has_task"]][["place", "task", "along", "left"]].reset_index(drop=True),
        unread,
    )


def _remarks(at: pd.DataFrame, spread: np.ndarray, nobody: "pd.Series[bool]") -> "pd.Series[str]":
    """What to know about each address, if it is served."""
    remarks = pd.Series("", at.index, object)
    for holds, remark in (
        (spread, SPREAD),
        (at["walked"].eq(True) & ~spread, WALKED),
        (at["fetched"].eq(True) & ~spread, FETCHED),
        (at["opposite"].eq(True) & ~spread, OPPOSITE),
        ((at["pieces"] > 1) & ~spread, SEVERAL_PASSES),
        (nobody, PASSED),
    ):
        remarks[holds] += f" {remark}"
    return remarks.str.lstrip()


def _places(listed: pd.DataFrame) -> IntArray:
    """Each row's own position; or, for one that is spread along a street, that of the first such row."""
    place, spread = np.arange(len(listed)), listed["spread"].to_numpy()
    streets = listed["street"].to_numpy()[spread]
    place[spread] = pd.Series(place[spread]).groupby(streets).transform("first")
    return place


def _bins(
    homes: pd.DataFrame, place: IntArray, spread: np.ndarray, tasks: pd.DataFrame, lines: StreetLines
) -> pd.DataFrame:
    """Sorted by place, and then with those first that have a task on their own street."""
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
    bins = bins.assign(first=bins["first"] + _piece(bins) * exact).iloc[np.repeat(bins.index, copies)]
    bins = bins.assign(task=tasks["task"].to_numpy()[bins["first"] + ranks(copies)])
    order = bins.sort_values(["place", "has_task", "walked"], ascending=[True, False, True], kind="stable")
    return order.drop_duplicates(["place", "task"])


def _piece(bins: pd.DataFrame) -> IntArray:
    """The tasks of a heavy segment take its bins in order along the line, each an equal weight of them."""
    ordered = bins.sort_values(["first", "along"], kind="stable")
    kg = (ordered["kg"] + 1e-6) * ordered["along"].notna()
    by_task = kg.groupby(ordered["first"])
    share = ((by_task.cumsum() - kg / 2) / by_task.transform("sum")).fillna(0).sort_index()
    return np.asarray(np.minimum(share * bins["pieces"], bins["pieces"] - 1), int)
