"""Keys that cannot hold together get one message, before any search."""

import pytest

from tests.support.plans import pcarp, write_scenario
from tests.support.whole_service import FOOD, NARROW, POD, RECYCLING, REFUSE

TIP = {"name": "Quarry", "lat": 47.14, "lon": 9.52}
IN_COMPARTMENT = FOOD | {"together_with": ["Refuse"]}
CASES = {
    "[[streams]] 2: 2 streams that take turns need a horizon of 14": {
        "streams": [REFUSE, RECYCLING],
        "calendar": {"days": 7},
    },
    "[[streams]] 1: no truck can carry Refuse. Give one of its trucks compartments for Food": {
        "streams": [REFUSE, IN_COMPARTMENT]
    },
    "no truck can carry Refuse. Raise a count": {"streams": [REFUSE], "trucks": [NARROW | {"count": 0}]},
    "Quarry is closed all through the shift, 06:00-14:00": {"tips": [TIP | {"open": ["15:00-18:00"]}]},
    "no round can tip while a tip is open": {"tips": [TIP | {"open": ["13:55-18:00"]}]},
    "'Narow' is not one of the [[trucks]]. Did you mean 'Narrow'?": {
        "streams": [REFUSE | {"trucks": ["Narow"]}],
        "trucks": [NARROW],
    },
    "[[streams]] 2: the name 'refuse' is taken": {"streams": [REFUSE, {"name": "refuse"}]},
    "its days go round in a circle": {
        "streams": [REFUSE | {"same_day_as": "B"}, {"name": "B", "same_day_as": "Refuse"}]
    },
    "B cannot share the days of Refuse": {
        "streams": [
            REFUSE | {"combinations": [["Mon"]]},
            {"name": "B", "same_day_as": "Refuse", "combinations": [["Tue"]]},
        ]
    },
    "no tip takes both Refuse and Food": {
        "tips": [TIP, TIP | {"name": "Farm"}],
        "streams": [REFUSE | {"tips": ["Quarry"]}, IN_COMPARTMENT | {"tips": ["Farm"]}],
        "fleet": {"compartments": POD},
    },
    "its household_s would do nothing": {
        "streams": [REFUSE, IN_COMPARTMENT | {"household_s": 3}],
        "fleet": {"compartments": POD},
    },
    "Food has rounds of its own": {"streams": [REFUSE, {"name": "Food"}], "fleet": {"compartments": POD}},
    "[[depots]] takes its place": {"depots": [TIP]},
    "'North' is not one of the [[depots]]": {"trucks": [NARROW | {"depot": "North"}]},
    "break_window '15:00-16:00' leaves less than 15 minutes": {"fleet": {"break_window": "15:00-16:00"}},
    "'soon' is not a period of time": {"rules": [{"highway": ["primary"], "avoid": ["soon"]}]},
    "no one type of truck may collect all that is pinned to truck 1": {
        "trucks": [NARROW, {"name": "Large"}],
        "rules": [
            {"street": [f"Row {row}"], "vehicle": 1, "trucks": [name]}
            for row, name in enumerate(["Narrow", "Large"])
        ],
    },
    "the method pga knows one kind of truck": {
        "streams": [REFUSE, {"name": "B"}],
        "search": {"method": "pga"},
    },
}


@pytest.mark.parametrize("message", CASES)
def test_a_contradiction_gets_one_message(tmp_path, message):
    run = pcarp("plan", write_scenario(tmp_path, **CASES[message]), "--out", tmp_path / "plan")
    assert message in run.error and "scenario.toml" in run.error
    assert run.error.count("\n") == 1 and "Planning" not in run.err
