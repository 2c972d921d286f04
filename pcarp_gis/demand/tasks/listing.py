"""The table of tasks: the passes, and every other street with the reason why it has none."""

import numpy as np
import pandas as pd

from pcarp_gis.demand.tasks.sides import WRONG_WAY
from pcarp_gis.demand.tasks.table import EMPTY, EXCLUDED, SERVED, UNREACHABLE
from pcarp_solver.arrays import BoolArray

NOBODY = "No household is known here."


def task_table(
    segments: pd.DataFrame,
    settings: pd.DataFrame,
    passes: pd.DataFrame,
    work: pd.DataFrame,
    listed: BoolArray,
) -> pd.DataFrame:
    """Segments with no pass get a row if they are `listed` or have `work` left on them."""
    drivable = passes["arc"] >= 0
    passes = passes.assign(
        status=np.where(drivable, SERVED, UNREACHABLE), reason=np.where(drivable, "", WRONG_WAY)
    )
    idle = np.setdiff1d(np.flatnonzero(listed | work.to_numpy().any(axis=1)), passes["segment"])
    excluded = settings["serve"].to_numpy()[idle] == "none"
    obstacle = segments["reason"].to_numpy(object)[idle]
    set_by = settings["set_by"].to_numpy(object)[idle]
    rest = pd.DataFrame(
        {"segment": idle, "side": "both", "arc": -1, "opposite_arc": -1}
        | {name: amounts.to_numpy()[idle] for name, amounts in work.items()}
        | {
            "status": np.select([excluded, obstacle != ""], [EXCLUDED, UNREACHABLE], EMPTY),
            "reason": np.select(
                [excluded, obstacle != ""], ["Excluded by " + set_by + ".", obstacle], NOBODY
            ),
        }
    )
    table = pd.concat([passes, rest]).sort_values(["segment", "side"], ignore_index=True)
    segment, served = table["segment"].to_numpy(), table["status"] == SERVED
    facts = segments[["name", "osm_way", "highway", "length_m"]].rename(columns={"name": "street"})
    table = table.join(facts, on="segment")
    side = np.where(table["side"] == "both", "", "/" + table["side"])
    table.insert(0, "task", _segment_ids(segments)[segment] + side)
    table["group"] = np.where(served, segment, -1)
    table["pattern"] = np.where(served, settings["pattern"].to_numpy()[segment], -1)
    return table.join(settings[["vehicle", "pinned_by", "trucks", "avoid"]], on="segment")


def with_whereabouts(table: pd.DataFrame, homes: pd.DataFrame) -> pd.DataFrame:
    """Adds what residents need to find their row: `place` and `bins_to`."""
    called = homes["street"].where(homes["street"] != "", homes["place"])
    votes = (
        homes.assign(called=called)[called != ""]
        .groupby(["front", "called"], as_index=False)["households"]
        .sum()
    )
    place = votes.sort_values("households", kind="stable").groupby("front")["called"].last()
    walkers = (
        homes[homes["segment"] != homes["front"]].drop_duplicates(["front", "segment"]).sort_values("segment")
    )
    bins_to = walkers["segment"].astype(str).groupby(walkers["front"]).agg(",".join)
    return table.assign(
        place=table["segment"].map(place).where(table["street"].isna()), bins_to=table["segment"].map(bins_to)
    )


def _segment_ids(segments: pd.DataFrame) -> "np.typing.NDArray[np.object_]":
    """Made of OSM's ids alone. A way that loops can join the same two nodes twice."""
    way, start, end = (segments[column].astype(str) for column in ("osm_way", "from_node", "to_node"))
    ids = "w" + way + "/" + start + "/" + end
    repeat = ids.groupby(ids).cumcount()
    return np.asarray(ids.where(repeat == 0, ids + "~" + (repeat + 1).astype(str)).to_numpy(object))
