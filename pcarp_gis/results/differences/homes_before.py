"""Finds the days and trucks that each home had before: in an earlier plan, or in the user's layer."""

from collections.abc import Iterator
from itertools import zip_longest

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from pcarp_adapters.names import fold
from pcarp_gis.demand.editing.current_folder import same_days
from pcarp_gis.demand.editing.matching import overlap
from pcarp_gis.demand.street_lines import StreetLines, cheapest
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.demand.tasks.today import weekdays_of
from pcarp_gis.demand.tasks.todays_rounds import days_of
from pcarp_gis.results.homes import DAY, TRUCK, distinct_rows
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.street_rounds import days_text
from pcarp_gis.scenario.dates.calendar import CalendarSection
from pcarp_solver.arrays import BoolArray, IntArray, IntMatrix
from pcarp_solver.model.calendar import to_bits, to_days

BEFORE = ["days_before", "vehicles_before", "horizon_before"]


def before_in_plan(plan: PlanData, earlier: PlanData, as_given: bool) -> pd.DataFrame:
    """Return the `BEFORE` columns for the plan's homes, from an earlier plan. Their maps may differ.

    Scored rounds give a whole street one round. With `as_given`, its homes keep those that the user gave.
    """
    old = earlier.homes
    rounds = pd.DataFrame(
        {
            "days_before": old["days"].astype(object),
            "vehicles_before": old["vehicles"].astype(object),
            "horizon_before": earlier.scenario.calendar.days,
        }
    )
    if as_given:
        differs = old["change"].isin([DAY, TRUCK])
        is_outvoted = differs & ~differs.groupby(old["kerb_row"]).transform("all")
        rounds = rounds.mask(is_outvoted, old[BEFORE].astype(rounds.dtypes), axis=0)
    rounds.loc[len(rounds)] = "", "", earlier.scenario.calendar.days
    rounds = _on_same_dates(rounds, earlier.scenario.calendar, plan.scenario.calendar)
    match = np.full(len(plan.homes), -1)
    for stream, old_stream in _same_streams(plan, earlier):
        homes = plan.homes[plan.homes["stream"] == stream]
        match[homes.index] = _same_homes(
            homes, old[old["stream"] == old_stream], plan.streets, earlier.streets
        )
    return rounds.iloc[match].reset_index(drop=True)


def _on_same_dates(rounds: pd.DataFrame, old: CalendarSection, new: CalendarSection) -> pd.DataFrame:
    """Return earlier rounds on the days of the new calendar that have their dates, if it has such days."""
    if (new_days := same_days(old, new)) is None:
        return rounds

    def moved(days: str, trucks: str, horizon: int) -> tuple[str, str, int]:
        if horizon != old.days or not days:
            return days, trucks, horizon
        given = zip_longest(days.split(","), trucks.split(","), fillvalue="")
        pairs = sorted((day, truck) for old_day, truck in given for day in new_days[int(old_day)])
        new_trucks = ",".join(truck for _, truck in pairs) if trucks else ""
        return ",".join(str(day) for day, _ in pairs), new_trucks, new.days

    number, cases = distinct_rows(rounds, BEFORE)
    return pd.DataFrame([moved(*case) for case in cases.itertuples(index=False)], columns=BEFORE).iloc[number]


def _same_streams(plan: PlanData, earlier: PlanData) -> Iterator[tuple[str, str]]:
    """Yield each stream's name in both plans. A plan with no streams matches the other's first."""
    new, old = ([stream.name or "" for stream in each.scenario.main_streams] for each in (plan, earlier))
    if not (plan.scenario.streams and earlier.scenario.streams):
        yield new[0], old[0]
        return
    by_key = {fold(name): name for name in old}
    yield from ((name, by_key[fold(name)]) for name in new if fold(name) in by_key)


def _same_homes(
    new: pd.DataFrame, old: pd.DataFrame, streets: GeoDataFrame, old_streets: GeoDataFrame
) -> IntArray:
    """Return the label in `old` of each `new` home of a stream, or -1.

    It is the home at the same position, or else a home on the same piece of street.
    """
    match = _first_with_keys(_positions(new), _positions(old))
    old = old.sort_values("households", ascending=False, kind="stable")
    on_street = old[old["front"] != ""]
    for keys in (["front", "task"], ["front", "kerb_street", "status"]):
        unmatched = new.loc[match < 0, keys].astype(object)
        match[unmatched.index] = _first_with_keys(unmatched, on_street[keys].astype(object))

    served = old[old["days"] != ""].drop_duplicates("front_row")
    for column in ("front_row", "kerb_row"):
        rows = new[column][(match < 0) & (new[column] >= 0)]
        distinct, position = np.unique(rows, return_inverse=True)
        found = earlier_rows(streets.iloc[distinct], old_streets.iloc[served["front_row"]])
        match[rows.index] = np.append(served.index, -1)[found][position]
    return np.asarray(match)


def _positions(homes: pd.DataFrame) -> pd.DataFrame:
    """Return a key for each home that has a position. Flats at one position are told apart by their order."""
    keys = homes[["lon", "lat"]]
    return keys.assign(flat=keys.groupby(["lon", "lat"], sort=False).cumcount().fillna(-1))


