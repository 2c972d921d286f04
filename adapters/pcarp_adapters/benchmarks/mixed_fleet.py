"""Read the hfvrp set (Pessoa, Sadykov and Uchoa), which has stops, and trucks of several sizes and prices."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from pcarp_adapters.benchmarks.benchmark import Benchmark
from pcarp_adapters.benchmarks.lines import LineReader
from pcarp_adapters.benchmarks.stops import MAX_STOPS, matrix_network, single_visit_tasks
from pcarp_solver import Costs, Instance, Tip, TruckType
from pcarp_solver.model.instance import MAX_COST
from pcarp_solver.validation import validate

SCALE = 10_000
"""The literature does not round distances, so they are scaled. It divides the file's costs by 100."""
POINTS = "NODE_COORD"
DEMAND = "DEMAND"
CAPACITY = "CAPACITY"
FIXED = "VEHICLES_FIXED_COST"
RATE = "VEHICLES_UNIT_DISTANCE_COST"
DEPOT = "DEPOT"
VALUES_PER_ROW = {POINTS: 2, DEMAND: 1, CAPACITY: 1, FIXED: 1, RATE: 1, DEPOT: 0}
"""Each row of a section has this many values after its number."""


class _Sections(LineReader):
    def __init__(self, path: Path, text: str) -> None:
        super().__init__(path)
        self.rows: dict[str, dict[int, list[float]]] = {}
        self.lines: dict[tuple[str, int | None], int] = {}
        self.header: dict[str, tuple[int, str]] = {}
        section = None
        for line in self.filled_lines(text.upper()):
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
        if section not in VALUES_PER_ROW or section in self.rows:
            raise self.error(
                f"{section}_SECTION is not known here, or comes twice. "
                f"The sections are {', '.join(VALUES_PER_ROW)}."
            )
        self.rows[section], self.lines[section, None] = {}, self.line
        return section

    def _add(self, section: str, cells: list[str]) -> None:
        if (section, cells) == (DEPOT, ["-1"]):
            return
        if len(cells) != 1 + VALUES_PER_ROW[section]:
            raise self.error(
                f"this row has {len(cells)} figures. Give {1 + VALUES_PER_ROW[section]} in {section}_SECTION."
            )
        if (number := self.number(cells[0], "the row's number")) in self.rows[section]:
            raise self.error(
                f"line {self.lines[section, number]} has the number {number} too. Give each row its own."
            )
        if section in (DEMAND, CAPACITY):
            least = 1 if section == CAPACITY else 0
            values: list[float] = [self.number(cells[1], f"the {section.lower()}", least)]
        else:
            least = -1_000_000 if section == POINTS else 0
            values = [self.decimal(cell, "a figure", least) for cell in cells[1:]]
        self.rows[section][number], self.lines[section, number] = values, self.line

    def require(self, section: str, like: str | None = None, counted_by: str = "") -> dict[int, list[float]]:
        """Return a section's rows, which must have the numbers of section `like`, or the header's count."""
        if not (rows := self.rows.get(section)):
            raise self.error(
                f"the file has no {section}_SECTION. Add it; if the file was cut short, copy it again."
            )
        line, stated = self.header.get(counted_by, (0, str(len(rows))))
        if stated != str(len(rows)):
            raise self.error(
                f"{counted_by} is {stated!r}, but {section}_SECTION has {len(rows)} rows. Correct one.", line
            )
        if like and (unmatched := rows.keys() ^ self.rows[like].keys()):
            raise self.error(
                f"number {min(unmatched)} is not in both {like}_SECTION and {section}_SECTION. Add it.",
                self.lines[section, None],
            )
        return rows


def read_mixed_fleet(path: Path, text: str) -> Benchmark:
    """Return the benchmark in a file. The file has a row for each truck, and equal rows make a type."""
    file = _Sections(path, text)
    line, measure = file.header.get("EDGE_WEIGHT_TYPE", (0, "EUC_2D"))
    if measure != "EUC_2D":
        raise file.error("only EUC_2D distances are known here. Give the stops as points on a plane.", line)
    points = file.require(POINTS, counted_by="DIMENSION")
    demand = file.require(DEMAND, like=POINTS)
    capacity = file.require(CAPACITY, counted_by="VEHICLES")
    depot, *other_depots = file.require(DEPOT)
    fixed, rate = (file.require(name, CAPACITY) if name in file.rows else {} for name in (FIXED, RATE))
    if other_depots or depot not in points or demand[depot][0] or not 2 <= len(points) <= MAX_STOPS:
        advice = f"name one node as the depot, with no demand, among 2 to {MAX_STOPS:,} nodes."
        raise file.error(advice, file.lines[DEPOT, None])
    truck_counts = Counter(
        (int(size), fixed.get(row, [0])[0], rate.get(row, [100])[0]) for row, (size,) in capacity.items()
    )
    nodes, xy = list(points), np.array(list(points.values()))
    customers = [node for node in nodes if node != depot]
    lengths = np.linalg.norm(xy[:, None] - xy, axis=2)
    distances = np.minimum(np.rint(lengths * SCALE), MAX_COST).astype(np.int64)
    loads = np.array([demand[node][0] for node in customers], np.int64)
    instance = Instance(
        network=matrix_network(distances),
        tasks=single_visit_tasks(np.flatnonzero(np.array(nodes) != depot), loads, np.zeros_like(loads)),
        days=1,
        depot=nodes.index(depot),
        tips=(Tip(nodes.index(depot)),),
        payload=max(size for size, _, _ in truck_counts),
        truck_types=tuple(
            TruckType(
                payload=size, count=count, costs=Costs(fixed=price * SCALE / 100, driving=per_unit / 100)
            )
            for (size, price, per_unit), count in truck_counts.items()
        ),
    )
    with file.locating_errors(
        lambda index: (file.lines[DEMAND, customers[index]], f"node {customers[index]}"),
        file.lines[CAPACITY, None],
    ):
        validate(instance)
    return Benchmark(instance, None, tuple((node, node) for node in nodes), (depot,), SCALE)
