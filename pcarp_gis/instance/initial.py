"""Turns today's rounds into the solver's warm start, with penalties for changing them."""

import math
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from pcarp_gis.instance.town import Town
from pcarp_gis.instance.units import TICKS_PER_SECOND
from pcarp_solver import Keeping, Kind, Round, Service, Trip
from pcarp_solver.arrays import FloatArray, IntMatrix


def initial_rounds(town: Town, trucks: IntMatrix, legs: GeoDataFrame | None) -> dict[str, Any]:
    """Return the arguments of `solve` that give it today's rounds. `trucks` is per task and day.

    `legs` are those on which an earlier plan collects, with the points of each one's tip and depot. They give
    the order, directions and kinds of truck, also where the map has changed since.
    """
    task, column = np.nonzero(trucks)
    visits = pd.DataFrame({"day": column + 1, "truck": trucks[task, column], "trip": 0, "seq": 0, "tip": 0})
    visits = visits.assign(task=task, arc=town.instance.tasks.arcs[task, 0].astype(np.int64))
    if town.instance.tasks.stream is not None:  # A round keeps the stream that it has most of.
        stream = pd.Series(town.instance.tasks.stream[task])
        main = stream.groupby([visits["day"], visits["truck"]]).transform(lambda streams: streams.mode()[0])
        visits = visits[stream == main]
    if legs is not None:
        _order_like_legs(visits, legs, town)
    rows = visits.sort_values(["day", "truck", "trip", "seq"], kind="stable").itertuples(index=False)
    rounds, numbers = [], []
    for (day, truck), of_round in groupby(rows, lambda row: (row.day, row.truck)):
        trips = [
            Trip(tuple(Service(row.task, row.arc) for row in of_trip), tip)
            for (_, tip), of_trip in groupby(of_round, lambda row: (row.trip, row.tip))
        ]
        rounds.append(Round(day, tuple(trips)))
        numbers.append(truck)
    return {
        "initial": rounds,
        "numbers": numbers,
        "kinds": None if legs is None else _kinds(numbers, legs, town),
    }


def _kinds(numbers: list[int], legs: GeoDataFrame, town: Town) -> list[Kind] | None:
    """Return each truck's type and nearest allowed depot, or None unless every type still exists."""
    type_index = {truck.name: index for index, truck in enumerate(town.scenario.all_trucks)}
    kinds, types = {}, town.instance.truck_types
    first = legs.drop_duplicates("vehicle")[["vehicle", "truck", "depot_lon", "depot_lat"]]
    for number, name, lon, lat in first.to_numpy(object).tolist():
        index = type_index.get(name if isinstance(name, str) else None, 0 if len(type_index) == 1 else None)
        if types and index is not None:
            sites = [site for site in town.streets.depots if site.arc in (types[index].depots or ())]
            kinds[number] = Kind(
                index, min(sites, key=lambda site: math.dist((lon, lat), (site.lon, site.lat))).arc
            )
    return [kinds[number] for number in numbers] if kinds.keys() >= set(numbers) else None


def keeping(town: Town, knows_order: bool) -> Keeping:
    """Return the penalties for changing today's rounds. A street with no homes counts as one household."""
    weights, households = town.scenario.weights, town.tasks.served["households"].to_numpy(float)
    return Keeping(
        moving=np.where(households > 0, households, 1) * weights.changing_round_s * TICKS_PER_SECOND,
        reordering=knows_order * weights.reordering_s * TICKS_PER_SECOND,
        changing=knows_order * weights.new_sheet_s * TICKS_PER_SECOND,
    )


def _order_like_legs(visits: pd.DataFrame, legs: GeoDataFrame, town: Town) -> None:
    """Give each visit the order, tip and direction of its own earlier leg, or of the nearest, in place."""
    served, streets = town.tasks.served, town.streets
    lines, driven = (
        _quarter_points(layer.geometry.to_crs(streets.crs).to_numpy()) for layer in (served, legs)
    )
    sites = np.array([(site.lon, site.lat) for site in town.tip_sites])
    tips = KDTree(sites).query(legs[["tip_lon", "tip_lat"]].to_numpy(float))[1]
    of_rounds = legs.groupby(["day", "vehicle"]).indices
    # A plan with another horizon has the same rounds on the same weekdays.
    of_rounds = {((day - 1) % 7 + 1, truck): rows for (day, truck), rows in of_rounds.items()} | of_rounds
    for (day, truck), of_round in visits.groupby(["day", "truck"]):
        if (rows := of_rounds.get((day, truck), of_rounds.get(((day - 1) % 7 + 1, truck)))) is None:
            continue
        task = of_round["task"].to_numpy()
        same = pd.Series(rows, legs["task"].to_numpy()[rows]).groupby(level=0).first()
        nearest = rows[KDTree(driven[rows, 1]).query(lines[task, 1])[1]]
        leg = same.reindex(served["task"].to_numpy()[task]).fillna(-1).to_numpy(int)
        leg = np.where(leg < 0, nearest, leg)
        ahead, back = (np.abs(lines[task, ::way] - driven[leg]).sum(axis=(1, 2)) for way in (1, -1))
        arcs = town.instance.tasks.arcs[task]
        turned = (arcs[:, 1] >= 0) & (streets.arcs.forward[arcs[:, 0]] != (ahead <= back))
        order = legs["trip"].to_numpy(int)[leg], legs["seq"].to_numpy()[leg], tips[leg]
        visits.loc[of_round.index, ["trip", "seq", "tip", "arc"]] = np.column_stack(
            [*order, np.where(turned, *arcs.T[::-1])]
        )


def _quarter_points(lines: np.ndarray) -> FloatArray:
    """Return the points at a quarter, a half and three quarters of each line."""
    points = shapely.line_interpolate_point(lines[:, None], [0.25, 0.5, 0.75], normalized=True)
    return np.asarray(shapely.get_coordinates(points).reshape(-1, 3, 2))
