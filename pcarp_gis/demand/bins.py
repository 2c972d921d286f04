"""Finds the task that collects each home's bin, and where along its line."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from pyproj import Transformer

from pcarp_adapters.geodesy import WGS84
from pcarp_gis.demand.stream_tasks import StreamTasks
from pcarp_gis.demand.street_lines import StreetLines
from pcarp_solver.arrays import BoolArray, IntArray

HOME_COLUMNS = (
    *("home", "row", "street", "place", "number", "x", "y", "unplaced", "front", "segment", "has_bin"),
    *("households", "stops", "kg", "bins", "litres", "pieces", "opposite", "bin_x", "bin_y"),
)


def bin_table(parts: Iterable[StreamTasks], spread: BoolArray, lines: StreetLines) -> pd.DataFrame:
    """Return one row for each home and each stream that has rounds. `spread` is that of `Homes.listed`.

    The rows have the `HOME_COLUMNS` and the compartments of `StreamTasks.at_kerbs`, and:

    - `stream_index`, and `task_row`: the row in the table of all tasks that takes the bin, or -1
    - `left`: the home's side of its `front`; `bin_left`: the side of its `segment` where the bin is collected
    - `walked`, `fetched`: whether residents bring the bin to another street, or the crew fetches it on foot
    - `along`: the share of the task's line that lies before the bin, and `lat`, `lon`: that point. They are
      NaN for a home that is on no street, or is spread along one
    """
    tables, offset = [], 0
    for part in parts:
        tables.append(_of_stream(part, offset))
        offset += len(part.table)
    bins = pd.concat(tables, ignore_index=True)
    is_exact = (bins["segment"] >= 0) & ~np.append(spread, False)[bins["row"].to_numpy(int)]
    bins = bins.join(_spots(bins.loc[is_exact, ["segment", "bin_x", "bin_y"]], lines))
    begin, end = bins.pop("begin"), bins.pop("end")
    bins["along"] = ((bins["along"] - begin) / (end - begin)).clip(0, 1).round(4)
    bins["task_row"] += _piece(bins)
    return bins


def _of_stream(part: StreamTasks, offset: int) -> pd.DataFrame:
    """Return the bins of one stream, each with its kerb's first task, and where that begins and ends."""
    homes, first = part.at_kerbs, part.at_kerbs["first"].to_numpy()
    compartments = [name for name in homes if name.startswith("compartment_")]
    return homes[[*HOME_COLUMNS, *compartments]].assign(
        stream_index=part.table["stream_index"].iloc[0],
        task_row=np.where(first >= 0, first + offset, -1),
        left=homes["front_left"],
        bin_left=homes["left"] != homes["opposite"],
        walked=(homes["front"] != homes["segment"]) & ~homes["fetched"],
        fetched=(homes["fetch_m"] > 0) | homes["fetched"],
        begin=np.append(part.table["begin"], 0)[first],
        end=np.append(part.table["end"], 1)[first],
    )


def _spots(bins: pd.DataFrame, lines: StreetLines) -> pd.DataFrame:
    """Return each bin's nearest point on its segment: `lat`, `lon`, and how far `along` the whole line."""
    spot = bins.groupby(list(bins), sort=False).ngroup()  # Most homes have all their streams at one spot.
    distinct = bins[~spot.duplicated()]
    segment = distinct["segment"].to_numpy(int)
    along_m = lines.along_m(segment, distinct[["bin_x", "bin_y"]].to_numpy(float))
    along, (x, y) = along_m / lines.length_m[segment].clip(min=1e-9), lines.at(segment, along_m).T
    lon, lat = np.round(Transformer.from_crs(lines.crs, WGS84, always_xy=True).transform(x, y), 7)
    return pd.DataFrame({"along": along[spot], "lat": lat[spot], "lon": lon[spot]}, bins.index)


def _piece(bins: pd.DataFrame) -> IntArray:
    """Return which piece of a split segment takes each bin. Pieces take equal weights, in order."""
    split = bins[(bins["task_row"] >= 0) & (bins["pieces"] > 1) & bins["along"].notna() & bins["has_bin"]]
    ordered = split.sort_values(["task_row", "along"], kind="stable")
    kg = ordered["kg"] + 1e-6
    by_task = kg.groupby(ordered["task_row"])
    share = (by_task.cumsum() - kg / 2) / by_task.transform("sum")
    piece = np.zeros(len(bins), np.int64)
    piece[ordered.index] = np.minimum(share * ordered["pieces"], ordered["pieces"] - 1)
    return piece
