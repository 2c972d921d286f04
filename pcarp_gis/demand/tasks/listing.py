"""Makes the table of tasks: the passes, and every other street with the reason why it has none."""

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
    """Return a row for each pass, and for each segment with no pass that needs a reason.

    A segment needs one if it is `listed`, has `work` left, or has its bins fetched on foot.
    """
    fetched = homes["front"][homes["fetched"]].unique()
    drivable = passes["arc"] >= 0
    wrong_way, nobody, on_foot = Reason(Why.WRONG_WAY), Reason(Why.NOBODY), Reason(Why.FETCHED)
    passes = passes.assign(
        status=np.where(drivable, SERVED, UNREACHABLE),
        **reason_columns(None if can_drive else wrong_way for can_drive in drivable.tolist()),
    )
    has_work, serve = work.to_numpy().any(axis=1), settings["serve"].to_numpy()
    no_pass = np.setdiff1d(
        np.union1d(np.flatnonzero(listed | has_work), fetched).astype(int), passes["segment"]
    )
    excluded = serve[no_pass] == "none"
    is_cut_off = segments["reason_code"].to_numpy(object)[no_pass] != ""
    is_precaution = segments["reason_code"].isin(PRECAUTIONS).to_numpy()[no_pass]
    has_bin = np.isin(no_pass, homes["front"][homes["has_bin"]])
    is_wanted = (serve[no_pass] == "all") | has_bin
    status = np.select(
        [excluded | (is_precaution & is_wanted), is_cut_off & ~is_precaution], [EXCLUDED, UNREACHABLE], EMPTY
    )
    set_by, is_fetched = settings["set_by"].to_numpy(object)[no_pass], np.isin(no_pass, fetched)
    reasons = [on_foot if by_crew else nobody for by_crew in is_fetched]
    has_only_stops = homes["stops"].any() and not homes["households"].any()
    for row in np.flatnonzero(~is_fetched & ~has_bin & (np.isin(no_pass, homes["front"]) | has_only_stops)):
        reasons[row] = Reason(Why.NO_BIN)
    for row in np.flatnonzero(excluded):
        reasons[row] = Reason(Why.EXCLUDED, {"by": set_by[row]})
    others = reason_columns(reasons)
    rest = pd.DataFrame(
        {"segment": no_pass, "side": "both", "arc": -1, "opposite_arc": -1}
        | {name: amounts.to_numpy()[no_pass] for name, amounts in work.items()}
        | {"status": status}
        | {
            name: np.where(
                is_cut_off & ~excluded,
                segments[name].to_numpy(object)[no_pass],
                np.array(others[name], object),
            )
            for name in REASON_COLUMNS
        }
    )
    table = pd.concat([passes, rest]).sort_values(["segment", "side"], ignore_index=True)
    segment = table["segment"].to_numpy()
    facts = segments[["name", "osm_way", "highway", "length_m", "cause"]].rename(columns={"name": "street"})
    table = table.join(facts, on="segment")
    side = np.where(table["side"] == "both", "", "/" + table["side"])
    table.insert(0, "task", _segment_ids(segments)[segment] + side)
    return table


def _segment_ids(segments: pd.DataFrame) -> "np.typing.NDArray[np.object_]":
    """Return an id for each segment, made only of OSM's ids.

    A way that loops, or a dead end that is cut, has the same two nodes twice, so repeats are numbered.
    """
    way, start, end = (segments[column].astype(str) for column in ("osm_way", "from_node", "to_node"))
    ids = "w" + way + "/" + start + "/" + end
    repeat = ids.groupby(ids).cumcount()
    return np.asarray(ids.where(repeat == 0, ids + "~" + (repeat + 1).astype(str)).to_numpy(object))
