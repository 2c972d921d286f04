"""Works out how long it takes to drive each arc, to turn and to collect."""

from typing import NamedTuple

import numpy as np
from geopandas import GeoDataFrame

from pcarp_adapters.streets.reversing import along_reversals
from pcarp_adapters.streets.types import Streets, Turn
from pcarp_gis.instance.units import TICKS_PER_SECOND
from pcarp_gis.scenario.sections import Scenario
from pcarp_gis.scenario.service import TimesSection
from pcarp_solver import Network
from pcarp_solver.arrays import FloatArray, IntArray

NO_THOROUGHFARE_S = 6 * 3600
"""Driving through a yard or a destination-only zone costs this much, which is more than any detour."""


class RoadNetwork(NamedTuple):
    """The travel times of a town's arcs and turns."""

    networks: tuple[Network, ...]
    """There is one network per size of truck. Costs are true times, except on `stop_only` arcs."""
    drive_ticks: IntArray
    """This is the true time to drive along each arc, and 0 for a site's loop."""
    reverse_m: tuple[FloatArray, ...]
    """This is how far each turn makes the truck reverse, per size of truck."""


def road_network(streets: Streets, scenario: Scenario) -> RoadNetwork:
    """Return the travel times. A slip road has the speed of its class of road, and `maxspeed` caps all."""
    segments, arcs = streets.segments, streets.arcs
    speeds = scenario.speeds.model_dump(exclude={"collecting", "reversing", "other"})
    kmh = segments["highway"].str.removesuffix("_link").map(speeds).fillna(scenario.speeds.other)
    kmh = np.fmin(kmh.to_numpy(float), segments["maxspeed_kmh"].to_numpy())
    length_m, ticks_of_turn = segments["length_m"].to_numpy(), turn_seconds(scenario.times) * TICKS_PER_SECOND
    ticks = length_m * 3.6 / kmh * TICKS_PER_SECOND
    drive_ticks = np.rint(ticks[arcs.segment] * arcs.share).clip(min=1).astype(np.int32)
    drive_ticks[arcs.segment < 0] = 0
    # The turn at a dead end carries all the time by which reversing out is slower than driving.
    slower = np.maximum(length_m * 3.6 / scenario.speeds.reversing * TICKS_PER_SECOND - ticks, 0)
    networks, reversals = [], []
    for access in streets.sizes:
        turn_ticks = ticks_of_turn[access.turns.kind] + along_reversals(streets, access, slower)
        cost = np.where(access.stop_only, drive_ticks + NO_THOROUGHFARE_S * TICKS_PER_SECOND, drive_ticks)
        networks.append(
            Network(cost, access.turns.first, access.turns.successor, np.rint(turn_ticks).astype(np.int32))
        )
        reversals.append(along_reversals(streets, access, length_m))
    return RoadNetwork(tuple(networks), drive_ticks, tuple(reversals))


def turn_seconds(times: TimesSection) -> FloatArray:
    """Return the seconds that each kind of turn takes, indexed by `Turn`."""
    seconds = {
        Turn.KERB: times.kerb_turn_s,
        Turn.ACROSS: times.across_turn_s,
        Turn.DEAD_END: times.dead_end_s,
        Turn.ENTRANCE: times.dead_end_s,
        Turn.LAST_JUNCTION: times.dead_end_s,
        Turn.TURNING_CIRCLE: times.dead_end_s / 2,
        Turn.REVERSE: times.dead_end_s / 2,
        Turn.SIDE_ROAD: times.u_turn_s,
        Turn.U_TURN: times.u_turn_s,
        Turn.HAIRPIN: times.u_turn_s,
    }
    return np.array([seconds.get(turn, 0) for turn in Turn], dtype=float)


def service_ticks(served: GeoDataFrame, roads: RoadNetwork, scenario: Scenario) -> IntArray:
    """Return the time to collect each task: moving along it, no faster than driving, and standing at bins."""
    collecting = served["length_m"].to_numpy() * 3.6 / scenario.speeds.collecting * TICKS_PER_SECOND
    moving = np.maximum(collecting, roads.drive_ticks[served["arc"].to_numpy()])
    standing = (served["stop_s"] + served["fetch_s"]).to_numpy() * TICKS_PER_SECOND
    return np.asarray(np.rint(moving + standing), np.int64)
