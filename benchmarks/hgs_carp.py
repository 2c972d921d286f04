"""Run HGS-CARP (https://github.com/vidalt/HGS-CARP) on a one-day, undirected instance."""

import math
import re
import subprocess
import tempfile
from pathlib import Path

from pcarp_adapters.benchmarks import Benchmark, Listing
from pcarp_adapters.errors import InputError
from pcarp_solver import Round, Service, Trip

CARP_TYPE = "30"
"""HGS-CARP takes this number for the capacitated arc routing problem."""


def node_numbers(listing: Listing) -> dict[int, int]:
    """Return each node's number in CARPLIB, which counts from 1."""
    nodes = sorted({node for link in listing.links for node in (link.tail, link.head)})
    return {node: number for number, node in enumerate(nodes, 1)}


def carplib(listing: Listing) -> str:
    """Return the instance as text in the CARPLIB format.

    HGS-CARP drives between two nodes at the cost of the last row that joins them. So where links are
    parallel, the cheapest is listed last, as one more that needs no service.
    """
    number, tasks = node_numbers(listing), listing.tasks
    last_cost = {frozenset((link.tail, link.head)): link.cost for link in tasks}
    costliest_first = sorted(listing.links, key=lambda link: -link.cost)
    cheapest = {frozenset((link.tail, link.head)): link for link in costliest_first}
    not_required = [
        link for ends, link in cheapest.items() if len(ends) == 2 and link.cost != last_cost.get(ends)
    ]
    lines = [
        "NOMBRE : instance",
        "COMENTARIO : none",
        f"VERTICES : {len(number)}",
        f"ARISTAS_REQ : {len(tasks)}",
        f"ARISTAS_NOREQ : {len(not_required)}",
        f"VEHICULOS : {math.ceil(sum(link.demand for link in tasks) / listing.capacity)}",
        f"CAPACIDAD : {listing.capacity}",
        "TIPO_COSTES_ARISTAS : EXPLICITOS",
        f"COSTE_TOTAL_REQ : {sum(link.cost for link in tasks)}",
        "LISTA_ARISTAS_REQ :",
        *(f"( {number[t.tail]}, {number[t.head]}) coste {t.cost} demanda {t.demand}" for t in tasks),
        *(["LISTA_ARISTAS_NOREQ :"] if not_required else []),
        *(f"( {number[link.tail]}, {number[link.head]}) coste {link.cost}" for link in not_required),
        f"DEPOSITO : {number[listing.depot]}",
    ]
    return "\n".join(lines) + "\n"


def solve_with_hgs(binary: Path, benchmark: Benchmark, seconds: float, seed: int) -> tuple[Round, ...]:
    """Return HGS-CARP's rounds, to be costed and audited like ours. With no solution, there are none."""
    listing = benchmark.listing
    if not listing or listing.periodic or listing.tipping or not all(link.two_way for link in listing.links):
        raise InputError("HGS-CARP is run on one-day, undirected instances only. Choose others with --only.")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "instance.dat").write_text(carplib(listing))
        options = ["-type", CARP_TYPE, "-t", str(math.ceil(seconds)), "-seed", str(seed), "-sol", "routes"]
        subprocess.run([binary, "instance.dat", *options], cwd=folder, check=True, capture_output=True)
        routes = Path(folder, "routes")
        lines = routes.read_text().splitlines() if routes.exists() else []
    number, links = node_numbers(listing), listing.tasks

    def service(task: int, tail: int) -> Service:
        direction = 0 if number[links[task].tail] == tail else 1
        return Service(task, int(benchmark.instance.tasks.arcs[task, direction]))

    rounds = []
    for line in lines:
        # A service is written as `(S task,from,to)`, and tasks count from 1.
        visits = re.findall(r"\(S (\d+),(\d+),", line)
        if visits:
            services = tuple(service(int(task) - 1, int(tail)) for task, tail in visits)
            rounds.append(Round(1, (Trip(services, 0),)))
    return tuple(rounds)
