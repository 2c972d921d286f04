"""Gives each of the user's addresses its days, truck and time, from the plan's routes."""

from collections.abc import Callable, Iterator
from datetime import time
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.names import fold
from pcarp_adapters.tables.table import rows_named
from pcarp_gis.demand.households.register import NO_BIN, RENAMED, RESULTS, Register
from pcarp_gis.demand.tasks.table import EMPTY, EXCLUDED, SERVED
from pcarp_gis.results.columns import TEXT, typed
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.streams import Stream
from pcarp_gis.text.days import day_names
from pcarp_gis.text.wording import clock

PARTLY_SERVED = "Part of its street is not served."
NOT_COLLECTED = "This stream is not collected here."


def address_days(
    register: Register, routes: pd.DataFrame, streets: pd.DataFrame, scenario: Scenario
) -> pd.DataFrame:
    """Return the user's columns followed by the RESULTS, for each address and stream. It never has a note."""
    if not scenario.streams:
        return pd.concat(
            [register.own, _results(register.rows, register.bins, routes, streets, scenario)], axis=1
        )
    clashing = {name: RENAMED + name for name in register.own if fold(name) == "stream"}
    users_columns, parts = register.own.rename(columns=clashing), []
    for index, stream in enumerate(scenario.all_streams):
        rows = _streets_of_stream(stream, streets, scenario)
        has_bin = register.rows["streams"] & (1 << index) != 0
        bins = register.bins[register.bins["task"].isin(rows["task"])]
        bins = bins[bins["place"].isin(register.rows["place"][has_bin])]
        addresses = register.rows.assign(
            status=register.rows["status"].where(has_bin, EMPTY),
            reason=register.rows["reason"].where(has_bin, NO_BIN),
        )
        results = _results(addresses, bins, routes, rows, scenario)
        results.insert(1, "stream", typed([stream.name] * len(results), TEXT))
        parts.append(pd.concat([users_columns, results], axis=1))
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def _streets_of_stream(stream: Stream, streets: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """Return a stream's rows of the streets layer. A stream in a compartment has the rows of its carriers."""
    if not stream.carried_by:
        return streets[streets["stream"] == stream.name]
    rows = streets[streets["stream"].isin([scenario.all_streams[index].name for index in stream.carried_by])]
    not_collected = (rows["status"] == SERVED) & ~rows["also"].map(partial(names_stream, stream.name)).astype(
        bool
    )
    # The carriers differ in their days by design, which needs no remark.
    return rows.assign(
        status=rows["status"].mask(not_collected, EXCLUDED),
        reason=rows["reason"].mask(not_collected, NOT_COLLECTED),
        day_names="",
    )


def names_stream(stream: str | None, also: object) -> bool:
    """Return whether a cell of the column `also` names a stream."""
    return isinstance(also, str) and f", {stream}, " in f", {also}, "


def _results(
    rows: pd.DataFrame, bins: pd.DataFrame, routes: pd.DataFrame, streets: pd.DataFrame, scenario: Scenario
) -> pd.DataFrame:
    """Return the RESULTS of each address, for the stream whose `bins` and `streets` are given."""
    horizon = scenario.calendar.days
    served_bins = bins[bins["task"].isin(streets["task"][streets["status"] == SERVED])]
    visits = bin_visits(served_bins, routes, streets).sort_values(["place", "day", "at_s"], kind="stable")
    visits = visits.drop_duplicates(["place", "day"])
    start = visits["truck"].map({truck.name: truck.shift_minutes[0] for truck in scenario.all_trucks})
    start = start.astype(float).fillna(scenario.all_trucks[0].shift_minutes[0])
    texts = {
        "days": _as_text(visits["day"], str),
        "day_names": _as_text(visits["day"], lambda day: day_names([day], horizon)),
        "vehicle": _as_text(visits["vehicle"], str),
        "time": _as_text((visits["at_s"] / 60).round() + start, lambda minute: clock(time(), 60 * minute)),
    }
    lists = {
        name: _joined_by_place(visits["place"], words, ", " if name == "day_names" else ",")
        for name, words in texts.items()
    }
    places = _places(bins, streets).assign(**lists)
    of_address = (
        places.reindex(rows["place"])
        .reset_index(drop=True)
        .fillna({"status": EMPTY, "reason": NOT_COLLECTED})
        .fillna("")
    )
    has_own_status, served = rows["status"] != "", (rows["status"] == "") & (of_address["status"] == SERVED)
    remarks = (rows["reason"].astype(object) + of_address["remark"].astype(object)).str.lstrip()
    results = of_address.assign(
        id=rows["id"],
        status=rows["status"].where(has_own_status, of_address["status"]),
        reason=rows["reason"].where(has_own_status, remarks.where(served, of_address["reason"])),
        street=of_address["street"].where(served, ""),
        bin_lat=rows["lat"].where(served),
        bin_lon=rows["lon"].where(served),
    )
    return pd.DataFrame(
        {name: typed(results[name], "float64" if "bin_" in name else TEXT) for name in RESULTS}
    )


def bin_visits(bins: pd.DataFrame, routes: pd.DataFrame, streets: pd.DataFrame) -> pd.DataFrame:
    """Return each bin with each `leg` that collects it, and that leg's `day`, `vehicle` and `truck`.

    `along` and `left` become as the driver sees them, and `at_s` is when the truck is there.
    """
    legs = np.flatnonzero((routes["action"] == "collect") & routes["task"].isin(bins["task"]))
    driven = pd.DataFrame(routes.iloc[legs])
    lines = streets.drop_duplicates("task").set_index("task")["geometry"].reindex(driven["task"])
    forward = shapely.equals_exact(driven["geometry"].to_numpy(), lines.to_numpy(), 1e-8)
    driven = driven[["task", "day", "vehicle", "truck", "start_s", "duration_s"]].assign(
        leg=legs, forward=forward
    )
    visits = bins.astype({"task": object}).merge(driven.astype({"task": object}), on="task")
    along = visits["along"].where(visits["forward"], 1 - visits["along"])
    at_s = visits["start_s"] + visits["duration_s"] * along.fillna(0)
    return visits.assign(along=along, left=visits["left"] == visits["forward"], at_s=at_s)


def unseen_note_warnings(register: Register | None, streets: pd.DataFrame) -> Iterator[str]:
    """Yield a warning for notes on addresses that are not served.

    Warnings are published with the plan, so it gives the rows and not what they say.
    """
    if register is None:
        return
    rows, bins = register.rows, register.bins
    served = bins["place"][bins["task"].isin(streets["task"][streets["status"] == SERVED])]
    if len(unseen := rows["number"][(rows["note"] != "") & ~rows["place"].isin(served)]):
        yield (
            f"{rows_named(register.file, register.unit, unseen.tolist())}: not served, so no crew will see "
            "the note. address-days.csv gives the reason."
        )


def _places(bins: pd.DataFrame, streets: pd.DataFrame) -> pd.DataFrame:
    """Return each place's `status`, `reason` and `street`, and a `remark` if parts of its street differ."""
    facts = streets.drop_duplicates("task").set_index("task")[["status", "reason", "street", "day_names"]]
    parts = facts.reindex(bins["task"]).set_axis(pd.Index(bins["place"]))
    served = (parts["status"] == SERVED).to_numpy()
    places = parts.iloc[np.argsort(~served, kind="stable")]
    places = places[~places.index.duplicated()].drop(columns="day_names").assign(remark="")

    choices = parts["day_names"][served].reset_index().drop_duplicates()
    differing = choices[choices.duplicated("place", keep=False)].groupby("place")["day_names"]
    for place, days in differing:
        places.loc[place, "remark"] = (
            f" Parts of its street have different days: {' or '.join(days)}. All of them are listed."
        )
    places.loc[places.index.isin(parts.index[~served]), "remark"] += f" {PARTLY_SERVED}"
    return places


def _as_text(values: "pd.Series[Any]", to_text: Callable[[Any], str]) -> np.ndarray:
    """Return the values as text, converting each distinct value only once."""
    codes, distinct = pd.factorize(values)
    return np.asarray(np.array([to_text(value) for value in distinct.tolist()], object)[codes])


def _joined_by_place(place: "pd.Series[int]", words: np.ndarray, separator: str) -> "pd.Series[Any]":
    """Return the words of each place joined into one text. `place` must be sorted."""
    first = ~place.duplicated().to_numpy()
    joined = np.add.reduceat(np.where(first, words, separator + words), np.flatnonzero(first))
    return pd.Series(joined, place[first].to_numpy(), object)
