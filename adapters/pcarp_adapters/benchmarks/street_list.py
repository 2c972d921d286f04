"""Parse a file of the mcarptif-tp set: streets with shapes, two limits on a load, and turn penalties."""

import difflib
import re
from dataclasses import dataclass
from pathlib import Path

from pcarp_adapters.benchmarks.lines import MAX_VALUE, LineReader
from pcarp_adapters.messages import counted, shortened

SCALE = 1000
"""Times and loads are kept in thousandths."""
LISTS = ("REQ_EDGES", "REQ_ARCS", "NOREQ_EDGES", "NOREQ_ARCS")
"""The lists are in the order of the tasks. Each name is also the key that gives its number of rows."""
KEYS = ("NAME", "NODES", "CAPACITY", "DUMPING_COST", "MAX_DURATION", "DEPOT", "DUMPING_SITES", "TURN_PENALTY")
COLUMNS = ("service", "travel", "volume", "weight")

Point = tuple[float, float]


@dataclass(frozen=True)
class Street:
    line: int
    tail: int
    head: int
    two_way: bool
    is_task: bool
    service: int
    travel: int
    volume: int
    weight: int
    shape: tuple[Point, ...]


@dataclass(frozen=True)
class StreetList:
    """This is the content of a file, with its own node numbers."""

    streets: tuple[Street, ...]
    """The tasks come first."""
    volume: int
    weight: int
    shift: int
    depot: int
    tips: dict[int, int]
    """This maps each tip's node to the time of a visit."""
    tips_line: int
    penalties: tuple[int, ...]
    """These are the times for going straight on, turning right, turning left and turning round."""


def parse_street_list(path: Path, text: str) -> StreetList:
    """Parse the text of a file. Messages call the file by `path`."""
    parser = _StreetParser(path)
    for line in parser.filled_lines(text):
        if line[0].isalpha():
            parser.setting(line)
        else:
            parser.row(line)
    return parser.finish()


class _StreetParser(LineReader):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.heading: str | None = None
        self.lists: dict[str, list[Street]] = {name: [] for name in LISTS}
        self.settings: dict[str, tuple[int, list[str]]] = {}
        self.lines_of_arcs: dict[tuple[int, int], int] = {}

    def amount(self, text: str, name: str, least: float = 0) -> int:
        return round(SCALE * self.decimal(text, name, least, MAX_VALUE / SCALE))

    def setting(self, text: str) -> None:
        key, *values = re.split(r"[ :]+", text.upper().rstrip(" :"))
        known = [*KEYS, *LISTS, *(f"LIST_{name}" for name in LISTS)]
        if key not in known:
            nearest = difflib.get_close_matches(key, known, cutoff=0.7)
            remedy = f"Did you mean {nearest[0]}?" if nearest else "Remove it."
            raise self.error(f"{shortened(key)} is not known here. {remedy}")
        if key in self.settings:
            raise self.error(f"{key} was given on line {self.settings[key][0]} already. Keep one of the two.")
        self.settings[key] = self.line, values
        if key.startswith("LIST_"):
            if values:
                raise self.error(f"text follows {key}. Begin the list's first row on a new line.")
            self.heading = key.removeprefix("LIST_")

    def row(self, text: str) -> None:
        if self.heading is None:
            raise self.error(
                "a link stands before any list. Put a heading such as LIST_REQ_EDGES : above it."
            )
        parts = text.split(" ", 2 + len(COLUMNS))
        points = [point.split() for point in parts[-1].split(",")]
        if len(parts) < 3 + len(COLUMNS) or len(points) < 2 or any(len(point) != 2 for point in points):
            raise self.error(
                f"{shortened(text)!r} is not a link. Write 'from to {' '.join(COLUMNS)}', and then two or "
                "more points as 'x y,x y'."
            )
        tail, head, two_way = self.node(parts[0]), self.node(parts[1]), self.heading.endswith("EDGES")
        for arc in {(tail, head), (head, tail)} if two_way else {(tail, head)}:
            if (line := self.lines_of_arcs.setdefault(arc, self.line)) != self.line:
                raise self.error(f"line {line} also leads from {arc[0]} to {arc[1]}. Keep one of the two.")
        service, travel, volume, weight = map(self.amount, parts[2:-1], COLUMNS)
        shape = tuple((self.decimal(x, "x", -MAX_VALUE), self.decimal(y, "y", -MAX_VALUE)) for x, y in points)
        is_task = self.heading.startswith("REQ")
        street = Street(self.line, tail, head, two_way, is_task, service, travel, volume, weight, shape)
        self.lists[self.heading].append(street)

    def finish(self) -> StreetList:
        last = self.line
        for name in [name for name in LISTS if name in self.settings]:
            if (rows := len(self.lists[name])) != self.number(self.values(name, 1)[0], name):
                raise self.error(
                    f"LIST_{name} has {counted(rows, 'row')}, and not as many as {name} says. If the file "
                    "was cut short, copy it again."
                )
        streets = tuple(street for rows in self.lists.values() for street in rows)
        if not any(street.is_task for street in streets):
            raise self.error("the file ends with no required link. Is it all there?", last)
        volume, weight = (self.amount(text, "CAPACITY", 1 / SCALE) for text in self.values("CAPACITY", 2))
        sites = [self.site(text) for text in self.values("DUMPING_SITES")]
        if len(set(sites)) < len(sites):
            raise self.error("DUMPING_SITES names a node twice. Name each once.")
        tipping = [self.amount(text, "DUMPING_COST") for text in self.values("DUMPING_COST", len(sites))]
        return StreetList(
            streets=streets,
            volume=volume,
            weight=weight,
            shift=self.amount(self.values("MAX_DURATION", 1)[0], "MAX_DURATION", 1 / SCALE),
            depot=self.site(self.values("DEPOT", 1)[0]),
            tips=dict(zip(sites, tipping, strict=True)),
            tips_line=self.settings["DUMPING_SITES"][0],
            penalties=tuple(self.amount(text, "TURN_PENALTY") for text in self.values("TURN_PENALTY", 4)),
        )

    def values(self, key: str, count: int | None = None) -> list[str]:
        """Return a setting's values, and make its line the current one for errors."""
        if key not in self.settings:
            raise self.error(f"the file has no {key}. Add it above the lists.", 1)
        self.line, values = self.settings[key]
        if not values or (count is not None and len(values) != count):
            raise self.error(f"{key} has {counted(len(values), 'figure')}. Give {count or 'one or more'}.")
        return values
