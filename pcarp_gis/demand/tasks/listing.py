"""The table of tasks: the passes, and every other street with the reason why it has none."""

import numpy as np
import pandas as pd

from pcarp_adapters.reasons import REASON_COLUMNS, Reason, Why, reason_columns
from pcarp_gis.demand.tasks.table import EMPTY, EXCLUDED, SERVED, UNREACHABLE
from pcarp_solver.arrays import BoolArray


def task_table(
    segments: pd.DataFrame,
    settings: pd.DataFrame,
    passes: pd.DataFrame,
    work: pd.DataFrame,
    listed: BoolArray,
) -> pd.DataFrame:
    """Segments with no pass get a row if they are `listed` or have `work` left on them."""
    drivable = passes["arc"] >= 0
    wrong_way, nobody = Reason(Why.WRONG_WAY), Reason(Why.NOBODY)
    passes = passes.assign(
        status=np.where(drivable, SERVED, UNREACHABLE),
        **reason_columns(None if each else wrong_way for each in drivable.tolist()),
    )
    idle = np.setdiff1d(np.flatnonzero(listed | work.to_numpy().any(axis=1)), passes["segment"])
    excluded = settings["serve"].to_numpy()[idle] == "none"
    is_cut_off = segments["reason_code"].to_numpy(object)[idle] != ""
    others = reason_columns(
        Reason(Why.EXCLUDED, {"by": by}) if is_excluded else nobody
        for is_excluded, by in zip(excluded, settings["set_by"].to_numpy(object)[idle], strict=True)
    )
    rest = pd.DataFrame(
        {"segment": idle, "side": "both", "arc": -1, "opposite_arc": -1}
        | {name: amounts.to_numpy()[idle] for name, amounts in work.items()}
        | {"status": np.select([excluded, is_cut_off], [EXCLUDED, UNREACHABLE], EMPTY)}
        | {
            name: np.where(
                is_cut_off & ~excluded, segments[name].to_numpy(object)[idle], np.array(others[name], object)
            )
            for name in REASON_COLUMNS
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


def _segment_ids(segments: pd.DataFrame) -> "np.typing.NDArray[np.object_]":
    """Made of OSM's ids alone. A way that loops can join the same two nodes twice."""
    way, start, end = (segments[column].astype(str) for column in ("osm_way", "from_node", "to_node"))
    ids = "w" + way + "/" + start + "/" + end
    repeat = ids.groupby(ids).cumcount()
    return np.asarray(ids.where(repeat == 0, ids + "~" + (repeat + 1).astype(str)).to_numpy(object))
