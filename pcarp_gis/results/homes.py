"""Gives each home one answer for each stream: its days, its trucks, and where its bin is collected.

The summary, the pages, the letters and `pcarp compare` all read this table.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pcarp_adapters.reasons import Why
from pcarp_gis.demand.tasks.table import EXCLUDED, SERVED
from pcarp_gis.text.brought_bins import parse_brought_bins
from pcarp_gis.text.wording import plain
from pcarp_solver.arrays import IntArray

SAME, DAY, TRUCK, ADDED, DROPPED = "same", "day", "truck", "added", "dropped"

HOMES: Mapping[str, Any] = {
    "home": 0,
    "stream": "",
    "also": "",
    "street": "",
    "number": "",
    "households": 0.0,
    "stops": 0.0,
    "bins": 0.0,
    "is_street": False,
    "lon": np.nan,
    "lat": np.nan,
    "front": "",
    "task": "",
    "brought": False,
    "bin_lon": np.nan,
    "bin_lat": np.nan,
    "status": "",
    "reason": "",
    "days_before": "",
    "vehicles_before": "",
    "horizon_before": 0,
}
"""A plan stores these columns, each given with its default. A row is one home and one stream that has rounds.

- `home`: a number that is the same in all rows of one home
- `stream`, and `also`: the home's streams that go with it in compartments
- `street`, `number`: its address, as far as it is known. The street is empty if `front` has that name
- `households`, `stops`, `bins`: what is collected there
- `is_street`: the row stands for a piece of street, and not for a known home
- `lon`, `lat`: where the home is, or NaN
- `front`: the `task` of the streets layer on which it lives
- `task`: the one that collects its bin, or that says why none does. Both are empty if no street is near
- `brought`: its residents bring the bin to another street, or to another part of theirs
- `bin_lon`, `bin_lat`: the collection point, or NaN
- `status`, `reason`: these are empty where its task decides
- `days_before`, `vehicles_before`: its rounds in `current`, in a horizon of `horizon_before` days or 0 if
  the plan has no `current`
"""


def home_rows(count: int, **columns: Any) -> pd.DataFrame:
    """Return a table with the `HOMES` columns, and with defaults in those that are not given."""
    table = {}
    for name, default in HOMES.items():
        values = columns.get(name, np.full(count, default))
        is_text = isinstance(default, str)
        table[name] = categories(values) if is_text else np.asarray(values, type(default))
    return pd.DataFrame(table)


def categories(texts: Any) -> pd.Categorical:
    """Return texts as categories, which are quick to group and small to store. A missing text is empty."""
    codes, distinct = pd.factorize(texts, use_na_sentinel=False)
    merged, names = pd.factorize(
        np.array([text if isinstance(text, str) else "" for text in distinct], object)
    )
    return pd.Categorical.from_codes(merged[codes], pd.Index(names, object))


def street_rows(tasks: "pd.Series[str]", streets: pd.DataFrame) -> IntArray:
    """Return the position of each task in a streets layer, or -1. `tasks` must hold categories."""
    positions = pd.Series(np.arange(len(streets)), streets["task"].to_numpy()).groupby(level=0).first()
    return np.asarray(positions.reindex(tasks.cat.categories, fill_value=-1).to_numpy()[tasks.cat.codes])


def home_answers(homes: pd.DataFrame, streets: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """Return the stored rows with what the streets layer says of them. `PlanData.homes` lists the columns."""
    kerb, front = street_rows(homes["task"], streets), street_rows(homes["front"], streets)
    labels = np.append(street_labels(streets), "")

    def texts(column: str, rows: IntArray) -> pd.Categorical:
        return categories(np.append(streets[column].to_numpy(object), "")).take(rows)

    def unless_stated(column: str) -> pd.Categorical:
        return categories(np.where(kerb < 0, homes[column].to_numpy(object), texts(column, kerb)))

    answers = homes.assign(
        street=categories(np.where(homes["street"] == "", labels[front], homes["street"].to_numpy(object))),
        front_row=front,
        kerb_row=kerb,
        segment=np.append(streets["segment"], -1)[front],
        locality=texts("locality", front),
        kerb_street=categories(labels).take(kerb),
        status=unless_stated("status"),
        reason=unless_stated("reason"),
        **{column: texts(column, kerb) for column in ("reason_code", "days", "vehicles")},
    )
    is_wanted = answers["status"].isin([SERVED, EXCLUDED]) | (answers["households"] > 0)
    return answers.assign(
        brought=answers["brought"] & (answers["days"] != ""),
        is_lived_in=is_wanted | ~answers["is_street"],
        change=_changes(answers, horizon),
    )


def street_labels(streets: pd.DataFrame) -> np.ndarray:
    """Return what residents call each row of a streets layer: its name, else its place, else nothing."""
    names = zip(streets["street"].tolist(), streets["place"].tolist(), strict=True)
    return np.array([plain(street) or plain(place) for street, place in names], object)


def households_of(homes: pd.DataFrame) -> float:
    """Return the households in some rows of the table, counting each home once for all its streams."""
    by_stream = homes.groupby(["home", "stream"], observed=True)["households"].sum()
    return float(by_stream.groupby("home").max().sum())


def distinct_rows(table: pd.DataFrame, columns: list[str]) -> tuple[IntArray, pd.DataFrame]:
    """Return a number for each row that is equal where these columns are, and each number's first row."""
    number = table.groupby(columns, observed=True, sort=False, dropna=False).ngroup().to_numpy()
    return number, table.iloc[np.unique(number, return_index=True)[1]].reset_index(drop=True)


