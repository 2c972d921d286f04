"""Parse a file of the classic sets into links and a few figures.

The families differ in their words more than in their structure, so one pass reads them all. Header
counts are never used: several published files state them wrongly.
"""

import difflib
import re
from dataclasses import dataclass, replace
from pathlib import Path

from pcarp_adapters.benchmarks.lines import LineReader
from pcarp_adapters.messages import shortened
from pcarp_adapters.tables.text import read_text


@dataclass(frozen=True)
class Link:
    """A link is one row of a file. A frequency of 0 means that it needs no service."""

    line: int
    tail: int
    head: int
    two_way: bool
    cost: int
    service: int = 0
    demand: int = 0
    frequency: int = 0


@dataclass(frozen=True)
class Listing:
    """This is the content of a file, with its own node numbers."""

    links: tuple[Link, ...]
    depot: int
    capacity: int
    periodic: bool
    tipping: int
    tips: tuple[int, ...]
    """There are none where every round is one trip that unloads at the depot."""
    tips_line: int
    shift: int | None

    @property
    def tasks(self) -> list[Link]:
        """Return the required edges and then the required arcs, each in file order."""
        return sorted((link for link in self.links if link.frequency), key=lambda link: not link.two_way)


SETTINGS = {
    "DEPOT": "DEPOT",
    "DEPOSITO": "DEPOT",
    "CAPACITY": "CAPACITY",
    "CAPACIDAD": "CAPACITY",
    "DUMPING_COST": "DUMPING_COST",
    "DUMPING_SITES": "DUMPING_SITES",
    "MAX_TRIP": "MAX_TRIP",
}
# Each heading says whether its links are two-way, and which words its rows have.
LISTS = {
    "LISTA_ARISTAS_REQ": (True, ("coste", "demanda")),
    "LISTA_ARISTAS_NOREQ": (True, ("coste",)),
    "EDGE_REQ_LIST": (True, ("cost", "demand")),
    "EDGE_NOREQ_LIST": (True, ("cost",)),
    "LIST_REQ_EDGES": (True, ("serv_cost", "trav_cost", "demand")),
    "LIST_REQ_ARCS": (False, ("serv_cost", "trav_cost", "demand")),
    "LIST_NOREQ_EDGES": (True, ("cost",)),
    "LIST_NOREQ_ARCS": (False, ("cost",)),
}
SYNONYMS = {"coste": "cost", "trav_cost": "cost", "trave_cost": "cost", "demanda": "demand"}
TABLE_HEADING = ["NODES", "COST", "DEMAND"]
PERIODIC_FIELDS = ("arc", "from", "to", "qty", "trav", "col", "inv", "freq")
PERIODIC_WORKING_DAYS = 5

SETTING = re.compile(r"([A-Za-z][\w -]*?)\s*[:=]\s*(.*)")
ROW = re.compile(r"\(\s*([^\s,]+)\s*,\s*([^\s)]+)\s*\)(.*)")


def read_listing(path: Path) -> Listing:
    """Parse a file, or raise `InputError` with the line at fault."""
    return parse_listing(path, read_text(path))


def parse_listing(path: Path, text: str) -> Listing:
    """Parse the text of a file. Messages call the file by `path`."""
    parser = _Parser(path)
    for line in parser.filled_lines(text):
        parser.read(line)
    return parser.finish()


