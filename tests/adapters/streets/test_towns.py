"""This test checks every turn of a real town's network against the independent auditor."""

import importlib
import tomllib
from dataclasses import asdict
from itertools import pairwise

import pytest

from pcarp_adapters.request import Area, Site, Truck
from pcarp_adapters.streets.load import load_streets
from pcarp_adapters.streets.types import Turn


@pytest.mark.parametrize("town", ["moscow", "shibuya", "lauf", "vaduz"])
def test_every_turn_is_legal_and_every_open_street_is_served(shared, town, monkeypatch):
    monkeypatch.syspath_prepend(shared / "tools")
    rules = importlib.import_module("road_rules")
    scenario = tomllib.loads((shared / "towns" / f"{town}.toml").read_text(encoding="utf-8"))
    area = Area(scenario["area"].get("place"), shared / "towns" / scenario["area"]["osm"])
    streets = load_streets(area, [Truck()], [Site("Depot", **scenario["depot"])])
    roads = rules.Roads(area.osm, asdict(Truck()))
    open_steps = roads.open_steps()
    open_pairs = {step[1:] for step in open_steps}
    lines = list(zip(streets.segments["osm_way"], streets.segments["nodes"], strict=True))

    def steps(segment, forward):
        way, nodes = lines[segment]
        return [rules.Step(way, *pair) for pair in pairwise(nodes if forward else nodes[::-1])]

    arcs = [steps(s, f) if s >= 0 else [] for s, f in zip(*streets.arcs[:2], strict=True)]
    turns = streets.sizes[0].turns
    # As the auditor does in a plan, this leaves out where a truck stops and reverses.
    after = [
        [
            b
            for b, kind in zip(turns.successor[i:j], turns.kind[i:j], strict=True)
            if arcs[b] and kind != Turn.REVERSE
        ]
        for i, j in pairwise(turns.first)
    ]
    faults = set()
    for arc, driven in enumerate(arcs):
        faults |= {roads.way_fault(step) for step in driven}
        faults |= {roads.barrier_fault(step.head) for step in driven[:-1]}
        for following in after[arc] if driven else ():
            last, onward = driven[-1], arcs[following]
            faults |= {roads.turn_fault(last, onward + arcs[third]) for third in after[following]}
            others = roads.neighbours[last.head] - {last.tail}
            if onward[0].head != last.tail:
                faults.add(roads.barrier_fault(last.head))
            elif len(others) == 1 and (last.head, *others) in open_pairs:
                assert roads.is_turning_place(last.head)
    assert faults == {None}

    # A plan lists a street that waits to be checked as excluded, and does not call it unreachable.
    unserved = streets.segments.query("inside and reason_code not in ('', 'unchecked')").index
    assert not [s for s in unserved for forward in (True, False) if set(steps(s, forward)) <= open_steps]
