"""Checks that each round is one unbroken, legal drive from the depot, through the tips and back."""

from collections.abc import Iterator

import numpy as np
import shapely

from pcarp_gis.check.legs import Fault, Legs
from pcarp_gis.instance.units import TICKS_PER_SECOND
from pcarp_gis.results.solved_model import fingerprints

TOLERANCE_S = 0.06


def check_driving(legs: Legs) -> Iterator[Fault]:
    yield from _lines(legs)
    yield from _trips(legs)
    yield from _moves(legs)
    yield from _clock(legs)


def _lines(legs: Legs) -> Iterator[Fault]:
    lines, model = legs.table.geometry.to_numpy(), legs.model
    starts, ends = (shapely.get_coordinates(shapely.get_point(lines, index)) for index in (0, -1))
    jumps = ~legs.first & (starts != np.roll(ends, 1, axis=0)).any(axis=1)
    yield from legs.faults("gap", jumps, "does not start where the leg before it ends")
    seq = legs.table["seq"].to_numpy()
    yield from legs.faults("gap", seq != np.where(legs.first, 1, np.roll(seq, 1) + 1), "is out of sequence")
    off_street = (fingerprints(lines) != model.arc_shape[legs.arc]) | (
        legs.table["osm_way"] != model.arc_way[legs.arc]
    )
    yield from legs.faults("move", off_street, "does not follow its street in the planned direction")


def _trips(legs: Legs) -> Iterator[Fault]:
    previous_trip = np.roll(legs.trip, 1)
    in_order = np.where(
        legs.first,
        legs.trip == 1,
        (legs.trip == 0) | ((previous_trip > 0) & np.isin(legs.trip - previous_trip, (0, 1))),
    )
    yield from legs.faults("tip", ~in_order, "has its trip out of order")
    yield from legs.faults("tip", legs.collects & (legs.trip == 0), "collects after the last visit to a tip")
    yield from legs.faults("tip", legs.ends_trip & (legs.tip < 0), "ends trip {trip} away from any tip")
    tipping_s = np.array([tip.cost / TICKS_PER_SECOND for tip in legs.instance.tips])[legs.tip]
    wrong_time = (legs.tip >= 0) & ~np.isclose(legs.tipping["duration_s"], tipping_s)
    refused = (legs.tip >= 0) & ~legs.tip_accepts[np.arange(len(legs.tip)), legs.tip]
    yield from legs.faults("tip", refused, "ends trip {trip} at a tip that does not take its load")
    yield from legs.faults(
        "tip", wrong_time, "ends trip {trip}, but stops.geojson does not give the tip its time"
    )


def _moves(legs: Legs) -> Iterator[Fault]:
    instance = legs.instance
    tip_arcs = np.array([tip.arc for tip in instance.tips])
    leaves_from = np.where(legs.tip >= 0, tip_arcs[legs.tip], legs.arc)
    comes_from = np.where(legs.first, legs.depot, np.roll(leaves_from, 1))
    turn = legs.turns(comes_from, legs.arc)
    illegal = turn < 0
    # Where a yard is the only place to turn round, a truck passes through it without stopping.
    for site in (*legs.kinds.depots, *tip_arcs.tolist()) if illegal.any() else ():
        illegal &= (legs.turns(comes_from, site) < 0) | (legs.turns(site, legs.arc) < 0)
    yield from legs.faults("depot", illegal & legs.first, "does not leave from the depot")
    yield from legs.faults("move", illegal & ~legs.first, "is entered by a turn that is not allowed")
    yield from legs.faults(
        "depot", legs.last & (legs.turns(leaves_from, legs.depot) < 0), "ends away from the depot"
    )

    leg_ticks = np.where(
        legs.choice >= 0, instance.tasks.service[legs.choice, legs.day - 1], legs.model.drive_ticks[legs.arc]
    )
    needed_s = (leg_ticks + np.maximum(turn, 0)) / TICKS_PER_SECOND
    yield from legs.faults(
        "clock", legs.table["duration_s"] < needed_s - TOLERANCE_S, "cannot be done in {duration_s} s"
    )


def _clock(legs: Legs) -> Iterator[Fault]:
    stops, keys = legs.plan.stops, ["day", "vehicle"]
    stopped_s = (
        stops.groupby([*keys, "after_seq"])["duration_s"].sum().rename("halt_s").rename_axis([*keys, "seq"])
    )
    table = legs.table.join(stopped_s, on=[*keys, "seq"])
    departure_s = (table["start_s"] + table["duration_s"] + table["halt_s"].fillna(0)).to_numpy()
    at_depot_s = legs.table[keys].assign(seq=0).join(stopped_s, on=[*keys, "seq"])["halt_s"].fillna(0)
    wrong = np.abs(table["start_s"] - np.where(legs.first, at_depot_s, np.roll(departure_s, 1))) > TOLERANCE_S
    yield from legs.faults("clock", wrong, "starts at {start_s} s, which is not when the truck gets there")
