"""The table of tasks: the passes, and every other street with the reason why it has none."""

import numpy as np
import pandas as pd

from pcarp_adapters.reasons import PRECAUTIONS, REASON_COLUMNS, Reason, Why, reason_columns
from pcarp_gis.demand.tasks.table import EMPTY, EXCLUDED, SERVED, UNREACHABLE
from pcarp_solver.arrays import BoolArray


def task_table(
    segments: pd.DataFrame,
    settings: pd.DataFrame,
    passes: pd.DataFrame,
    work: pd.DataFrame,
    listed: BoolArray,
    homes: pd.DataFrame,
) -> pd.DataFrame:
    """Segments with no pass get a row if they are `listed`, have `work` left, or their bins are fetched."""
    fetched = homes["front"][homes["fetched"]].unique()
    drivable = passes["arc"] >= 0
    wrong_way, nobody, on_foot = Reason(Why.WRONG_WAY), Reason(Why.NOBODY), Reason(Why.FETCHED)
    passes = passes.assign(
        status=np.where(drivable, SERVED, UNREACHABLE),
        **reason_columns(None if each else wrong_way for each in drivable.tolist()),
    )
    has_work, serve = work.to_numpy().any(axis=1), settings["serve"].to_numpy()
    idle = np.setdiff1d(np.union1d(np.flatnonzero(listed | has_work), fetched).astype(int), passes["segment"])
    excluded = serve[idle] == "none"
    is_cut_off = segments["reason_code"].to_numpy(object)[idle] != ""
    is_precaution = segments["reason_code"].isin(PRECAUTIONS).to_numpy()[idle]
    is_wanted = (serve[idle] == "all") | np.isin(idle, homes["front"])
    status = np.select(
        [excluded | (is_precaution & is_wanted), is_cut_off & ~is_precaution], [EXCLUDED, UNREACHABLE], EMPTY
    )
    set_by, is_fetched = settings["set_by"].to_numpy(object)[idle], np.isin(idle, fetched)
    others = reason_columns(
        Reason(Why.EXCLUDED, {"by": by}) if is_excluded else on_foot if is_near else nobody
        for is_excluded, by, is_near in zip(excluded, set_by, is_fetched, strict=True)
    )
    rest = pd.DataFrame(
        {"segment": idle, "side": "both", "arc": -1, "opposite_arc": -1}
        | {name: amounts.to_numpy()[idle] for name, amounts in work.items()}
        | {"status": status}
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
    """Made of OSM's ids alone. A way that loops, or a dead end that is cut, has the same two nodes twice."""
    way, start, end = (segments[column].astype(str) for column in ("osm_way", "from_node", "to_node"))
    ids = "w" + way + "/" + start + "/" + end
    repeat = ids.groupby(ids).cumcount()
    return np.asarray(ids.where(repeat == 0, ids + "~" + (repeat + 1).astype(str)).to_numpy(object))
