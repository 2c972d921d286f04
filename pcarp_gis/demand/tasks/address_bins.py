"""Makes the register of the user's addresses, each with the tasks that collect its bins."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pcarp_adapters.names import street_keys
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.households.register import NO_BIN, Register
from pcarp_gis.demand.households.register_columns import address_ids, columns_to_write_back, crew_addresses
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.street_lines import index_in_group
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
    all_bins: pd.DataFrame,
    tasks: pd.DataFrame,
    by_stream: Sequence[pd.DataFrame],
    segments: pd.DataFrame,
    snapper: Snapper,
    scenario: Scenario,
) -> Register:
    """Return the register of the user's addresses, each with the tasks that collect its bin.

    `listed` is `Homes.listed`, and `all_bins` is the `bin_table` of these `tasks`. `by_stream` has the
    homes of every stream.
    """
    streams, spread = _streams_of_rows(by_stream, len(listed)), listed["spread"].to_numpy()
    place = _places(listed, streams, by_stream)
    bins = _bins_of_places(all_bins, place, tasks)
    first_bin = bins.drop_duplicates("place").set_index("place").reindex(place).reset_index(drop=True)

    left_out, has_no_task, has_no_waste = (
        listed["status"] != "",
        ~first_bin["has_task"].eq(True),
        ~listed["has_waste"],
    )
    too_far = np.isin(np.arange(len(address_table)), all_bins["row"][all_bins["segment"] < 0])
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
        "status": np.select(
            [left_out, too_far & (streams != 0), has_no_task], [listed["status"], UNREACHABLE, EMPTY], ""
        ),
        "reason": np.select(
            [left_out, streams == 0, too_far, has_no_task & has_no_waste, has_no_task],
            [listed["reason"], NO_BIN, too_far_reason(snapper), NO_HOUSEHOLD, EDITED_AWAY],
            _remarks(first_bin, spread, has_no_waste),
        ),
        "lat": first_bin["lat"],
        "lon": first_bin["lon"],
        "segment": first_bin["segment"].fillna(-1).astype(np.int64),
        "left": first_bin["bin_left"].eq(True),
        "door": _doors(first_bin, listed, snapper),
        "streams": streams,
    }
    columns, unread = columns_to_write_back(address_table, listed, scenario)
    return Register(
        address_table.path.name,
        address_table.unit,
        columns,
        pd.DataFrame(rows),
        bins.loc[bins["has_task"], ["place", "task", "along", "left", "count", "litres"]].reset_index(
            drop=True
        ),
        unread,
    )


def _streams_of_rows(by_stream: Sequence[pd.DataFrame], rows: int) -> IntArray:
    """Return the streams that each row has a bin for, as bits. A row that gives no home has all."""
    streams = np.full(rows + 1, (1 << len(by_stream)) - 1)
    for index, homes in enumerate(by_stream):
        streams[homes["row"][~homes["has_bin"]]] &= ~(1 << index)
    return streams[:-1]


def _doors(bins: pd.DataFrame, listed: pd.DataFrame, snapper: Snapper) -> "pd.Series[str]":
    """Return each row's door, with its street if its bin stands on another."""
    doors, street = listed["number"].astype(object), listed["street"].astype(object)
    on_map = snapper.lines.key[bins["segment"].fillna(0).astype(int)]
    is_elsewhere = (doors != "") & (street != "") & (street_keys(street) != on_map)
    doors[is_elsewhere] += " " + street[is_elsewhere]
    return doors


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


def _places(listed: pd.DataFrame, streams: IntArray, by_stream: Sequence[pd.DataFrame]) -> IntArray:
    """Return each row's own index. Rows that are spread along one street share the index of the first.

    They must have the same streams and frequencies for that.
    """
    place, spread = np.arange(len(listed)), listed["spread"].to_numpy()
    keys = [listed["street"].to_numpy(), streams]
    for homes in by_stream:
        keys.append(np.zeros(len(listed) + 1, np.int64))
        keys[-1][homes["row"]] = homes["frequency"]
    rows = place[spread]
    place[rows] = pd.Series(rows).groupby([key[rows] for key in keys]).transform("first")
    return place


def _bins_of_places(bins: pd.DataFrame, place: IntArray, tasks: pd.DataFrame) -> pd.DataFrame:
    """Return the bins of each place, sorted by place. Those with a task, and on their own street, come first.

    A place that is spread along a street has a bin in every piece of its tasks. For a stream that it does not
    have, a place has a row with no task, which still says where its door is.
    """
    row = bins["row"].to_numpy(int)
    bins = bins[(row >= 0) & (place[row] == row) & (bins["segment"] >= 0)]
    bins = bins.assign(
        place=bins["row"],
        has_task=(bins["task_row"] >= 0) & bins["has_bin"],
        left=bins["bin_left"],
        count=bins["bins"].round(1),
    )
    copies = np.where(bins["along"].isna() & bins["has_task"], bins["pieces"], 1)
    bins = bins.iloc[np.repeat(np.arange(len(bins)), copies)]
    bins = bins.assign(task_row=bins["task_row"] + index_in_group(copies))
    order = np.lexsort((bins["walked"], bins["stream_index"], ~bins["has_task"], bins["place"]))
    bins = bins.iloc[order].drop_duplicates(["place", "task_row"])
    return bins.assign(task=tasks["task"].to_numpy()[bins["task_row"]])