class _Parser(LineReader):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.heading: str | None = None
        self.in_table = False
        self.links: list[Link] = []
        self.settings: dict[str, tuple[int, str]] = {}
        self.arcs: dict[int, tuple[int, Link]] = {}
        """This maps the number of each row of a periodic file to its opposite's number, and its link."""

    def read(self, text: str) -> None:
        if text[0] in "!#" or set(text) == {"-"}:
            return
        if text.upper() == "END":
            self.in_table = False
        elif text.upper().split() == TABLE_HEADING:
            self.in_table = True
        elif self.in_table:
            self.table_row(text)
        elif text.startswith("("):
            self.list_row(text)
        elif re.match(r"arc\s*=", text, re.IGNORECASE):
            self.periodic_row(text)
        elif match := SETTING.fullmatch(text):
            self.setting(match[1].upper().replace(" ", "_"), match[2])
        else:
            raise self.error(
                f"{shortened(text)!r} is neither a 'KEY : value' line nor a row of a list. "
                "Correct or remove it; docs/reference/solver.md lists the formats."
            )

    def setting(self, key: str, value: str) -> None:
        if key in LISTS:
            self.heading = key
            if value:
                self.list_row(value)
        elif key in SETTINGS:
            line, earlier = self.settings.setdefault(SETTINGS[key], (self.line, value))
            if earlier != value:
                raise self.error(f"{key} was given on line {line} already. Keep one of the two.")
        # Headers hold all sorts of remarks, but a misspelt key or heading would change the problem.
        elif self.links or difflib.get_close_matches(key, SETTINGS, cutoff=0.8):
            nearest = difflib.get_close_matches(key, [*SETTINGS, *LISTS], cutoff=0.7)
            remedy = f"Did you mean {nearest[0]}?" if nearest else "Remove it, or move it above the lists."
            raise self.error(f"{key} is not known here. {remedy}")

    def list_row(self, text: str) -> None:
        if self.heading is None:
            raise self.error(
                "a link stands before any list. Put a heading such as LIST_REQ_EDGES : above it."
            )
        two_way, words = LISTS[self.heading]
        match = ROW.fullmatch(text)
        parts = match[3].split() if match else []
        names = [SYNONYMS.get(word, word) for word in map(str.lower, parts[::2])]
        if not match or len(parts) % 2 or sorted(names) != sorted(SYNONYMS.get(word, word) for word in words):
            shape = " ".join(f"{word} N" for word in words)
            raise self.error(f"{shortened(text)!r} does not fit {self.heading}. Write '(u, v) {shape}'.")
        values = {name: self.number(value, name) for name, value in zip(names, parts[1::2], strict=True)}
        cost, required = values["cost"], "demand" in values
        work = (values.get("serv_cost", cost), values["demand"], 1) if required else ()
        self.links.append(Link(self.line, self.node(match[1]), self.node(match[2]), two_way, cost, *work))

    def table_row(self, text: str) -> None:
        parts = text.split()
        if len(parts) != 4:
            raise self.error(
                f"{shortened(text)!r} is not a row of the table. Write 'u v cost demand', or END."
            )
        cost, demand = self.number(parts[2], "cost"), self.number(parts[3], "demand")
        work = (cost, demand, 1) if demand else ()
        self.links.append(Link(self.line, self.node(parts[0]), self.node(parts[1]), True, cost, *work))

    def periodic_row(self, text: str) -> None:
        fields = dict(re.findall(r"([a-z]+)\s*=\s*(.*?)\s*(?=[,;]\s*[a-z]|[,;]?$)", text.lower()))
        for name in PERIODIC_FIELDS:
            if name not in fields:
                raise self.error(f"the row has no {name}=. Give {', '.join(PERIODIC_FIELDS)}.")
        arc, opposite = self.number(fields["arc"], "arc"), self.number(fields["inv"], "inv")
        if arc == opposite:  # The depot's loop.
            return
        if arc in self.arcs:
            raise self.error(f"arc {arc} is on line {self.arcs[arc][1].line} already. Keep one of the two.")
        ends = self.node(fields["from"]), self.node(fields["to"])
        cost, service, demand, frequency = (
            self.number(fields[name], name) for name in ("trav", "col", "qty", "freq")
        )
        if not 1 <= frequency <= PERIODIC_WORKING_DAYS:
            raise self.error(f"freq is {frequency}. Write a number from 1 to {PERIODIC_WORKING_DAYS}.")
        link = Link(self.line, *ends, True, cost, service, demand, frequency)
        self.arcs[arc] = opposite, link
        if opposite > arc:
            self.links.append(link)

    def finish(self) -> Listing:
        """Check the file as a whole, and return its content."""
        if self.in_table:
            raise self.error("the table has no END. If the file was cut short, copy it again.")
        if not any(link.frequency for link in self.links):
            raise self.error("the file ends with no required link. Is it a benchmark file, and all of it?")
        for arc, (opposite, link) in self.arcs.items():
            back, other = self.arcs.get(opposite, (None, link))
            if back != arc or link != replace(other, line=link.line, tail=other.head, head=other.tail):
                raise self.error(
                    f"inv={opposite} is not the opposite of arc {arc}. List each edge alike both ways; "
                    "if the file was cut short, copy it again.",
                    link.line,
                )
        has_tips = "DUMPING_SITES" in self.settings
        return Listing(
            links=tuple(self.links),
            depot=self.site(self.value("DEPOT")),
            capacity=self.number(self.value("CAPACITY"), "the capacity", 1),
            periodic=bool(self.arcs),
            tipping=self.number(self.value("DUMPING_COST", "0"), "DUMPING_COST"),
            tips=self.sites(self.value("DUMPING_SITES")) if has_tips else (),
            tips_line=self.settings["DUMPING_SITES"][0] if has_tips else 0,
            shift=self.number(self.value("MAX_TRIP"), "MAX_TRIP", 1) if has_tips else None,
        )

    def value(self, key: str, default: str | None = None) -> str:
        """Return a setting's text, and make its line the current one for errors."""
        if key in self.settings:
            self.line, text = self.settings[key]
            return text.rstrip(",; ")
        if default is not None:
            return default
        last = max([self.links[-1].line, *(line for line, _ in self.settings.values())])
        raise self.error(
            f"the file ends with no {key}. Add '{key} : N'; if it was cut short, copy it again.", last
        )

    def sites(self, text: str) -> tuple[int, ...]:
        return tuple(dict.fromkeys(map(self.site, re.split(r"[\s,;]+", text))))
