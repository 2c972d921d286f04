"""Holds a plan as data: everything that an output is written from."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from pcarp_adapters.messages import counted
from pcarp_gis.demand.households.register import Register
from pcarp_gis.demand.tasks.table import COUNTS
from pcarp_gis.results.address_days import address_days
from pcarp_gis.results.columns import TEXT, typed
from pcarp_gis.results.homes import home_answers, homes_of_streets
from pcarp_gis.results.records import Before, DeadEnd, KnownRound, Overruns, Scoring
from pcarp_gis.results.solved_model import SolvedModel
from pcarp_gis.scenario import Scenario

U_TURNS = ("dead_end", "turning_circle", "entrance", "u_turn")
"""With these values of `turn`, a truck goes back the way that it came."""


@dataclass(frozen=True, eq=False, repr=False)
class PlanData:
    """A horizon of collection. Layers are in EPSG:4326, and missing text is NA."""

    name: str
    """This is the town's name, or the scenario's title."""
    routes: GeoDataFrame
    """This has one line per leg, in the driving direction, sorted by day, vehicle and seq.

    day, day_name, vehicle, seq, trip (Int64; NA on the way home), action, task, side, street, osm_way,
    length_m, start_s, duration_s, kg, households, highway, roundabout, segment, arc, and turn: how the
    truck enters the leg, one of straight, left, right, keep_left and keep_right (at a fork), dead_end (it
    reverses), turning_circle, entrance, u_turn (at a junction) and yard (from the depot or a tip).

    Where the plan has them, and else NA: stream, truck, compartment_kg, hours, hours_missed, and reverse_m
    (the whole length of the reversal that the leg is part of, or 0).
    """
    streets: GeoDataFrame
    """This has one line per task or unserved segment.

    task, street, osm_way, highway, side, households, kg_per_week, length_m, days ("1,4" or ""),
    day_names, status, reason, segment, place, bins_to, vehicles (the truck on each of its days), and
    days_before and vehicles_before (those in `current`). Where the plan has them: stream, also (the streams
    in compartments), only_trucks, reason_code, reason_arguments, locality and bins_from.
    """
    stops: GeoDataFrame
    """This has one point per stop, in each round's order.

    day, day_name, vehicle, kind (start, tip, break, wait, finish), name, start_s, duration_s, kg
    (unloaded), hours, hours_missed, and after_seq: the leg that it follows, 0 for the start.
    """
    roads: GeoDataFrame
    """This has every street of the map.

    street, osm_way, highway, roundabout, closed (to all the trucks), and flow: 1 for one way along the line,
    -1 for one way against it, and else 0.
    """
    summary: dict[str, Any]
    """These are the totals for the horizon; docs/reference/plan-folder.md lists them."""
    scenario: Scenario
    driving_side: str
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """These sentences say what sets the fleet, and how the households were estimated."""
    history: tuple[tuple[float, int, float], ...] = ()
    """Each new best solution gives its seconds into the search, its trucks, and its hours or cost."""
    seconds: dict[str, float] = field(default_factory=dict)
    """This says how long each stage took."""
    unserved: GeoDataFrame | None = field(default=None, kw_only=True)
    """This has one point per home or address that any of its streams misses. Older plans have None.

    households, stream, reason, street, id and task. An address with no position has no geometry.
    """
    faults: GeoDataFrame | None = field(default=None, kw_only=True)
    """This has a point for each fault in the user's own street lines. It is not read back."""
    known_rounds: tuple[KnownRound, ...] = field(default=(), kw_only=True)
    dead_ends: tuple[DeadEnd, ...] = field(default=(), kw_only=True)
    """These dead ends should be surveyed. Those where a turning place helps most households come first."""
    before: Before | None = field(default=None, kw_only=True)
    scoring: Scoring | None = field(default=None, kw_only=True)
    overruns: Overruns | None = field(default=None, kw_only=True)
    _model: SolvedModel = field(kw_only=True)
    _register: Register | None = field(default=None, kw_only=True)
    _homes: pd.DataFrame | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        trucks = counted(self.summary["vehicles"], "truck")
        return f"<Plan of {self.name}: {trucks}, {self.summary['hours']} hours>"

    @property
    def days(self) -> tuple[int, ...]:
        """Return the days on which a truck goes out."""
        return tuple(sorted(int(day) for day in self.routes["day"].unique()))

    @cached_property
    def rounds(self) -> pd.DataFrame:
        """Return one row per round.

        day, day_name, vehicle, trips, hours, collect_hours, drive_hours, tip_hours, break_hours, wait_hours,
        start_hours (the fixed time), km, collect_km, tonnes, compartment_tonnes, heaviest_trip_kg (in the
        main body), households, u_turns, reversals, reverse_km, hours_missed, depot; and where the user gave
        them, stream, truck, name, real_hours and real_tonnes.
        """
        table = round_table(self.routes, self.stops)
        known = {(known_round.day, known_round.vehicle): known_round for known_round in self.known_rounds}
        rows = [known.get(key) for key in zip(table["day"], table["vehicle"], strict=True)]
        dtypes = {"name": TEXT, "real_hours": "float64", "real_tonnes": "float64"}
        return table.assign(
            **{
                name: typed([row and getattr(row, name) for row in rows], dtype)
                for name, dtype in dtypes.items()
            }
        )

    @cached_property
    def homes(self) -> pd.DataFrame:
        """Return each home's answer, with a row for each of its streams that has rounds.

        It has the columns of `HOMES`; days, vehicles, status, reason, reason_code and kerb_street, from the
        task that collects it; segment and locality, from where it lives; front_row and kerb_row, their
        positions in `streets` or -1; is_lived_in; and change, against `current`. Missing text is empty.
        """
        horizon, homes = self.scenario.calendar.days, self._homes
        if homes is None:
            horizon_before = self.before.horizon if self.before else horizon
            has_current = self.summary["households_moved"] is not None
            homes = homes_of_streets(self.streets, horizon_before if has_current else 0)
        return home_answers(homes, self.streets, horizon)

    @cached_property
    def addresses(self) -> pd.DataFrame | None:
        """Return the rows of address-days.csv, or None if the user gave no register.

        The user's own columns as text, without the notes; then id, status, reason, days, day_names, vehicle,
        time, street, bin_lat, bin_lon. With streams, each address has a row for each, and there is a stream
        column.
        """
        if self._register is None:
            return None
        return address_days(self._register, self.routes, self.streets, self.scenario)


