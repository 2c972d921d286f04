"""The solver's network: the streets' arcs and turns, with their times."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pcarp_adapters.osm.tags.highways import SPEEDS_KMH
from pcarp_adapters.streets.types import Streets, Turn
from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.model.instance import Network

NO_THOROUGHFARE_S = 6 * 3600
"""The price of driving through a yard or a destination-only zone: more than any way round."""


@dataclass(frozen=True)
class Driving:
    """How long it takes to drive and to turn."""

    speeds_kmh: Mapping[str, float] = field(default_factory=dict)
    """By `highway`, in place of `SPEEDS_KMH`. A link has its road's speed; `maxspeed` caps all."""
    kerb_turn_s: float = 5
    across_turn_s: float = 15
    dead_end_s: float = 60
    u_turn_s: float = 120

    def turn_seconds(self) -> FloatArray:
        """Indexed by `Turn`."""
        seconds = {
            Turn.STRAIGHT: 0,
            Turn.KERB: self.kerb_turn_s,
            Turn.ACROSS: self.across_turn_s,
            Turn.DEAD_END: self.dead_end_s,
            Turn.U_TURN: self.u_turn_s,
            Turn.YARD: 0,
            Turn.TURNING_CIRCLE: self.dead_end_s / 2,
            Turn.HAIRPIN: self.u_turn_s,
        }
        return np.array([seconds[turn] for turn in Turn], dtype=float)


class RoadNetwork(NamedTuple):
    network: Network
    """Numbered like `Streets.arcs` and `Streets.turns`. Costs are true times, but on `stop_only` arcs."""
    drive_ticks: IntArray
    """Per arc, the true time to drive along it; 0 for a loop."""


def road_network(streets: Streets, driving: Driving, ticks_per_second: int) -> RoadNetwork:
    segments, arcs, turns = streets.segments, streets.arcs, streets.turns
    speeds = SPEEDS_KMH | dict(driving.speeds_kmh)
    speeds = {f"{highway}_link": kmh for highway, kmh in speeds.items()} | speeds
    kmh = np.fmin(segments["highway"].map(speeds).to_numpy(float), segments["maxspeed_kmh"].to_numpy())
    ticks = np.maximum(1, np.rint(segments["length_m"].to_numpy() * 3.6 / kmh * ticks_per_second))
    drive_ticks = np.where(arcs.segment < 0, 0, ticks[arcs.segment]).astype(np.int32)
    cost = drive_ticks + arcs.stop_only * np.int32(NO_THOROUGHFARE_S * ticks_per_second)
    turn_cost = np.rint(driving.turn_seconds() * ticks_per_second).astype(np.int32)[turns.kind]
    return RoadNetwork(Network(cost, turns.first, turns.successor, turn_cost), drive_ticks)
