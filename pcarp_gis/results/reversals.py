"""Finds the dead ends out of which today's rounds reverse further than a plan may."""

import math
from collections.abc import Iterator

import pandas as pd
from geopandas import GeoDataFrame

from pcarp_adapters.messages import counted, some_of
from pcarp_gis.demand.tasks.naming import street_or_way
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.scenario import Scenario
from pcarp_gis.text.wording import distance


def longest_reversal_m(today: PlanData | None) -> float:
    """Return the limit under which today's rounds are scored. Only a plan that kept its own limit has one."""
    if today is None or not (today.routes["reverse_m"] <= today.scenario.fleet.long_reverse_m).all():
        return math.inf
    return today.scenario.fleet.long_reverse_m


def long_reversals(routes: GeoDataFrame, scenario: Scenario) -> pd.DataFrame:
    """Return one row per dead end with a reversal beyond the limit, the longest first.

    name, osm_way, reverse_m, lat and lon (of its far end), and rounds (days and trucks).
    """
    legs = routes[(routes["turn"] == "dead_end") & (routes["reverse_m"] > scenario.fleet.long_reverse_m)]
    ends = [line.coords[0] for line in legs.geometry]
    table = pd.DataFrame(legs[["osm_way", "reverse_m"]]).assign(
        name=street_or_way(legs),
        lon=[lon for lon, _ in ends],
        lat=[lat for _, lat in ends],
        rounds=list(zip(legs["day"], legs["vehicle"], strict=True)),
    )
    by_end = table.groupby(["lat", "lon"], as_index=False).agg(
        {
            "name": "first",
            "osm_way": "first",
            "reverse_m": "max",
            "rounds": lambda rounds: sorted(set(rounds)),
        }
    )
    return by_end.sort_values("reverse_m", ascending=False, kind="stable", ignore_index=True)


def reversing_warnings(routes: GeoDataFrame, scenario: Scenario) -> Iterator[str]:
    """Yield one warning for all reversals beyond the limit, if there are any."""
    if len(ends := long_reversals(routes, scenario)):
        labels = (
            f"{name} ({distance(metres)})"
            for name, metres in zip(ends["name"], ends["reverse_m"], strict=True)
        )
        yield (
            f"These rounds reverse more than {scenario.fleet.long_reverse_m:g} m out of "
            f"{counted(len(ends), 'dead end')}: {some_of(labels)}. A new plan does not. Where the truck can "
            "turn at the end, set dead_end to turn in the edits."
        )
