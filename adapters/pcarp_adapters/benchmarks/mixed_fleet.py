"""The hfvrp set (Pessoa, Sadykov and Uchoa) as instances: stops, and trucks of several sizes and prices."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from pcarp_adapters.benchmarks.benchmark import Benchmark
from pcarp_adapters.benchmarks.lines import Lines
from pcarp_adapters.benchmarks.stops import MOST_STOPS, network_of, one_visit_each
from pcarp_solver import Costs, Instance, Tip, TruckType
from pcarp_solver.model.instance import MAX_COST
from pcarp_solver.validation import validate

SCALE = 10_000
"""Distances are not rounded in the literature. Its costs are the file's over 100."""
POINTS, DEMAND, CAPACITY, FIXED, RATE, DEPOT = (
    *("NODE_COORD", "DEMAND", "CAPACITY"),
    *("VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST", "DEPOT"),
)
FIGURES = {POINTS: 2, DEMAND: 1, CAPACITY: 1, FIXED: 1, RATE: 1, DEPOT: 0}
"""In each row of a section, after its number."""


class _Sections(Lines):
    def __init__(self, path: Path, text: str) -> None:
        super().__init__(path)
        self.rows: dict[str, dict[int, list[float]]] = {}
        self.lines: dict[tuple[str, int | None], int] = {}
        self.header: dict[str, tuple[int, str]] = {}
        section = None
        for line in self.each(text.upper()):
            if line == "EOF":
                break
            if heading := re.fullmatch(r"(\w+)_SECTION ?:?", line):
                section = self._begin(heading[1])
            elif section:
                self._add(section, line.split())
            else:
                key, _, value = line.partition(":")
                self.header[key.strip()] = self.line, value.strip()

    def _begin(self, section: str) -> str:
        if section not in FIGURES or section in self.rows:
            raise self.error(
                f"{section}_SECTION is not known here, or comes twice. The sections are {', '.join(FIGURES)}."
            )
        self.rows[section], self.lines[section, None] = {}, self.line
        return section

    def _add(self, section: str, cells: list[str]) -> None:
        if (section, cells) == (DEPOT, ["-1"]):
            return
        if len(cells) != 1 + FIGURES[section]:
            raise self.error(
                f"this row has {len(cells)} figures. Give {1 + FIGURES[section]} in {section}_SECTION."
            )
        if (number := self.number(cells[0], "the row's number")) in self.rows[section]:
            raise self.error(
                f"line {self.lines[section, number]} has the number {number} too. Give each row its own."
            )
        if section in (DEMAND, CAPACITY):
            figures: list[float] = [self.number(cells[1], f"the {section.lower()}", int(section == CAPACITY))]
        else:
            figures = [self.decimal(cell, "a figure", -1e6 * (section == POINTS)) for cell in cells[1:]]
        self.rows[section][number], self.lines[section, number] = figures, self.line

    def require(self, section: str, like: str | None = None, counted_by: str = "") -> dict[int, list[float]]:
        """Its rows, which must be those of another section, or as many as the header says."""
        if not (rows := self.rows.get(section)):
            raise self.error(
                f"the file has no {section}_SECTION. Add it; if the file was cut short, copy it again."
            )
        line, stated = self.header.get(counted_by, (0, str(len(rows))))
        if stated != str(len(rows)):
            raise self.error(
                f"{counted_by} is {stated!r}, but {section}_SECTION has {len(rows)} rows. Mend one.", line
            )
        for number in sorted(rows.keys() ^ self.rows[like].keys()) if like else ():
            raise self.error(
                f"number {number} is not in both {like}_SECTION and {section}_SECTION. Add it.",
                self.lines[section, None],
            )
        return rows


def read_mixed_fleet(path: Path, text: str) -> Benchmark:
    """The file has a row for each truck. Equal ones are a type."""
    file = _Sections(path, text)
    line, measure = file.header.get("EDGE_WEIGHT_TYPE", (0, "EUC_2D"))
    if measure != "EUC_2D":
        raise file.error("only EUC_2D distances are known here. Give the stops as points on a plane.", line)
    points, demand = file.require(POINTS, counted_by="DIMENSION"), file.require(DEMAND, POINTS)
    capacity, (depot, *more) = file.require(CAPACITY, counted_by="VEHICLES"), file.require(DEPOT)
    fixed, rate = (file.require(name, CAPACITY) if name in file.rows else {} for name in (FIXED, RATE))
    if more or depot not in points or demand[depot][0] or not 2 <= len(points) <= MOST_STOPS:
        advice = f"name one node as the depot, with no demand, among 2 to {MOST_STOPS:,} nodes."
        raise file.error(advice, file.lines[DEPOT, None])
    stock = Counter(
        (int(size), fixed.get(row, [0])[0], rate.get(row, [100])[0]) for row, (size,) in capacity.items()
    )
    nodes, xy = list(points), np.array(list(points.values()))
    customers = [node for node in nodes if node != depot]
    distances = np.minimum(np.rint(np.linalg.norm(xy[:, None] - xy, axis=2) * SCALE), MAX_COST).astype(
        np.int64
    )
    loads = np.array([demand[node][0] for node in customers], np.int64)
    instance = Instance(
        network=network_of(distances),
        tasks=one_visit_each(np.flatnonzero(np.array(nodes) != depot), loads, 0 * loads),
        days=1,
        depot=nodes.index(depot),
        tips=(Tip(nodes.index(depot)),),
        payload=max(size for size, _, _ in stock),
        truck_types=tuple(
            TruckType(
                payload=size, count=count, costs=Costs(fixed=price * SCALE / 100, driving=per_unit / 100)
            )
            for (size, price, per_unit), count in stock.items()
        ),
    )
    with file.blaming(
        lambda at: (file.lines[DEMAND, customers[at]], f"node {customers[at]}"), file.lines[CAPACITY, None]
    ):
        validate(instance)
    return Benchmark(instance, None, tuple((node, node) for node in nodes), (depot,), SCALE)
