"""Run benchmarks and print Markdown tables. PCARP_DATA names the folder with the instances.

Every solution is checked, and a fault makes the exit status 1. Results are appended to a file, so an
interrupted command goes on where it stopped.
"""

import argparse
import importlib.util
import math
import os
import sys
from collections.abc import Callable
from pathlib import Path

from benchmarks import studies, tables
from benchmarks.catalogue import DEFAULT_SECONDS, RECIPE, TOWNS, Entry, select
from benchmarks.runner import Runner
from benchmarks.runs import PYVRP, Run
from pcarp_adapters.errors import InputError
from pcarp_solver import METHODS

HERE = Path(__file__).parent
COMMANDS = {
    "sets": "solve whole sets, by default each in its usual time",
    "hgs": "compare with HGS-CARP on seven large files",
    "pyvrp": "compare with PyVRP on three towns",
    "recombination": "run the default method with and without its crossover",
    "convergence": "plot the gap against time",
    "paper": "repeat the paper's Table 1, and its GA on val",
}
DEFAULT_SETS = {
    "sets": list(DEFAULT_SECONDS),
    "pyvrp": [TOWNS],
    "recombination": ["val", "egl", "pgdb", "pval", "egl-large"],
    "paper": [RECIPE, "pgdb", "val"],
}
DEFAULT_INSTANCES = {
    "hgs": ["egl-g1-A", "egl-g1-E", "egl-g2-A", "egl-g2-E", "Hefei-5", "Hefei-10", "Beijing-3"],
    "convergence": ["egl-g2-E", "Hefei-10", "Beijing-3"],
}


def _above_zero(kind: type[int] | type[float]) -> Callable[[str], float]:
    """Return an argparse type that accepts finite numbers above zero."""

    def positive_number(text: str) -> float:
        if not 0 < kind(text) < math.inf:
            raise ValueError(text)
        return kind(text)

    return positive_number


def _executable(text: str) -> Path:
    if not (Path(text).is_file() and os.access(text, os.X_OK)):
        raise argparse.ArgumentTypeError(f"{text}: no such program. Give the path of HGS-CARP's.")
    return Path(text).resolve()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    count, seconds = _above_zero(int), _above_zero(float)
    for name, text in COMMANDS.items():
        add = commands.add_parser(name, help=text, description=text).add_argument
        add("sets", nargs="*", metavar="SET", help=f"any of {', '.join([*DEFAULT_SECONDS, RECIPE, TOWNS])}")
        add("--only", nargs="+", metavar="NAME", help="instances by name; * and ? are wildcards")
        add("--seconds", nargs="+" if name == "sets" else None, type=seconds, help="time for each run")
        add("--seeds", nargs="+", type=int, default=[1])
        add("--jobs", type=count, default=1, help="cores to keep busy")
        add("--results", type=Path, default=HERE.parent / "build" / "benchmarks.jsonl", metavar="FILE")
        add("--records", type=Path, default=HERE / "records", metavar="DIR")
        add("--any-version", action="store_true", help="also reuse results from before the solver changed")
        if name == "sets":
            add("--methods", nargs="+", choices=(*METHODS, PYVRP), default=["memetic"])
            add("--iterations", nargs="+", type=count)
            add("--threads", nargs="+", type=count, default=[1])
            add("--each", action="store_true", help="also print a row for each instance")
        if name in ("hgs", "convergence"):
            add("--binary", type=_executable, required=name == "hgs", help="HGS-CARP's program")
        if name == "convergence":
            add("--out", type=Path, default=HERE.parent / "build" / "convergence.png", metavar="FILE")
    return parser


def _chosen_entries(options: argparse.Namespace) -> list[Entry]:
    if options.sets or options.only:
        return select(options.sets, options.only)
    return select(DEFAULT_SETS.get(options.command), DEFAULT_INSTANCES.get(options.command))


def _solve_sets(runner: Runner, entries: list[Entry], options: argparse.Namespace) -> str:
    def time_limits(entry: Entry) -> list[float | None]:
        if options.seconds:
            return list(options.seconds)
        if options.iterations:
            return [None]
        return [DEFAULT_SECONDS.get(entry.set, 10)]

    if PYVRP in options.methods:
        _require("pyvrp")
    results = runner.results(
        Run(entry.name, method, seconds, iterations, seed, threads)
        for entry in entries
        for method in options.methods
        for seconds in time_limits(entry)
        for iterations in options.iterations or [None]
        for threads in options.threads
        for seed in options.seeds
    )
    if options.each:
        return f"{tables.by_instance(results)}\n\n{tables.by_set(results)}"
    return tables.by_set(results)


def _require(module: str) -> None:
    if not importlib.util.find_spec(module):
        raise InputError(f"This command needs {module}. Run: pip install '.[benchmarks]'")


def _report(runner: Runner, entries: list[Entry], options: argparse.Namespace) -> str:
    """Run the chosen command, and return its Markdown."""
    seeds, seconds = options.seeds, options.seconds
    match options.command:
        case "sets":
            return _solve_sets(runner, entries, options)
        case "hgs":
            return studies.against_hgs(runner, entries, seeds, seconds or 60, options.binary)
        case "pyvrp":
            _require("pyvrp")
            return studies.against_pyvrp(runner, entries, seeds, seconds or 10)
        case "recombination":
            return studies.recombination(runner, entries, seeds, seconds)
        case "paper":
            return studies.paper_tables(runner, entries, seeds, seconds)
        case _:
            _require("matplotlib")
            from benchmarks.convergence import plot_convergence

            plot_convergence(runner, entries, seeds[0], seconds or 60, options.binary, options.out)
            return f"![Convergence]({options.out.name})"


def main(arguments: list[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        runner = Runner(options.results, options.records, options.jobs, options.any_version)
        print(_report(runner, _chosen_entries(options), options))
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"Interrupted. The same command goes on from {options.results}.", file=sys.stderr)
        return 130
    return 1 if runner.found_faults else 0


if __name__ == "__main__":
    sys.exit(main())
