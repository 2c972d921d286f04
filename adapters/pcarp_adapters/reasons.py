"""This module gives the reasons why a street is not served, as codes and as sentences for the planner."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from functools import cached_property


class Why(StrEnum):
    """A code says why a street is not served. Layers store its value as `reason_code`."""

    BARRIER = auto()
    BEHIND_CLOSED = auto()
    BINS_AT_MOUTH = auto()
    CLOSED = auto()
    CLOSED_BY_EDIT = auto()
    EDGE_OF_MAP = auto()
    BEYOND_MARGIN = auto()
    LOOSE_END = auto()
    ISLAND = auto()
    NO_WAY_IN = auto()
    NO_WAY_OUT = auto()
    NO_TURN = auto()
    NO_TRUCK = auto()
    WRONG_WAY = auto()
    NOBODY = auto()
    NO_BIN = auto()
    EXCLUDED = auto()
    ON_NO_ROUND = auto()
    TOO_FAR = auto()
    TIP_CLOSED = auto()
    LONG_REVERSE = auto()
    ROAD_OFF_MAP = auto()
    FETCHED = auto()
    UNCHECKED = auto()


WIDEN_TIP_HOURS = "Widen the tip's hours, start earlier, or add a tip."
SENTENCES = {
    Why.BARRIER: "The way {direction} is barred at node {node} by {obstacle}.",
    Why.BEHIND_CLOSED: "The way {direction} is by {way}: {obstacle}.",
    Why.BINS_AT_MOUTH: "The edits say that the bins of this dead end are brought to its mouth.",
    Why.CLOSED: "Closed to the truck: {obstacle}.",
    Why.CLOSED_BY_EDIT: "Closed to trucks in the edits.",
    Why.EDGE_OF_MAP: "The way in or out runs off the edge of the map. Use a map that reaches further.",
    Why.BEYOND_MARGIN: "The way in or out leads more than {km} km beyond the area, where no streets were "
    "loaded. Raise margin_km under [area].",
    Why.LOOSE_END: "A main road to it stops short, perhaps at the edge of the map. If so, use a map that "
    "reaches further.",
    Why.ISLAND: "No road links it to the depot's streets: it lies on an island, or a link is missing in "
    "the map.",
    Why.NO_WAY_IN: "One-way streets leave no way in. Check their directions in the map.",
    Why.NO_WAY_OUT: "A one-way trap: the truck could drive in but not out. Check the directions in the map.",
    Why.NO_TURN: "Turn restrictions, or the lack of a place to turn round, leave no legal way in and out.",
    Why.NO_TRUCK: "None of the trucks that a rule allows here can reach it.",
    Why.WRONG_WAY: "The truck cannot drive along this side. Its bins are collected at the opposite kerb.",
    Why.NOBODY: "No household is known here.",
    Why.NO_BIN: "No address here has a bin for this collection.",
    Why.EXCLUDED: "Excluded by {by}.",
    Why.ON_NO_ROUND: "No round of {file} has this street.",
    Why.TOO_FAR: "Too far for one shift: a round takes {hours} h.",
    Why.TIP_CLOSED: f"No round from here finds a tip open. {WIDEN_TIP_HOURS}",
    Why.LONG_REVERSE: "The truck would have to reverse further than long_reverse_m out of this dead end. If "
    "it can turn at the end, set dead_end to turn in the edits.",
    Why.ROAD_OFF_MAP: "The road runs off the edge of the map, and no truck reverses along it. Use a map that "
    "reaches further, or set dead_end to turn in the edits.",
    Why.UNCHECKED: "The truck may not be able to pass {place}: {obstacle}. Check it on site. If it can, open "
    "the street in the edits.",
    Why.FETCHED: "The crew fetches its bins on foot.",
}
PRECAUTIONS = (Why.LONG_REVERSE, Why.ROAD_OFF_MAP, Why.UNCHECKED)
"""With these reasons, the map does not bar the truck. It keeps out until someone has checked the place."""
REASON_COLUMNS = ("reason", "reason_code", "reason_arguments")


@dataclass(frozen=True)
class Reason:
    """A reason is a code with the arguments that its sentence needs."""

    code: Why
    arguments: Mapping[str, str] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    """These sentences are for the planner alone. They give the remedy, for example."""

    def then(self, remark: str) -> "Reason":
        """Return this reason with one more remark."""
        return Reason(self.code, self.arguments, (*self.remarks, remark))

    @cached_property
    def cells(self) -> tuple[str, str, str]:
        """Return the values for the `REASON_COLUMNS`."""
        text = " ".join([SENTENCES[self.code].format_map(self.arguments), *self.remarks])
        arguments = json.dumps(self.arguments, ensure_ascii=False) if self.arguments else ""
        return text, self.code.value, arguments

    @property
    def text(self) -> str:
        """Return the sentence and the remarks, as the planner reads them."""
        return self.cells[0]


def reason_columns(reasons: Iterable[Reason | None]) -> dict[str, list[str]]:
    """Return the `REASON_COLUMNS` of a table. The cells are empty where there is no reason."""
    rows = [reason.cells if reason else ("", "", "") for reason in reasons]
    return {name: [row[column] for row in rows] for column, name in enumerate(REASON_COLUMNS)}
