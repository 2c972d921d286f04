"""A step of the directions, and what it is made from."""

from dataclasses import dataclass
from typing import NamedTuple

from pcarp_gis.outputs.rounds.crew_notes import CrewNote
from pcarp_gis.outputs.rounds.junctions import Road
from pcarp_gis.outputs.rounds.manoeuvres import Manoeuvre, Passed

DRIVE, LEFT, RIGHT, BOTH = range(4)
"""What a truck does on a leg. The sides are bits."""
SIDES = ("", "left", "right", "both")
ROUNDABOUT = Road("", "roundabout")


class Stretch(NamedTuple):
    """Legs with the same work, and nothing to tell between them."""

    leg: int
    """The first."""
    manoeuvre: Manoeuvre | None
    road: Road
    road_before: Road
    passed: list[Passed]
    work: int
    length_m: float
    reverse_m: float
    """Of the reversal that begins it."""
    follows_stop: bool


@dataclass
class Draft:
    body: list[Stretch]
    """At most one of them is collected."""
    approach: Stretch | None = None
    """Round a roundabout."""
    way_back: Stretch | None = None


class Step(NamedTuple):
    """One line of the directions: a street to drive or collect, or a stop. Its words are the crew's."""

    kind: str
    """collect, drive, or the kind of stop."""
    turn: str
    words: tuple[str, str, str]
    """Those before the name, such as "Left into ", the name, and those after it."""
    detail: str
    start_s: float
    trip: int
    """0 on the way home."""
    length_m: float = 0.0
    households: float = 0.0
    kg: float = 0.0
    street: str = ""
    side: str = ""
    reverse_m: float = 0.0
    caution: str = ""
    """Of a long reversal."""
    brought: str = ""
    """The bins that come from other streets."""
    hours: str = ""
    """Those of its street or tip."""
    is_missed: bool = False
    """Whether the plan does not keep them."""
    notes: tuple[CrewNote, ...] = ()
    """For the crew alone, so they are no part of `text`."""

    @property
    def name(self) -> str:
        return self.words[1]

    @property
    def remarks(self) -> list[tuple[str, str]]:
        """Each with its style."""
        hours = "hours is-missed" if self.is_missed else "hours"
        return [
            each
            for each in (("caution", self.caution), ("brought", self.brought), (hours, self.hours))
            if each[1]
        ]

    @property
    def text(self) -> str:
        return ". ".join(
            [", ".join(filter(None, ["".join(self.words), self.detail])), *(text for _, text in self.remarks)]
        )