def _first_with_keys(new: pd.DataFrame, old: pd.DataFrame) -> "pd.Series[int]":
    """Return for each row of `new` the label of the first equal row of `old`, or -1. NaN equals nothing."""
    labels = old.dropna().drop_duplicates().reset_index(names="label")
    return new.merge(labels, "left")["label"].fillna(-1).astype(int).set_axis(new.index)


def earlier_rows(new: GeoDataFrame, old: GeoDataFrame) -> IntArray:
    """Return the row in `old` of each row of a `new` streets layer, or -1. Their maps may differ."""
    first = pd.Series(np.arange(len(old)), old["task"].to_numpy()).groupby(level=0).first()
    rows = first.reindex(new["task"]).fillna(-1).to_numpy(int, copy=True)
    if len(old) and len(unmatched := np.flatnonzero(rows < 0)):
        # Each line is matched once, though several tasks may share it.
        line, shapes = pd.factorize(new.geometry.to_wkb().to_numpy())
        lines = StreetLines.of(new[~pd.Series(line).duplicated().to_numpy()], "street")
        row, found, shared_m, _ = overlap(StreetLines.of(old, "street", lines.crs), lines)
        best = cheapest(found, -shared_m)
        covered = np.bincount(found, shared_m, len(shapes)) >= lines.length_m / 3
        of_line = np.full(len(shapes), -1)
        of_line[found[best]] = row[best]
        rows[unmatched] = np.where(covered, of_line, -1)[line[unmatched]]
    return np.asarray(rows)


def before_in_layer(plan: PlanData, tasks: CollectionTasks) -> pd.DataFrame:
    """Return the `BEFORE` columns for those served homes to which the user's layer gives days."""
    homes, horizon = plan.homes[plan.homes["days"] != ""], plan.scenario.calendar.days
    trucks = _trucks_in_layer(homes, tasks, horizon)
    days, weekly = _days_in_layer(homes, tasks, days_of(trucks))
    rounds = pd.DataFrame(trucks).rename(columns=str).assign(days=days)
    number, cases = distinct_rows(rounds, list(rounds))
    lists = [[case[day - 1] for day in to_days(case[-1])] for case in cases.to_numpy().tolist()]
    columns = {
        "days_before": cases["days"].map(days_text).to_numpy(object)[number],
        "vehicles_before": np.array([",".join(map(str, each)) if all(each) else "" for each in lists])[
            number
        ],
        "horizon_before": np.where(weekly, min(7, horizon), horizon),
    }
    return pd.DataFrame(columns, homes.index)[days != 0]


def _days_in_layer(
    homes: pd.DataFrame, tasks: CollectionTasks, of_rounds: IntArray
) -> tuple[IntArray, BoolArray]:
    """Return each home's days in the layer as bits, and whether they are weekdays of any week.

    `of_rounds` are the days on which the layer gives it a truck. Scored rounds have no others.
    """
    if tasks.today is None:
        assert tasks.rounds
        weekly = tasks.rounds.of_tasks(homes["kerb_row"].to_numpy())[1]
        return np.where(weekly, weekdays_of(of_rounds), of_rounds), weekly
    given = tasks.today.table.sort_values("households", ascending=False, kind="stable")
    keys = pd.DataFrame({"segment": tasks.table["days_key"].to_numpy()[homes["kerb_row"]]}, homes.index)
    of_home = _first_with_keys(keys.assign(home=homes["home"]), given[["segment", "home"]])
    row = of_home.mask(homes["is_street"], _first_with_keys(keys, given[["segment"]]))
    days, weekly, any_of = (
        given[name].astype(np.int64).reindex(row, fill_value=0) for name in ("days", "weekly", "any_of")
    )
    texts = homes["days"].cat
    now = to_bits(tuple(map(int, filter(None, text.split(",")))) for text in texts.categories)[texts.codes]
    now, of_rounds = (np.where(weekly, weekdays_of(bits), bits) for bits in (now, of_rounds))
    # Where several rows give a home days, its rounds say which it has. With none, each counts as kept.
    has_rounds = np.bitwise_count(of_rounds) >= np.bitwise_count(now)
    chosen = np.where(has_rounds, of_rounds, np.where(now & days.to_numpy(np.int64) == now, now, days))
    return np.where(any_of, chosen, days).astype(np.int64), weekly.to_numpy(bool)


def _trucks_in_layer(homes: pd.DataFrame, tasks: CollectionTasks, horizon: int) -> IntMatrix:
    """Return the truck that the layer gives each home on each day, or 0. Some have only their task's."""
    trucks = np.zeros((len(homes), max(7, horizon)), np.int64)
    if tasks.rounds:
        trucks[:, :horizon] = tasks.rounds.of_tasks(homes["kerb_row"].to_numpy())[0]
        stream = tasks.table["stream_index"].to_numpy()
        own = tasks.rounds.homes.assign(stream=stream[tasks.rounds.homes["task"]]).merge(
            pd.DataFrame(
                {"home": homes["home"], "stream": stream[homes["kerb_row"]], "row": np.arange(len(homes))}
            )
        )
        trucks[own["row"]] = 0
        trucks[own["row"], own["day"] - 1] = own["truck"]
    return trucks
