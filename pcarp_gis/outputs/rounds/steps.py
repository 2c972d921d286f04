"""A step of the directions is made from stretches, and a stretch from legs."""

from dataclasses import dataclass
from typing import NamedTuple

from pcarp_gis.outputs.rounds.crew_notes import CrewNote
from pcarp_gis.outputs.rounds.doors import Doors
from pcarp_gis.outputs.rounds.junctions import Road
from pcarp_gis.outputs.rounds.manoeuvres import Manoeuvre, PassedTurning

DRIVE, LEFT, RIGHT, BOTH = range(4)
"""These codes say what work a truck does on a leg. BOTH has the bits of LEFT and RIGHT."""
SIDES = ("", "left", "right", "both")
ROUNDABOUT = Road("", "roundabout")


class Stretch(NamedTuple):
    """A stretch is a run of legs with the same work, and no manoeuvre between them."""

    leg: int
    """This is its first leg."""
    manoeuvre: Manoeuvre | None
    road: Road
    road_before: Road
    passed: list[PassedTurning]
    work: int
    length_m: float
    reverse_m: float
    """This is the length of the reversal at its start, or 0."""
    follows_stop: bool


@dataclass
class Draft:
    """A draft holds the stretches of one step, before it is put into words."""

    body: list[Stretch]
    """At most one of these stretches is collected."""
    approach: Stretch | None = None
    """This is the way round a roundabout, if the step begins with one."""
    way_back: Stretch | None = None
    """This is the drive back after turning round, if the step ends with one."""


class Step(NamedTuple):
    """A step is one line of directions, in the crew's language: a street to drive or collect, or a stop."""

    kind: str
    """The kind is "collect", "drive", or the kind of stop."""
    turn: str
    words: tuple[str, str, str]
    """The instruction is split into the text before the name ("Left into "), the name, and the rest."""
    detail: str
    start_s: float
    trip: int
    """The trip is 0 on the way home."""
    length_m: float = 0.0
    households: float = 0.0
    kg: float = 0.0
    amount: float = 0.0
    """This is what the step collects, in the unit of its round."""
    street: str = ""
    side: str = ""
    reverse_m: float = 0.0
    caution: str = ""
    """This warns of a long reversal."""
    brought: str = ""
    """This says which bins come from other streets."""
    hours: str = ""
    """This gives the hours of the step's street or tip."""
    is_missed: bool = False
    """This is true if the plan does not keep those hours."""
    arrow: str = ""
    """This is the icon of a corner that needs no turn, because the road has only one way on."""
    tasks: tuple[str, ...] = ()
    """These are the tasks that the step collects."""
    doors: Doors = Doors("", ())
    notes: tuple[CrewNote, ...] = ()
    """Doors and notes are only for the crew, so `text` leaves them out."""

    @property
    def name(self) -> str:
        return self.words[1]

    @property
    def remarks(self) -> list[tuple[str, str]]:
        """Return the CSS class and the text of each remark that the step has."""
        hours_style = "hours is-missed" if self.is_missed else "hours"
        remarks = [("caution", self.caution), ("brought", self.brought), (hours_style, self.hours)]
        return [(style, text) for style, text in remarks if text]

    @property
    def text(self) -> str:
        instruction = ", ".join(filter(None, ["".join(self.words), self.detail]))
        return ". ".join([instruction, *(text for _, text in self.remarks)])