def _changes(homes: pd.DataFrame, horizon: int) -> pd.Categorical:
    columns = ["days", "vehicles", "days_before", "vehicles_before", "horizon_before"]
    number, cases = distinct_rows(homes[columns], columns)
    kinds = [
        _change(days, trucks, old_days, old_trucks, old_horizon != horizon) if old_horizon else SAME
        for days, trucks, old_days, old_trucks, old_horizon in cases.itertuples(index=False)
    ]
    return categories(np.array(kinds, object)).take(number)


def _change(days: str, trucks: str, days_before: str, trucks_before: str, by_weekday: bool) -> str:
    """Return the kind of change between two sets of rounds. Days and trucks are lists such as `1,4`."""

    def rounds(days: str, trucks: str) -> set[tuple[int, str]]:
        numbers = trucks.split(",") if trucks else [""] * len(days.split(","))
        pairs = zip(map(int, days.split(",")), numbers, strict=False)
        return {((day - 1) % 7 if by_weekday else day, truck) for day, truck in pairs}

    if not days:
        return DROPPED if days_before else SAME
    if not days_before:
        return ADDED
    new, old = rounds(days, trucks), rounds(days_before, trucks_before)
    if {day for day, _ in new} != {day for day, _ in old}:
        return DAY
    return TRUCK if trucks_before and not new <= old else SAME


def homes_of_streets(streets: pd.DataFrame, horizon_before: int = 0) -> pd.DataFrame:
    """Return rows that stand for the pieces of a streets layer, with its households.

    They are all that is known of the homes in a plan of an earlier release.
    """
    rows = pd.DataFrame(streets[["segment", "status", "side", "bins_to", "households"]]).assign(
        stream=streets["stream"].fillna(""), street=street_labels(streets), front=np.arange(len(streets))
    )
    walks = _walks(rows, streets)
    arriving = np.bincount(walks["kerb"], walks["households"], len(rows))
    # The layer's counts of brought bins are rounded, and can add up to more than their kerb has.
    scale = np.minimum(1, rows["households"].to_numpy() / np.maximum(arriving, 1e-9))
    own = rows.assign(kerb=rows["front"], households=rows["households"] - scale * arriving, brought=False)
    served_sides = rows.loc[rows["status"] == SERVED, ["segment", "stream"]].drop_duplicates()
    is_beside_served = rows.merge(served_sides, "left", indicator=True)["_merge"].to_numpy() == "both"
    # Where all bins are taken elsewhere, or across the street, the row's own status is nobody's answer.
    is_left_empty = (rows["status"] != SERVED) & (rows["households"] == 0)
    own = own[~(is_left_empty & (rows["front"].isin(walks["front"]) | is_beside_served))]

    walks = walks.assign(households=walks["households"] * scale[walks["kerb"]])
    table = pd.concat([own, walks], ignore_index=True)
    front, kerb = streets.iloc[table["front"]], streets.iloc[table["kerb"]]
    home = [front["segment"], front["side"], kerb["segment"], table["street"]]
    return home_rows(
        len(table),
        home=pd.MultiIndex.from_arrays([column.to_numpy() for column in home]).factorize()[0],
        is_street=np.ones(len(table)),
        front=front["task"],
        task=kerb["task"],
        horizon_before=np.full(len(table), horizon_before),
        **{column: table[column] for column in ("stream", "street", "households", "brought")},
        **{column: kerb[column] for column in ("also", "days_before", "vehicles_before")},
    )


def _walks(rows: pd.DataFrame, streets: pd.DataFrame) -> pd.DataFrame:
    """Return the bins that go from a `front` row of the streets to a `kerb` row, with their households."""
    served = rows[rows["status"] == SERVED]
    kerb_of = served.groupby(["stream", "segment"])["front"].first().to_dict()
    linked = [
        (row.front, row.stream, int(segment), row.street)
        for row in rows[(rows["status"] != SERVED) & rows["bins_to"].notna()].itertuples()
        for segment in str(row.bins_to).split(",")
        if segment.isdecimal() and (row.stream, int(segment)) in kerb_of
    ]
    fronts: dict[tuple[Any, ...], list[Any]] = {}
    for front, *key in linked:
        fronts.setdefault(tuple(key), []).append(front)

    is_fetched, walks = (streets["reason_code"] == Why.FETCHED).to_numpy(), []
    for column in ("bins_from", "fetch_from"):
        for row in served.assign(listed=streets[column]).dropna(subset="listed").itertuples():
            for name, households in parse_brought_bins(str(row.listed)):
                # Homes on a path have no row of their own, so the kerb's row stands for them.
                on_path = [row.front] if name not in ("", row.street) else []
                own = fronts.pop((row.stream, row.segment, name), on_path)
                walks += [
                    (front, row.front, row.stream, name, households / len(own), column == "bins_from")
                    for front in own
                ]
    for (stream, segment, name), own in fronts.items():
        walks += [
            (front, kerb_of[stream, segment], stream, name, 0.0, not is_fetched[front]) for front in own
        ]
    types = {
        "front": int,
        "kerb": int,
        "stream": object,
        "street": object,
        "households": float,
        "brought": bool,
    }
    return pd.DataFrame(walks, columns=list(types)).astype(types)