def round_label(plan: PlanData, day: int, vehicle: int) -> str:
    """Return a label such as `Mon, truck 2`, with the round's name if it has one."""
    names = (known.name for known in plan.known_rounds if (known.day, known.vehicle) == (day, vehicle))
    label = f"{plan.scenario.calendar.day_name(day)}, truck {vehicle}"
    return f"{label} ({name})" if (name := next(names, None)) else label


def round_table(routes: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    """Return the totals of each round, from its legs and its stops."""
    keys = ["day", "vehicle"]
    collects, backwards = routes["action"] == "collect", routes["reverse_m"] > 0
    hours, km = routes["duration_s"] / 3600, routes["length_m"] / 1000
    legs = pd.DataFrame(routes[keys]).assign(
        collect_hours=hours.where(collects, 0),
        drive_hours=hours.mask(collects, 0),
        km=km,
        collect_km=km.where(collects, 0),
        tonnes=routes["kg"] / 1000,
        compartment_tonnes=routes["compartment_kg"].fillna(0) / 1000,
        hours_missed=routes["hours_missed"].fillna(False).astype(int),
        households=routes["households"],
        u_turns=routes["turn"].isin(U_TURNS) & ~backwards,
        reversals=(routes["turn"] == "dead_end") & backwards,
        reverse_km=km.where(backwards, 0),
    )
    by_stop = pd.DataFrame(stops[keys]).assign(
        trips=stops["kind"] == "tip",
        **{
            f"{kind}_hours": stops["duration_s"].where(stops["kind"] == kind, 0) / 3600
            for kind in ("start", "tip", "break", "wait")
        },
        tips_missed=stops["hours_missed"].fillna(False).astype(int),
    )
    table = by_stop.groupby(keys).sum().join(legs.groupby(keys).sum(), how="right").fillna(0)
    first = pd.DataFrame(
        routes.loc[~routes.duplicated(keys), [*keys, "day_name", "stream", "truck"]]
    ).set_index(keys)
    table.insert(0, "day_name", first["day_name"])
    table.insert(2, "hours", table.filter(like="_hours").sum(axis=1))
    in_body = routes["kg"] - routes["compartment_kg"].fillna(0)
    table["heaviest_trip_kg"] = (
        in_body.groupby([routes[key] for key in (*keys, "trip")]).sum().groupby(keys).max()
    )
    table[list(COUNTS)] = routes.groupby(keys)[list(COUNTS)].sum(min_count=1)
    table["hours_missed"] += table.pop("tips_missed")
    named = first[["stream", "truck"]].assign(
        depot=stops[stops["kind"] == "start"].groupby(keys)["name"].first()
    )
    return table.reset_index().assign(
        **{name: typed(named[name].reindex(table.index), TEXT) for name in named}
    )


def fleet_table(rounds: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """Return one row for each type of truck at each depot that has any.

    truck, depot, vehicles, numbers, rounds, hours, km, tonnes, and cost (NaN with no costs given).
    """
    rows: list[dict[str, Any]] = []
    for _, group in rounds.groupby(["truck", "depot"], dropna=False):
        truck, vehicles = scenario.truck(group["truck"].iloc[0]), int(group["day"].value_counts().max())
        sums = {name: float(group[name].sum()) for name in ("hours", "km", "tonnes")}
        cost = (truck.cost_per_week or 0) * vehicles * scenario.calendar.days / 7
        cost += (truck.cost_per_hour or 0) * sums["hours"] + (truck.cost_per_km or 0) * sums["km"]
        kind = {"truck": truck.name, "depot": group["depot"].iloc[0], "vehicles": vehicles}
        figures = {"numbers": sorted(set(group["vehicle"])), "rounds": len(group), **sums}
        rows.append(kind | figures | {"cost": cost if scenario.has_costs else math.nan})
    return pd.DataFrame(sorted(rows, key=lambda row: row["numbers"]))


def per_round(rounds: pd.DataFrame, scenario: Scenario, key: str) -> "pd.Series[float]":
    """Return a setting of each round's truck, such as `shift_hours`, or NaN where it has none."""
    return pd.Series([getattr(scenario.truck(name), key) for name in rounds["truck"]], rounds.index, float)
