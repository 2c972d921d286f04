"""Run HGS-CARP (https://github.com/vidalt/HGS-CARP) on a one-day, undirected instance."""

import math
import re
import subprocess
import tempfile
from pathlib import Path

from pcarp_adapters.benchmarks import Benchmark, Listing
from pcarp_adapters.errors import InputError
from pcarp_solver import Round, Service, Trip

CARP = "30"  # Its number for this type of problem.


def node_numbers(listing: Listing) -> dict[int, int]:
    """CARPLIB counts nodes from 1."""
    nodes = sorted({node for link in listing.links for node in (link.tail, link.head)})
    return {node: number for number, node in enumerate(nodes, 1)}


def carplib(listing: Listing) -> str:
    """The instance in the CARPLIB layout.

    HGS-CARP drives between two nodes at the cost of the last row that joins them. So where links are
    parallel, the cheapest is listed last, as one more that needs no service.
    """
    number, tasks = node_numbers(listing), listing.tasks
    last = {frozenset((link.tail, link.head)): link.cost for link in tasks}
    dearest_first = sorted(listing.links, key=lambda link: -link.cost)
    cheapest = {frozenset((link.tail, link.head)): link for link in dearest_first}
    others = [link for ends, link in cheapest.items() if len(ends) == 2 and link.cost != last.get(ends)]
    lines = [
        "NOMBRE : instance",
        "COMENTARIO : none",
        f"VERTICES : {len(number)}",
        f"ARISTAS_REQ : {len(tasks)}",
        f"ARISTAS_NOREQ : {len(others)}",
        f"VEHICULOS : {math.ceil(sum(link.demand for link in tasks) / listing.capacity)}",
        f"CAPACIDAD : {listing.capacity}",
        "TIPO_COSTES_ARISTAS : EXPLICITOS",
        f"COSTE_TOTAL_REQ : {sum(link.cost for link in tasks)}",
        "LISTA_ARISTAS_REQ :",
        *(f"( {number[t.tail]}, {number[t.head]}) coste {t.cost} demanda {t.demand}" for t in tasks),
        *(["LISTA_ARISTAS_NOREQ :"] if others else []),
        *(f"( {number[link.tail]}, {number[link.head]}) coste {link.cost}" for link in others),
        f"DEPOSITO : {number[listing.depot]}",
    ]
    return "\n".join(lines) + "\n"


def solve_with_hgs(binary: Path, benchmark: Benchmark, seconds: float, seed: int) -> tuple[Round, ...]:
    """Its routes, to be costed and audited like ours; none if it found no solution."""
    listing = benchmark.listing
    if not listing or listing.periodic or listing.tipping or not all(link.two_way for link in listing.links):
        raise InputError("HGS-CARP is run on one-day, undirected instances only. Choose others with --only.")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "instance.dat").write_text(carplib(listing))
        options = ["-type", CARP, "-t", str(math.ceil(seconds)), "-seed", str(seed), "-sol", "routes"]
        subprocess.run([binary, "instance.dat", *options], cwd=folder, check=True, capture_output=True)
        routes = Path(folder, "routes")
        lines = routes.read_text().splitlines() if routes.exists() else []
    number, links = node_numbers(listing), listing.tasks

    def service(task: int, tail: int) -> Service:
        return Service(task, int(benchmark.instance.tasks.arcs[task, int(number[links[task].tail] != tail)]))

    visits = (re.findall(r"\(S (\d+),(\d+),", line) for line in lines)
    trips = (tuple(service(int(task) - 1, int(tail)) for task, tail in route) for route in visits if route)
    return tuple(Round(1, (Trip(services, 0),)) for services in trips)
